/** @import {Viewer} from "../types.js" */
/** @import {Picture} from "../chart.js" */

import {Chart, chartPage, eachFrame} from "../chart.js"
import {counted, scientific} from "../common.js"

const RANK_TOLERANCE = 1e-10 // a singular value counts if it is above this share of the largest

/**
 * The number of singular values that count, or NaN if none was measured.
 * @param {ArrayLike<number> | undefined} values In descending order.
 */
export function rankOf(values) {
  return values?.length ? Array.from(values).filter((value) => value > RANK_TOLERANCE * values[0]).length : NaN
}

/**
 * Unknowns against conditions along the run, and the Jacobian's singular values at the current step.
 * @param {Viewer} viewer
 */
export function install(viewer) {
  const ranks = new Chart(viewer, {name: "ranks", title: "Rank", x: "step"})
  const spectrum = new Chart(viewer, {name: "spectrum", title: "Singular values / largest", x: "index", log: true})
  const {node, caption} = chartPage(ranks.node, spectrum.node)
  const draw = eachFrame(viewer, () => {
    const {run, player} = viewer
    const spectra = viewer.extras.ofSteps("spectra")
    const values = spectra?.[player.step] ?? []
    const rank = rankOf(values)
    const finding = spectra === undefined ? "is being computed" : rank >= 0 ? `has rank ${rank}` : "was not measured"
    const unknowns = counted(run.unknowns[player.step], "unknown")
    const conditions = counted(run.basis.functions, "condition")
    caption.textContent = `Step ${player.step} has ${conditions} in ${unknowns}. Their Jacobian ${finding}.`
    ranks.show(ranksByStep(viewer, spectra ?? []))
    const dots = Array.from(values, (/** @type {number} */ value, index) => ({
      at: [index + 1, value / values[0]],
      colour: index < rank ? "point" : "faint",
      text: `${index + 1}: ${scientific(value / values[0])}`,
    }))
    spectrum.show({dots})
  })
  viewer.addView("Jacobian", node, draw, {question: "solver", order: 50})
}

/**
 * @param {Viewer} viewer
 * @param {Float64Array[]} spectra
 * @returns {Picture}
 */
function ranksByStep({run, player}, spectra) {
  const dots = run.steps.map((_, step) => {
    const rank = rankOf(spectra[step])
    return {at: [step, rank], text: `step ${step}: rank ${rank}`, choose: () => player.goToStep(step)}
  })
  const unknowns = run.unknowns.map((count, index) => [index, count])
  const conditions = run.steps.map((_, index) => [index, run.basis.functions])
  return {
    lines: [
      {points: unknowns, colour: "muted", dashed: true},
      {points: conditions, colour: "known"},
    ],
    dots: dots.filter((dot) => dot.at[1] >= 0),
    cursor: dots[player.step].at,
    keys: [
      ["muted", "unknowns"],
      ["known", "conditions"],
    ],
    include: {y: [0]},
  }
}
