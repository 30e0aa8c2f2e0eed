/** @import {Run, Viewer} from "../types.js" */

import {Chart, chartPage, eachFrame} from "../chart.js"
import {rounded} from "../common.js"

/**
 * Each point's weight along the run.
 * @param {Viewer} viewer
 */
export function install(viewer) {
  const chart = new Chart(viewer, {name: "weights", title: "Each point's weight", x: "step"})
  const draw = eachFrame(viewer, () => {
    const {run, player, selected} = viewer
    const tracks = [...weightTracks(run)]
    const survivors = run.points(run.steps[run.final])
    const lines = tracks.map(([id, points]) => {
      if (id === selected) return {points, colour: "selected", width: 3.5}
      return survivors.has(id) ? {points, width: 2} : {points, colour: "faint", width: 1.25}
    })
    const dots = tracks.flatMap(([id, points]) =>
      points.map((at) => ({
        at,
        name: `point ${id}`,
        size: at[0] === player.step ? 7 : 0,
        colour: at[1] < 0 ? "negative" : survivors.has(id) ? "point" : "muted",
        text: `point ${id} at step ${at[0]}: ${rounded(at[1], 4)}`,
        choose() {
          player.goToStep(at[0])
          viewer.select(id)
        },
      })),
    )
    lines.sort((a, b) => a.width - b.width) // the boldest on top
    /** @type {[string, string][]} */
    const keys = [
      ["point", "stays"],
      ["faint", "goes"],
    ]
    chart.show({lines, dots, keys, include: {y: [0]}})
  })
  viewer.addView("Weights", chartPage(chart.node).node, draw, {question: "rule", order: 40})
}

/**
 * Each id's [step, weight] along the run. A point that goes ends at zero.
 * @param {Pick<Run, "steps" | "points">} run
 */
export function weightTracks(run) {
  /** @type {Map<number, number[][]>} */
  const tracks = new Map()
  run.steps.forEach((step, index) => {
    for (const {id, weight} of run.points(step).values()) {
      if (!tracks.has(id)) tracks.set(id, [])
      tracks.get(id)?.push([index, weight])
    }
    for (const id of step.removed) tracks.get(id)?.push([index, 0])
  })
  return tracks
}
