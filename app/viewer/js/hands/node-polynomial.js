// In 1D: the polynomial whose zeros are the points, beside the orthogonal polynomial that it becomes.

import {Basis} from "./basis.js"
import {html, pathThrough, set, svg} from "./dom.js"

/** @import {Moment, Viewer} from "../types.js" */
/** @import {Mode} from "./mode.js" */
/** @import {Coefficients} from "./types.js" */

const SAMPLES = 320
// As shares of the heaviest final weight: the height of the arches, and the room that the stage has.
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
  const height = Math.min(inner[inner.length - 1], 6 * inner[inner.length >> 1])
  return values.map((value) => value / (height || 1))
}

/** The product of (x - zero) / size over the zeros. @param {number[]} xs @param {number[]} zeros @param {number} size */
export const nodePolynomial = (xs, zeros, size) =>
  normalised(xs.map((x) => zeros.reduce((product, zero) => (product * 4 * (x - zero)) / size, 1)))

/** The orthogonal polynomial whose zeros are Gauss's points. @param {number[]} xs @param {Coefficients} coefficients */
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
    /** @type {boolean | null} Until the user or a cue has chosen, it is shown with the hands-on mode. */
    this.chosen = null
    this.target = svg("path", {class: "hand-orthogonal"})
    this.curve = svg("path", {class: "hand-polynomial"})
    this.layer = svg("svg", {class: "hand-curves", "aria-hidden": "true"}, this.target, this.curve)
    this.key = html("span", {class: "hand-key"})
    this.button = html("button", {}, "Polynomial with these zeros")
    this.button.onclick = () => this.choose(!this.on)
    this.legend = html("div", {class: "hand-legend", hidden: true}, this.button, this.key)
    viewer.overlay.prepend(this.layer, this.legend)
    /** @type {{of: Coefficients, degree: number, values: number[]} | null} */
    this.orthogonal = null
    this.zeros = 0
    viewer.on("draw", (moment) => this.draw(moment))
  }

  get on() {
    return this.chosen ?? Boolean(this.mode.hand)
  }

  /** @param {boolean} on */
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
    this.legend.hidden = !conditions?.degrees
    this.key.textContent = ""
    set(this.button, {"aria-pressed": String(on)})
    set(this.layer, {hidden: !screen})
    if (!screen) return

    const xs = Array.from(
      {length: SAMPLES + 1},
      (_, k) => run.centre[0] - (run.size / 2) * Math.cos((Math.PI * k) / SAMPLES),
    )
    const box = viewer.overlay.getBoundingClientRect()
    const [top, bottom] = [ABOVE, -BELOW].map(
      (share) => screen.project(run.centre, share * run.heaviest)[1] - box.top,
    )
    this.layer.style.clipPath = `inset(${top}px 0 ${box.height - bottom}px)`
    /** @param {number[]} values */
    const path = (values) => {
      const heights = values.map(
        (value) => Math.min(Math.max(value, -20), 20) * AMPLITUDE * run.heaviest,
      )
      const shown = xs.flatMap((x, k) => {
        const [clientX, clientY] = screen.project([x], 0)
        return screen.holds({clientX, clientY})
          ? [[clientX - box.left, screen.project([x], heights[k])[1] - box.top]]
          : []
      })
      return pathThrough(shown)
    }
    const zeros = marks.map(({position}) => position[0])
    this.morph(path(nodePolynomial(xs, zeros, run.size)), zeros.length)

    // With fixed points the rule does not end on the zeros of an orthogonal polynomial.
    const coefficients = run.fixed?.length ? null : conditions?.coefficients
    if (coefficients && this.orthogonal?.of !== coefficients)
      this.orthogonal = {of: coefficients, ...orthogonalPolynomial(xs, coefficients)}
    set(this.target, {d: coefficients && this.orthogonal && path(this.orthogonal.values)})
    if (!coefficients) return
    const name = coefficients.frame.kind === "legendre" ? "Legendre's" : "orthogonal"
    this.key.textContent = `${name} polynomial of degree ${this.orthogonal?.degree}`
  }

  /** When a zero goes, the curve flows into its new shape. @param {string} d @param {number} zeros */
  morph(d, zeros) {
    const before = this.curve.getAttribute("d")
    set(this.curve, {d})
    if (before && zeros !== this.zeros && !matchMedia("(prefers-reduced-motion: reduce)").matches)
      this.curve.animate([{d: `path("${before}")`, offset: 0}], {
        duration: MORPH_MILLISECONDS,
        easing: "ease-out",
      })
    this.zeros = zeros
  }
}
