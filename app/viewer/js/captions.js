import {counted, element, rounded, scientific, whenChanged} from "./common.js"
import {colourLimits} from "./fields.js"
import {headlineOf, totalErrors} from "./headline.js"
import {pointNames, storyOf} from "./words.js"

function fieldKey(run, field) {
  const [low, high] = run.dim === 1 ? [field.low, field.high] : colourLimits(field)
  const ramp = low === -high ? "ramp" : high > -low ? "ramp upper" : "ramp lower"
  return [run.dim === 1 ? "line" : ramp, "curve", `${rounded(low)} to ${rounded(high)}`]
}

/** All the words around the stage: headline, legend, notice, readout and story. */
export class Captions {
  constructor(viewer) {
    this.viewer = viewer
    this.showRun = whenChanged((entry, _serial, _held, totals) => this.drawHeadline(entry, totals))
    this.showEntry = whenChanged((entry) => this.drawStory(entry))
    this.showAttempts = whenChanged(() => this.drawAttempts())
    this.showLegend = whenChanged((json) => this.drawLegend(JSON.parse(json)))
  }

  draw(moment) {
    const {run, player} = this.viewer
    this.showRun(moment.entry, run.serial, this.viewer.held, moment.entry.step !== run.final && totalErrors(this.viewer))
    this.showEntry(moment.entry, this.viewer.held, run.serial)
    this.showAttempts(
      run.attempts(player.depth === "iterates" ? player.anchor : player.step),
      player.depth,
      moment.entry.attempt,
      moment.held,
    )
    this.showLegend(JSON.stringify(this.legendItems(moment)))
  }

  drawPreview() {
    const {viewer} = this
    viewer.find(".headline .count").textContent = viewer.run.title
    viewer.find(".story").classList.remove("ending")
    Object.assign(viewer.find(".phase"), {textContent: "What was read", className: "phase"})
    viewer.find(".sentence").textContent = viewer.run.notes.join("\n")
    viewer.find(".notice").hidden = true
  }

  drawHeadline(entry, totals) {
    const {viewer} = this
    const {run} = viewer
    const {from, count, badge, error} = headlineOf(run, entry, viewer.held, totals)
    viewer
      .find(".headline .count")
      .replaceChildren(from ? `${from} → ` : "", element("b", {}, `${count}`), count === 1 ? " point" : " points")
    Object.assign(viewer.find(".verdict"), {
      className: `verdict ${badge?.good ? "good" : ""}`,
      textContent: badge?.text ?? "",
      title: badge?.text ?? "",
      hidden: !badge,
    })
    const {cause, cure} = run.errors
    Object.assign(viewer.find(".headline .error"), {textContent: error, hidden: !error, title: `${cause} ${cure}`})
    const subtitle = viewer.find(".subtitle")
    subtitle.title = [run.title, counted(run.basis.functions, "basis function"), run.method].join(" · ")
    subtitle.textContent = subtitle.title
  }

  drawStory(entry) {
    const {viewer} = this
    const {held} = viewer
    const {kind, frame, attempt} = held ? {frame: {ids: held.marks, residual: held.residual}} : entry
    const {phase, sentence, good, ending} = held ? {...held, phase: held.headline} : storyOf(viewer.run, entry)
    viewer.find(".phase").classList.toggle("good", Boolean(good))
    viewer.find(".phase").textContent = phase
    viewer.find(".sentence").textContent = sentence
    viewer.find(".story").classList.toggle("ending", Boolean(ending))
    const values = {
      m: frame.ids.length,
      t: attempt?.trial ?? frame.trials ?? "–",
      k: frame.iteration ?? frame.iterations ?? "–",
      residual: scientific(frame.residual),
    }
    for (const cell of viewer.findAll("[data-value]")) cell.textContent = values[cell.dataset.value]
    const caveat =
      kind === "iterate" ? "Not yet a valid rule" : frame.faults?.length ? `This rule ${frame.faults[0]}` : frame.valid === false ? "Negative weights: not a rule to use" : ""
    const notice = viewer.find(".notice")
    notice.textContent = attempt?.reason ? `Rejected attempt: ${attempt.reason}` : caveat
    notice.classList.toggle("rejected", Boolean(attempt?.reason || frame.faults?.length))
    notice.hidden = !notice.textContent
  }

  drawAttempts() {
    const {run, player, moment} = this.viewer
    const step = player.depth === "iterates" ? player.anchor : player.step
    const failed = player.depth === "picks" || moment.held ? [] : run.attempts(step).filter((attempt) => attempt.reason)
    const buttons = failed.map((attempt) =>
      element(
        "button",
        {
          title: "Replay this attempt",
          ariaPressed: String(attempt === moment.entry.attempt),
          onclick: () => player.replay(step, attempt),
        },
        `${attempt.targets.length ? pointNames(attempt.targets) : "move"}: ${attempt.reason}`,
      ),
    )
    const summary = element("summary", {}, `${counted(failed.length, "attempt")} rejected`)
    const list = element("details", {}, summary, element("div", {}, ...buttons))
    this.viewer.find(".attempts").replaceChildren(failed.length ? list : "")
  }

  /** [shape, colour, words] for what can be seen now. */
  legendItems({marks, ghost, entry}) {
    const {run, field, selected, stage} = this.viewer
    const picking = entry.kind === "pick"
    const going = marks.some((mark) => mark.leaving)
    // The legend is one line, and the last to be listed are the first to be left out.
    return [
      ...new Map(marks.flatMap(({tint}) => (tint ? [[tint.label, ["dot", tint.role, tint.label]]] : []))).values(),
      field && fieldKey(run, field),
      !field && run.ownDim < 3 && this.viewer.density && ["area", "high", "weight function"],
      ...this.viewer.annotations.keys,
      !entry.attempt && ["dot", "point", run.dim === 1 ? "height = weight" : "size = weight"],
      !picking && !ghost && going && ["halo", "leaving", "next to go"],
      ghost && going && ["halo", "leaving", "meant to go"],
      picking && going && ["halo", "leaving", "dropped next"],
      run.known && ["ring", "known", run.known.name],
      marks.some((mark) => mark.frozen) && [run.dim === 3 ? "dot" : "square", "muted", "frozen"],
      marks.some((mark) => mark.weight < 0) && [run.dim === 3 ? "dot" : "triangle", "negative", "negative weight"],
      picking && ["ring", "selected", "just picked"],
      !picking && selected !== null && ["ring", "selected", `point ${selected}`],
      ghost && ["dashes", "leaving", "rejected path"],
      ...stage.legend(entry),
      !ghost && !picking && run.dim > 1 && !this.viewer.annotations.keys.some(([shape]) => shape === "line") && ["line", "point", "trail"],
    ].filter(Boolean)
  }

  drawLegend(items) {
    this.viewer.find(".legend").replaceChildren(
      ...items.map(([shape, colour, words]) => {
        const swatch = element("i", {className: shape})
        swatch.style.color = `var(--${colour})`
        return element("span", {className: shape.startsWith("ramp") ? "scale" : ""}, swatch, words)
      }),
    )
  }
}
