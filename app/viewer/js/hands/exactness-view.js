// The Exactness view: the error of the rule on the stage for each degree or basis function.

import {Chart, chartPage, FLOOR} from "../chart.js"
import {scientific, whenChanged} from "../common.js"
import {html, set} from "./dom.js"
import {EXACT, failing, FrameErrors} from "./errors.js"
import {describeBar, size, verdict} from "./words.js"

/** @import {Picture} from "../chart.js" */
/** @import {Moment, Viewer} from "../types.js" */
/** @import {Mode} from "./mode.js" */
/** @import {Conditions} from "./types.js" */

const [FRAMES_PER_DRAWING, REST_MILLISECONDS] = [5, 120]
const CEILING = 1e3
const SHORTEST = 3 * FLOOR // an error of zero still has a bar to click

/**
 * @param {number[]} errors
 * @param {number[] | undefined} forced The errors if a resisted point were forced to follow.
 * @param {Pick<Conditions, "required" | "degrees">} conditions
 * @param {number | null} chosen
 * @returns {Picture}
 */
export function picture(errors, forced, {required, degrees}, chosen) {
  const first = degrees ? 0 : 1 // the number under the first bar
  const [left, right, edge] = [first - 0.6, first + errors.length - 0.4, first + required - 0.5]
  const top = (/** @type {number} */ error, /** @type {number} */ k) => [
    first + k,
    Math.min(Math.max(error, SHORTEST), CEILING / 30),
  ]
  const colour = (/** @type {number} */ error, /** @type {number} */ k) =>
    error <= EXACT ? "known" : k < required ? "leaving" : "faint"
  const width = errors.length > 60 ? 1 : 0.76
  const strained = failing(forced?.slice(0, required) ?? []).map((k) => ({
    at: top(forced?.[k] ?? 0, k),
    value: forced?.[k],
    colour: "leaving",
    width,
  }))
  const isClear = [errors, forced ?? []].every((bars) => !(failing(bars)[0] < errors.length / 3)) // for a label
  const beyond = errors.length > required
  return {
    x: degrees ? (degrees === "tensor" ? "degree in each variable" : "degree") : "basis function",
    bars: [
      ...strained,
      ...errors.map((error, k) => ({at: top(error, k), value: error, colour: colour(error, k), width})),
    ],
    lines: [
      {points: [[left, EXACT], [right, EXACT]], colour: "muted", width: 1, dashed: true, guide: true},
      ...(beyond ? [{points: [[edge, FLOOR], [edge, CEILING]], colour: "muted", width: 1, guide: true}] : []),
    ],
    labels: [
      ...(isClear ? [{at: [left, EXACT], text: " exact below this", colour: "muted"}] : []),
      ...(beyond ? [{at: [edge, CEILING], text: "asked for  ", colour: "muted", align: "right", baseline: "top"}] : []),
    ],
    cursor: chosen !== null && chosen < errors.length ? top(errors[chosen], chosen) : null,
    keys: [
      ["known", "exact"],
      ["leaving", strained.length ? "would give way" : "not met"],
      ["faint", "not asked for"],
    ],
    ranges: {x: [left, right], y: [FLOOR, CEILING]},
  }
}

