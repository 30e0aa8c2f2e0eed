// In 1D: the polynomial whose zeros are the points, beside the orthogonal polynomial that it
// becomes.

import {clamp} from "../common.js"
import {wantsStillness} from "../cues.js"
import {Basis} from "./basis.js"
import {html, pathThrough, set, svg} from "./dom.js"

/** @import {Moment, Viewer} from "../types.js" */
/** @import {Mode} from "./mode.js" */
/** @import {Coefficients} from "./types.js" */

// Where the curves are sampled, as shares of the domain: more densely near its ends, as the zeros
// are.
const SHARES = Array.from({length: 321}, (_, k) => (1 - Math.cos((Math.PI * k) / 320)) / 2)
// As shares of the heaviest final weight: the height of the arches, and the room that the stage
// has.
const [AMPLITUDE, BELOW, ABOVE] = [0.26, 0.3, 1.25]
const MORPH_MILLISECONDS = 350

/**
 * Scale a curve so that its arches, between one zero and the next, are about 1 high.
 * @param {number[]} values
 */
export function normalised(values) {
  const arches = [0]
  values.forEach((value, k) => {
    if (k && value < 0 !== values[k - 1] < 0) arches.push(0)
    arches[arches.length - 1] = Math.max(arches[arches.length - 1], Math.abs(value))
  })
  const inner = (arches.length > 2 ? arches.slice(1, -1) : arches).sort((a, b) => a - b)
  // Under some weights the outer arches dwarf the others, and are better cut off.
  const height = Math.min(inner[inner.length - 1], 3 * inner[inner.length >> 1])
  return values.map((value) => value / (height || 1))
}

/**
 * The product of (x - zero) / size over the zeros.
 * @param {number[]} xs
 * @param {number[]} zeros
 * @param {number} size
 */
export const nodePolynomial = (xs, zeros, size) =>
  normalised(xs.map((x) => zeros.reduce((product, zero) => (product * 4 * (x - zero)) / size, 1)))

/**
 * The orthogonal polynomial whose zeros are Gauss's points.
 * @param {number[]} xs
 * @param {Coefficients} coefficients
 */
export function orthogonalPolynomial(xs, coefficients) {
  const [basis, degree] = [new Basis(coefficients), Math.ceil(coefficients.required / 2)]
  const at = (/** @type {number[]} */ point) => basis.jet(point, degree + 1, false)[0][degree]
  const sign = Math.sign(at([1]))
  return {degree, values: normalised(xs.map((x) => sign * at(basis.toUnit([x]))))}
}

export class NodePolynomial {
  /** @param {Viewer} viewer @param {Mode} mode */
  constructor(viewer, mode) {
    this.viewer = viewer
    this.mode = mode
    /**
     * @type {boolean | null} Until the user or a cue has chosen, it is shown with the hands-on
     * mode.
     */
    this.chosen = null
    this.target = svg("path", {class: "hand-orthogonal"})
    this.curve = svg("path", {class: "hand-polynomial"})
    this.layer = svg("svg", {class: "hand-curves", "aria-hidden": "true"}, this.curve, this.target)
    this.key = html("span", {class: "hand-key"})
    this.button = html("button", {}, "Polynomial with these zeros")
    this.button.onclick = () => this.choose(!this.on)
    this.legend = html("div", {class: "hand-legend", hidden: true}, this.button, this.key)
    viewer.overlay.prepend(this.layer, this.legend)
    this.place = "" // all that the orthogonal polynomial's path depends on
    this.zeros = 0
    viewer.on("draw", (moment) => this.draw(moment))
  }

  get on() {
    return this.chosen ?? Boolean(this.mode.hand)
  }

  /** @param {boolean | null} on */
  choose(on) {
    this.chosen = on
    this.viewer.refresh()
  }

  /** @param {Moment} moment */
  draw({marks}) {
    const {viewer, mode, on} = this
    const {run} = viewer
    const conditions = run.dim === 1 && !run.live && !viewer.options.group ? mode.conditions : null
    const screen = conditions?.degrees && on ? viewer.stage?.screen : null
    const box = screen && viewer.overlay.getBoundingClientRect()
    // With fixed points the rule does not end on the zeros of an orthogonal polynomial.
    const coefficients = screen && !run.fixed.length ? conditions?.coefficients : undefined
    set(this.legend, {hidden: !conditions?.degrees})
    set(this.button, {"aria-pressed": String(on)})
    set(this.layer, {hidden: !screen})
    set(this.key, {hidden: !coefficients})
    if (!screen || !box) return

    const ends = [
      screen.project(run.lower, -BELOW * run.heaviest),
      screen.project(run.upper, ABOVE * run.heaviest),
    ]
    const [[left, bottom], [right, top]] = ends.map(([x, y]) => [x - box.left, y - box.top])
    const axis = screen.project(run.lower, 0)[1] - box.top
    const arch = ((bottom - top) * AMPLITUDE) / (BELOW + ABOVE)
    const xs = SHARES.map((share) => run.lower[0] + share * run.size)
    /** @param {number[]} values */
    const path = (values) =>
      pathThrough(
        SHARES.map((share, k) => [
          left + share * (right - left),
          axis - arch * clamp(values[k], -20, 20),
        ]),
      )
    const place = String([run.lineage, Boolean(coefficients), left, right, top, bottom, box.height])
    if (place !== this.place) {
      this.place = place
      this.layer.style.clipPath = `inset(${top}px 0 ${box.height - bottom}px 3em)`
      const target = coefficients && orthogonalPolynomial(xs, coefficients)
      const name = coefficients?.frame.kind === "legendre" ? "Legendre" : "orthogonal"
      set(this.target, {d: target && path(target.values)})
      this.key.textContent = `${name}, degree ${target?.degree}`
    }
    const zeros = marks.map(({position}) => position[0])
    this.morph(path(nodePolynomial(xs, zeros, run.size)), zeros.length)
  }

  /**
   * When a zero goes, the curve flows into its new shape.
   * @param {string} d
   * @param {number} zeros
   */
  morph(d, zeros) {
    const before = this.curve.getAttribute("d")
    set(this.curve, {d})
    if (before && zeros !== this.zeros && !wantsStillness())
      this.curve.animate([{d: `path("${before}")`, offset: 0}], {
        duration: MORPH_MILLISECONDS,
        easing: "ease-out",
      })
    this.zeros = zeros
  }
}
