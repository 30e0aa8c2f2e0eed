/** @import {Viewer} from "../types.js" */
/** @import {Dot, Picture} from "../chart.js" */

import {cureButtons} from "../advice.js"
import {Chart, chartPage, eachFrame} from "../chart.js"
import {counted, element, scientific} from "../common.js"
import {totalErrors} from "../headline.js"

const ROUNDING = 1e-16
const EXACT = 1e-12
const CURVES = {
  discrete: {colour: "muted", name: "on Gauss points"},
  continuous: {colour: "point", name: "moved points"},
}

/**
 * The final rule's total error with its parts and its cure, and the error of every step.
 * @param {Viewer} viewer
 */
export function install(viewer) {
  const chart = new Chart(viewer, {name: "errors", title: "Total error", x: "points", log: true})
  const parts = element("dl", {className: "parts"})
  const {node, caption} = chartPage(parts, chart.node)
  const draw = eachFrame(viewer, () => {
    const {total, cause, cure, parts: named} = viewer.run.errors
    const lead = element("b", {}, `The final rule's total error is ${scientific(total)}. `)
    caption.replaceChildren(lead, [cause, cure, ""].join(" "), ...cureButtons(viewer, "error"))
    parts.replaceChildren(...named.flatMap(([name, error]) => partRow(name, error)))
    const curves = !viewer.run.live && viewer.extras.ofSteps("error curves")
    chart.show(curves?.discrete ? bothKinds(viewer, curves) : stepErrors(viewer))
  })
  viewer.addView("Error", node, draw, {question: "accuracy", order: 25})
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
 * @param {(index: number) => number} errorOf The error of a step.
 * @returns {Picture & {dots: Dot[]}}
 */
function stepDots({run, player}, errorOf) {
  const dots = run.steps.map((step, index) => ({
    at: [step.ids.length, errorOf(index)],
    colour: step.valid ? "point" : "negative",
    text: `step ${index}: ${counted(step.ids.length, "point")}, ${scientific(errorOf(index))}`,
    choose: () => player.goToStep(index),
  }))
  return {dots: dots.filter((dot) => dot.at[1] >= 0), cursor: dots[player.step].at}
}

/**
 * Each step's total error, and its error on the integrands where that is much less or is all that is known.
 * @param {Viewer} viewer
 * @returns {Picture}
 */
function stepErrors(viewer) {
  const {steps} = viewer.run
  const totals = totalErrors(viewer) ?? []
  const picture = stepDots(viewer, (index) => totals[index] ?? NaN)
  const points = steps.map((step) => [step.ids.length, step.error])
  picture.lines = [{points: picture.dots.map((dot) => dot.at)}]
  if (steps.some(({error}, index) => !(totals[index] <= Math.max(2 * error, EXACT)))) {
    picture.lines.push({points, colour: "muted", dashed: true})
    picture.keys = [["point", "total"], ["muted", "on the integrands"]]
  }
  if (steps.some(({error}, index) => error > EXACT || totals[index] > EXACT) || !totals.length) return picture
  // On an axis of their own, rounding errors would look like a trend.
  const fewest = Math.min(...points.map(([count]) => count))
  const label = {at: [fewest, 30 * EXACT], text: "Every step is exact, to rounding", colour: "muted"}
  return {...picture, labels: [label], include: {y: [ROUNDING, 1]}}
}

/**
 * For samples: rules on Gauss points against rules whose points moved. These errors include that of
 * the fit, which a step's own error leaves out.
 * @param {Viewer} viewer
 * @param {Record<string, [Float64Array, Float64Array]>} curves Counts and errors, by kind of rule.
 * @returns {Picture}
 */
function bothKinds(viewer, curves) {
  const {steps} = viewer.run
  /** @type {(kind: string) => number[][]} */
  const pointsOf = (kind) => Array.from(curves[kind]?.[0] ?? [], (count, at) => [count, curves[kind][1][at]])
  const picture = stepDots(viewer, (index) => {
    const curve = pointsOf(index ? "continuous" : "discrete")
    return curve.find(([count]) => count === steps[index].ids.length)?.[1] ?? NaN
  })
  const kinds = Object.entries(CURVES).filter(([kind]) => kind in curves)
  return {
    ...picture,
    title: "Error",
    lines: kinds.map(([kind, {colour}]) => ({points: pointsOf(kind), colour, width: 2.25})),
    keys: kinds.map(([, {colour, name}]) => [colour, name]),
  }
}
