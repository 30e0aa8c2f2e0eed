/** @import {Chart} from "./chart.js" */
/** @import {Viewer} from "./types.js" */

import {clamp, element} from "./common.js"

const LIMITS = [1e-16, 0.5]
const MESSAGE_MS = 200 // the least time between two solves asked for in one drag
const KEY_FACTORS = /** @type {Record<string, number>} */ ({ArrowUp: 10, ArrowDown: 0.1})

/**
 * Each singular value, and the norm of it and all after it, as shares of the norm of all.
 * @param {ArrayLike<number>} singularValues In descending order.
 */
export function tailNorms(singularValues) {
  const tails = Array.from(singularValues)
  for (let index = tails.length - 2; index >= 0; index--) tails[index] = Math.hypot(tails[index], tails[index + 1])
  const norm = tails[0] || 1
  return {shares: Array.from(singularValues, (value) => value / norm), tails: tails.map((tail) => tail / norm)}
}

/**
 * The fewest modes that leave out at most `tolerance` of the norm.
 * @param {number[]} tails From `tailNorms`.
 * @param {number} tolerance
 */
export function modesKept(tails, tolerance) {
  return tails.filter((tail) => tail > tolerance).length
}

/**
 * A tolerance of one digit, within the limits.
 * @param {number} value
 */
export function roundTolerance(value) {
  return Number(clamp(value, LIMITS[0], LIMITS[1]).toExponential(0))
}

/** The SVD tolerance as a line across a chart. Where a server listens, moving it solves again. */
export class ToleranceLine {
  /**
   * @param {Viewer} viewer
   * @param {Chart} chart
   */
  constructor(viewer, chart) {
    this.viewer = viewer
    this.chart = chart
    /** @type {number | null} The value under the pointer. */
    this.dragged = null
    /** @type {number[] | null} The chart's axis is held during a drag, while runs come and go. */
    this.frozenRange = null
    /** @type {{value: number, given: unknown, time: number} | null} The value last sent. */
    this.sent = null
    this.label = element("span")
    /** @type {HTMLElement} */
    const node = (this.node = element("div", {className: "tolerance", ariaLabel: "SVD tolerance line"}, this.label))
    chart.node.append(node)
    node.onpointerdown = (event) => this.grab(event)
    node.onpointermove = (event) => this.drag(event)
    node.onlostpointercapture = () => this.release()
    node.onkeydown = (event) => this.press(event)
  }

  get given() {
    return this.viewer.options.svd_tol ?? null
  }

  /** What was sent stands until the server answers with a tolerance. */
  get value() {
    if (this.sent && this.dragged === null && this.sent.given !== this.given) this.sent = null
    return this.dragged ?? this.sent?.value ?? this.given
  }

  get movable() {
    return this.viewer.offers("svd_tol") && !this.viewer.options.unavailable?.svd_tol
  }

  place() {
    const {node, value, movable, chart} = this
    const screen = chart.plot?.screen
    node.hidden = value === null || !screen
    if (value === null || !screen || !chart.plot) return
    const [[left, right], [bottom, top]] = [chart.plot.range("x"), chart.plot.range("y")]
    const box = chart.node.getBoundingClientRect()
    const [x, y] = screen.project([left, clamp(value, bottom, top)])
    const width = screen.project([right, top])[0] - x
    Object.assign(node.style, {left: `${x - box.left}px`, top: `${y - box.top}px`, width: `${width}px`})
    const text = value ? value.toExponential().replace(/(\.\d)\d+/, "$1") : "0"
    this.label.title = this.viewer.options.unavailable?.svd_tol ?? ""
    this.label.textContent = `SVD tolerance ${text}`
    Object.assign(node, {role: movable ? "slider" : "img", tabIndex: movable ? 0 : -1, ariaOrientation: "vertical"})
    Object.assign(node, {ariaValueNow: String(value), ariaValueText: text, ariaValueMin: "0", ariaValueMax: "1"})
  }

  /** @param {PointerEvent} event */
  grab(event) {
    if (!this.movable || event.button !== 0) return
    this.node.setPointerCapture(event.pointerId)
    this.frozenRange = this.chart.plot?.range("y") ?? null
  }

  /** @param {PointerEvent} event */
  drag(event) {
    const screen = this.chart.plot?.screen
    if (!this.frozenRange || !screen) return
    this.dragged = roundTolerance(screen.unproject(event)[1])
    if (performance.now() > (this.sent?.time ?? 0) + MESSAGE_MS) this.send(this.dragged)
    this.viewer.refresh()
  }

  release() {
    if (this.dragged !== null) this.send(this.dragged)
    this.dragged = this.frozenRange = null
    this.viewer.refresh()
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    if (!this.movable || !(event.key in KEY_FACTORS)) return
    event.preventDefault()
    this.send(roundTolerance((this.value || LIMITS[0]) * KEY_FACTORS[event.key]))
    this.viewer.refresh()
  }

  /** @param {number} value */
  send(value) {
    if (value !== (this.sent?.value ?? this.given)) this.viewer.tell("svd_tol", {value})
    this.sent = {value, given: this.given, time: performance.now()}
  }
}
