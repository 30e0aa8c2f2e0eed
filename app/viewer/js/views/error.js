/** @import {Viewer} from "../types.js" */
/** @import {Picture} from "../chart.js" */

import {Chart, chartPage, eachFrame} from "../chart.js"
import {counted, element, scientific} from "../common.js"

const ROUNDING = 1e-16
const EXACT = 1e-12
const CURVES = {
  discrete: {colour: "muted", name: "best rule on Gauss points"},
  continuous: {colour: "known", name: "moved points"},
}

/**
 * The final rule's total error with its parts and its cure, and the error of every step.
 * @param {Viewer} viewer
 */
export function install(viewer) {
  const chart = new Chart(viewer, {name: "errors", title: "Error on the integrands", x: "points", log: true})
  const parts = element("dl", {className: "parts"})
  const {node, caption} = chartPage(parts, chart.node)
  const draw = eachFrame(viewer, () => {
    const {total, cause, cure, parts: named} = viewer.run.errors
    const lead = element("b", {}, `Total error ${scientific(total)}. `)
    caption.replaceChildren(lead, [cause, cure].join(" "))
    parts.replaceChildren(...named.flatMap(([name, error]) => partRow(name, error)))
    chart.show(errorsByCount(viewer))
  })
  viewer.addView("Error", node, draw, {order: 25})
  viewer.find(".headline .error").onclick = () => viewer.openView("Error")
}

/**
 * A part of the error, with a bar on a logarithmic scale from rounding to one.
 * @param {string} name
 * @param {number} error
 */
function partRow(name, error) {
  const share = Math.min(Math.max(1 - Math.log(error) / Math.log(ROUNDING), 0.01), 1)
  const bar = element("i", {style: `--share: ${share}`})
  return [element("dt", {}, name), element("dd", {}, bar, scientific(error))]
}

/**
 * @param {Viewer} viewer
 * @returns {Picture}
 */
function errorsByCount({run, player, extras}) {
  const dots = run.steps.map((step, index) => ({
    at: [step.ids.length, step.error],
    colour: step.valid ? "point" : "negative",
    text: `step ${index}: ${counted(step.ids.length, "point")}, ${scientific(step.error)}`,
    choose: () => player.goToStep(index),
  }))
  /** @type {Record<string, [Int32Array, Float64Array]>} */
  const measured = (!run.live && extras.ofSteps("error curves")) || {}
  const curves = Object.entries(CURVES).filter(([kind]) => kind in measured)
  const lines = curves.map(([kind, {colour}]) => {
    const [counts, errors] = measured[kind]
    return {points: Array.from(counts, (count, at) => [count, errors[at]]), colour, width: 2.25}
  })
  /** @type {[string, string][]} */
  const keys = curves.map(([, {colour, name}]) => [colour, name])
  if (keys.length) keys.push(["point", "steps"])
  if (run.steps.some((step) => !step.valid)) keys.push(["negative", "negative weights"])
  const points = dots.map((dot) => dot.at)
  const picture = {lines: [...lines, {points}], dots, cursor: points[player.step], keys}
  if (lines.length || run.steps.some((step) => step.error > EXACT)) return picture
  // On an axis of their own, rounding errors would look like a trend.
  const fewest = Math.min(...points.map(([count]) => count))
  const label = {at: [fewest, 30 * EXACT], text: "Every step is exact, to rounding", colour: "muted"}
  return {...picture, labels: [label], include: {y: [ROUNDING, 1]}}
}