export class ExactnessView {
  /** @param {Viewer} viewer @param {Mode} mode */
  constructor(viewer, mode) {
    this.viewer = viewer
    this.mode = mode
    this.source = new FrameErrors(viewer, mode)
    this.chart = new Chart(viewer, {name: "exactness", title: "Relative error", log: true})
    this.detail = html("p", {class: "caption hand-detail", role: "status"})
    const {node, caption} = chartPage(this.chart.node, this.detail)
    this.caption = caption
    caption.classList.add("hand-verdict")
    /** @type {number[]} */
    this.errors = []
    /** @type {number | null} */
    this.chosen = null
    this.timer = 0
    this.forget = whenChanged(() => (this.chosen = null))

    const {canvas} = this.chart
    set(canvas, {
      tabindex: 0,
      role: "slider",
      "aria-label": "The bars of the errors",
      "aria-valuemin": 0,
    })
    canvas.onclick = (/** @type {MouseEvent} */ event) => {
      canvas.focus({preventScroll: true})
      this.choose(this.barAt(event))
    }
    canvas.onkeydown = (/** @type {KeyboardEvent} */ event) => this.press(event)
    canvas.onpointermove = (/** @type {MouseEvent} */ event) => {
      const index = this.barAt(event)
      const text =
        index === null ? "" : `${mode.conditions?.labels?.[index]}: ${size(this.errors[index])}`
      this.chart.hover(text ? {text, choose() {}} : null)
    }
    const show = whenChanged(() => this.draw(viewer.moment))
    let skipped = 0
    const drawNow = () => {
      const {hand} = mode
      skipped = 0
      if (!viewer.signal.aborted)
        show(viewer.moment.entry, viewer.revision, viewer.moving, hand?.rule, hand?.latest)
    }
    // While the hand moves, most frames belong to the points alone.
    const draw = () => {
      clearTimeout(this.timer)
      if (mode.hand?.gesture && ++skipped < FRAMES_PER_DRAWING)
        this.timer = setTimeout(drawNow, REST_MILLISECONDS)
      else drawNow()
    }
    viewer.addView("Exactness", node, draw, {question: "accuracy", order: 20})
  }

  /** @param {MouseEvent} event */
  barAt(event) {
    const screen = this.chart.plot?.screen
    if (!screen?.holds(event)) return null
    const index = Math.round(screen.unproject(event)[0]) - (this.mode.conditions?.degrees ? 0 : 1)
    return index >= 0 && index < this.errors.length ? Math.abs(index) : null
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    const last = this.errors.length - 1
    const from = this.chosen ?? -1
    const index = {ArrowLeft: from - 1, ArrowRight: from + 1, Home: 0, End: last, Enter: from}[
      event.key
    ]
    if (index === undefined || last < 0) return
    event.preventDefault()
    this.choose(Math.min(Math.max(index, 0), last))
  }

  /** @param {number | null} index */
  choose(index) {
    const {viewer, mode, errors} = this
    const {conditions} = mode
    this.chosen = index
    viewer.refresh()
    if (index === null || !conditions?.labels) return
    mode.announce("cecm-exactness-chosen", {
      index,
      label: conditions.labels[index],
      degree: conditions.degrees ? index : null,
      error: errors[index],
      fails: !(errors[index] <= EXACT),
      first: failing(errors)[0] === index,
      points: viewer.moment.marks.length,
    })
  }

  /** @param {Moment} moment */
  draw(moment) {
    const {viewer, mode, chart} = this
    const {conditions} = mode
    this.forget(viewer.run.lineage)
    const errors = conditions?.labels ? this.source.of(moment) : conditions && null
    chart.node.hidden = conditions !== undefined && !conditions?.labels
    chart.node.classList.toggle("hand-stale", !errors)
    this.errors = errors ?? []
    if (!errors || !conditions) {
      this.caption.textContent = errors === undefined ? "Measuring the rule…" : this.excuse(moment)
      this.detail.textContent = " "
      return
    }
    const {chosen} = this
    chart.show(picture(errors, mode.hand?.latest?.strain?.errors, conditions, chosen))
    this.caption.textContent = verdict(errors, conditions)
    const detail =
      chosen === null ? "Click a bar to read it." : describeBar(chosen, errors[chosen], conditions)
    if (!mode.hand?.gesture && this.detail.textContent !== detail) this.detail.textContent = detail
    set(chart.canvas, {
      "aria-valuemax": errors.length - 1,
      "aria-valuenow": chosen ?? 0,
      "aria-valuetext": detail,
    })
  }

  /** @param {Moment} moment */
  excuse({entry}) {
    const {conditions} = this.mode
    const reason = conditions?.labels
      ? "This page does not hold the errors of this frame."
      : `The single errors cannot be measured. ${conditions?.reason ?? ""}`
    return `${reason} Together, the conditions have the residual ${scientific(entry.frame.residual)}.`
  }
}
