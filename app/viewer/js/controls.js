import {clamp, counted, element, whenChanged} from "./common.js"

const DEPTH_KEYS = {1: "picks", 2: "steps", 3: "iterates"}
const MOVE_KEYS = {" ": "toggle", ArrowLeft: "back", ArrowRight: "forward", Home: "first", End: "last"}
const SELECTION_KEYS = {",": -1, ".": 1}
const MOST_MARKS = 60
const keyboards = [] // the controls of every viewer on the page, the one last used first

/** The player's buttons, slider and keys. */
export class Controls {
  constructor(viewer) {
    this.viewer = viewer
    const player = (this.player = viewer.player)
    this.slider = viewer.find(".timeline input")
    this.speed = viewer.find(".speed")
    this.moves = {
      first: () => player.seek(0),
      back: () => player.nudge(-1),
      toggle: () => player.toggle(),
      forward: () => player.nudge(1),
      last: () => player.seek(player.last),
    }
    for (const button of viewer.findAll("[data-move]")) button.onclick = this.moves[button.dataset.move]
    for (const button of viewer.findAll("[data-depth]")) button.onclick = () => player.setDepth(button.dataset.depth)
    this.slider.oninput = () => player.scrub(this.slider.valueAsNumber)
    this.slider.onchange = () => player.seek(Math.round(this.slider.valueAsNumber))
    this.speed.onchange = () => this.changeSpeed(0)
    this.showTimeline = whenChanged(() => this.drawTimeline())
    this.listenToKeys(viewer)
  }

  listenToKeys({root, signal}) {
    const leave = () => keyboards.includes(this) && keyboards.splice(keyboards.indexOf(this), 1)
    const lead = () => {
      leave()
      keyboards.unshift(this)
    }
    keyboards.push(this)
    signal.addEventListener("abort", leave)
    root.addEventListener("pointerdown", lead, {capture: true})
    root.addEventListener("pointerup", () => root.classList.remove("tabbing"))
    root.addEventListener("focusin", lead)
    window.addEventListener("keydown", (event) => this.press(event), {signal})
    window.addEventListener("pointerdown", (event) => (this.clicked = event.composedPath()[0]), {capture: true, signal})
  }

