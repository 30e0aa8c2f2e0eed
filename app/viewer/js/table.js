import {download} from "./buttons.js"
import {AXES, counted, element, scientific, whenChanged} from "./common.js"
import {totalErrors} from "./headline.js"
import {coordinateText} from "./numbers.js"

const DIGITS = {1: 15, 2: 12, 3: 8} // as many as fit; the files hold them all

/** The rule of the current step as a table, and as files. */
export class RuleTable {
  constructor(viewer) {
    this.viewer = viewer
    this.showStep = whenChanged(() => this.fitRows())
    for (const button of viewer.findAll("[data-format]")) button.onclick = () => this.download(button.dataset.format)
  }

  get step() {
    const {run, player, held} = this.viewer
    return held ? {ids: held.marks, error: null, deviation: null} : run.steps[player.step]
  }

  get points() {
    return this.viewer.held?.marks ?? [...this.viewer.run.points(this.step).values()]
  }

  draw() {
    const {viewer} = this
    // Hundreds of rows would hold up playback, so a long table waits for it to rest.
    if (viewer.moving && this.step.ids.length > 32) return
    this.showStep(viewer.held ?? this.step, viewer.run.steps[viewer.player.step + 1], viewer.selected, viewer.find(".scroller").offsetWidth)
  }

  /** Drop digits until every column shows. */
  fitRows() {
    const {run} = this.viewer
    const scroller = this.viewer.find(".scroller")
    const far = Math.hypot(...run.centre) > 100 * run.size
    for (let digits = far ? 15 : DIGITS[run.dim]; ; ) {
      this.drawRows(digits)
      const excess = scroller.scrollWidth - scroller.clientWidth
      if (excess <= 0 || digits <= (far ? 11 : 4)) return
      digits = Math.max(digits - Math.ceil(excess / (8 * this.viewer.scale * (run.dim + 1))), far ? 11 : 4)
    }
  }

  drawRows(digits) {
    const {viewer, step} = this
    const {run, selected, player} = viewer
    const leaving = new Set(viewer.held ? [] : run.steps[player.step + 1]?.removed)
    const deviation = step.deviation === null ? "" : `, deviation ${scientific(step.deviation)} from ${run.known.name}`
    viewer.find(".rule .caption").textContent =
      viewer.held
        ? `Your rule: ${counted(step.ids.length, "point")}.`
        : `Step ${player.step}: ${counted(step.ids.length, "point")}${deviation}.`
    for (const button of viewer.findAll("[data-format]")) {
      button.disabled = Boolean(viewer.held?.unchecked)
      button.title = button.disabled ? "Press Keep first: Python checks the rule" : "Download this rule at full precision"
    }
    const titles = ["id", ...AXES.slice(0, run.dim), "weight", ...(run.known ? ["from ring"] : [])]
    viewer.find(".rule thead").replaceChildren(element("tr", {}, ...titles.map((title) => element("th", {}, title))))
    viewer.find(".rule tbody").replaceChildren(
      ...this.points.map(({id, position, weight}) => {
        const distances = run.optimum.map((known) =>
          Math.hypot(...known.position.map((value, axis) => value - position[axis])),
        )
        const cells = [id, ...position.map((value) => coordinateText(value, run, digits)), weight.toPrecision(digits)]
        if (run.known) cells.push(scientific(Math.min(...distances)))
        const className = leaving.has(id) ? "leaving" : weight < 0 ? "negative" : ""
        const properties = {className, ariaSelected: String(id === selected), onclick: () => viewer.select(id)}
        return element("tr", properties, ...cells.map((cell) => element("td", {}, cell)))
      }),
    )
    const [row, scroller] = [viewer.find(".rule [aria-selected=true]"), viewer.find(".scroller")]
    const hidden =
      row && Math.abs(row.offsetTop - scroller.scrollTop - scroller.clientHeight / 2) > scroller.clientHeight / 2 - 20
    if (hidden) scroller.scrollTop = row.offsetTop - scroller.clientHeight / 2
  }

  /** JavaScript prints the shortest digits that read back as the same double. */
  download(format) {
    const {run} = this.viewer
    const {points, step} = this
    const rows = [[...AXES.slice(0, run.dim), "weight"], ...points.map(({position, weight}) => [...position, weight])]
    const total = totalErrors(this.viewer)?.[run.steps.indexOf(step)]
    const rule = {
      total_error: step === run.steps[run.final] && !run.live ? run.errors.total : (total ?? null),
      points: points.map((point) => point.position),
      weights: points.map((point) => point.weight),
      functions: run.basis.functions,
      error: step.error,
    }
    const text = format === "csv" ? rows.join("\n") : JSON.stringify(rule)
    download(`rule-${points.length}-points.${format}`, `${text}\n`)
  }
}