  /** Keys are ours unless a field, or a control that uses them itself, has the focus. */
  takes(event) {
    const path = event.composedPath()
    const [target, inside] = [path[0], path.includes(this.viewer.root)]
    if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey || !this.viewer.run) return false
    if (keyboards.find((controls) => controls.viewer.root.clientWidth) !== this) return false
    if (!inside && target.closest?.(".jp-Notebook, .jp-LabShell")) return false // Jupyter has keys of its own
    if (target === this.slider) return true
    if (this.leftByClick(target, event.key)) return true
    if (target.isContentEditable || target.matches?.("input, textarea, select")) return false
    if (target.closest?.("[role=combobox], [role=listbox], [role=menu], [role=dialog], [role=slider]")) return false
    // Space presses a button that was reached by keyboard, and any button that is not ours.
    const pressable = target.matches?.("button, summary, a, [role=button]")
    const tabbed = this.viewer.root.classList.contains("tabbing")
    return !(event.key === " " && pressable && (!inside || !target.closest(".player, .tabs, .zoom") || tabbed))
  }

  /** A click leaves the focus on a control. Its user does not mean the player's keys for it, but for a slider's arrows. */
  leftByClick(target, key) {
    if (!target.matches?.("button, summary, select, [type=radio], [type=checkbox], [type=range]")) return false
    if (target.closest("dialog, [role=menu]")) return false
    const clicked = [target, ...(target.labels ?? [])].some((node) => node.contains(this.clicked ?? null))
    return clicked && (target.matches("select, [type=range]") ? [" ", "Home", "End"].includes(key) : key in MOVE_KEYS)
  }

  /** Select the next point from left to right, or in the table's order. */
  selectNext(direction, inTable) {
    const {moment, selected} = this.viewer
    const marks = moment.marks.filter((mark) => mark.id >= 0)
    if (!inTable) marks.sort((a, b) => a.position[0] - b.position[0])
    const at = marks.findIndex((mark) => mark.id === selected)
    this.viewer.select(marks.at(at < 0 ? Math.min(direction, 0) : (at + direction) % marks.length)?.id ?? null)
  }

  press(event) {
    if (event.key === "Tab") this.viewer.root.classList.add("tabbing")
    if (event.key === "Tab") this.clicked = null
    if (!this.takes(event)) return
    const [{held}, target] = [this.viewer, event.composedPath()[0]]
    const vertical = target.matches?.(".stage, .scroller") && {ArrowUp: -1, ArrowDown: 1}[event.key]
    if (held?.onPlayerKey && (event.key in MOVE_KEYS || event.key in DEPTH_KEYS)) held.onPlayerKey()
    else if (vertical) this.selectNext(vertical, target.matches(".scroller"))
    else if (event.key in SELECTION_KEYS) this.selectNext(SELECTION_KEYS[event.key], false)
    else if (event.key in MOVE_KEYS) this.moves[MOVE_KEYS[event.key]]()
    else if (event.key in DEPTH_KEYS) this.player.setDepth(DEPTH_KEYS[event.key])
    else if (["+", "=", "-"].includes(event.key)) this.changeSpeed(event.key === "-" ? -1 : 1)
    else if (event.key.toLowerCase() === "f") this.viewer.presenter.set(!this.viewer.presenter.on)
    else if (event.key === "Escape" && this.viewer.presenter.on) this.viewer.presenter.set(false)
    else if (event.key === "Escape") this.viewer.select(null)
    else return
    event.preventDefault()
  }

  changeSpeed(notches) {
    this.speed.selectedIndex = clamp(this.speed.selectedIndex + notches, 0, this.speed.length - 1)
    this.player.speed = Number(this.speed.value)
  }

  draw({entry, index}) {
    const {player, slider, viewer} = this
    this.showTimeline(player.timeline)
    slider.value = player.position
    slider.style.setProperty("--played", `${(100 * player.position) / (player.last || 1)}%`)
    viewer.find(".play").ariaLabel = player.playing ? "Pause" : "Play"
    const label = {
      picks: () => `pick ${entry.frame.number ?? 0} of ${viewer.run.picks.at(-1)?.number ?? 0}`,
      steps: () => `step ${index} of ${player.last}`,
      iterates: () => `step ${player.anchor} · ${index} of ${player.last}`,
    }[player.depth]()
    if (slider.ariaValueText !== label) slider.ariaValueText = viewer.find(".counter").textContent = label
  }

  drawTimeline() {
    const {player, viewer} = this
    this.slider.max = player.last
    viewer.root.dataset.timeline = player.depth
    for (const button of viewer.findAll("[data-depth]"))
      button.ariaPressed = String(button.dataset.depth === player.depth)
    const places = new Map()
    for (const mark of this.rejections())
      places.set(Math.round((MOST_MARKS * mark.position) / (player.last || 1)), mark)
    viewer.find(".marks").replaceChildren(
      ...[...places.values()].map(({position, step, attempt, title}) => {
        const onclick = () => player.replay(step, attempt)
        const button = element("button", {title: `${title}. Click to replay.`, ariaLabel: title, onclick}, "×")
        button.style.left = `${(100 * position) / (player.last || 1)}%`
        return button
      }),
    )
    const {firstFault, picks} = viewer.run
    viewer.find("[data-depth=picks]").disabled = !picks.length
    if (player.depth !== "steps" || (firstFault ?? null) === null) return
    const title = `Step ${firstFault} is the first faulty rule`
    const style = `left: ${(100 * firstFault) / (player.last || 1)}%`
    viewer.find(".marks").append(element("button", {className: "fault", title, ariaLabel: title, style, onclick: () => player.seek(firstFault)}, "!"))
  }

  /** One mark for each rejected attempt, or among the eliminations, for each step that has any. */
  rejections() {
    const {run} = this.viewer
    return this.player.timeline.flatMap(({kind, step, attempt, last}, index) => {
      if (attempt?.reason && last)
        return {position: index, step, attempt, title: `Trial ${attempt.trial} rejected: ${attempt.reason}`}
      const failed =
        kind === "step" && this.player.depth === "steps" ? run.attempts(step).filter((each) => each.reason) : []
      if (!failed.length) return []
      const title = `${counted(failed.length, "attempt")} rejected after step ${step}`
      return {position: Math.min(index + 0.5, this.player.last), step, attempt: failed[0], title}
    })
  }
}
