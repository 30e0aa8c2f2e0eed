/** @import {Viewer} from "../types.js" */

import {Chart, FLOOR, chartPage, eachFrame} from "../chart.js"
import {counted, element, scientific} from "../common.js"
import {Thumbnails} from "../thumbnails.js"
import {ToleranceLine, modesKept, tailNorms} from "../tolerance.js"

/**
 * The integrands' singular values with the SVD tolerance across them, and the basis functions.
 * @param {Viewer} viewer
 */
export function install(viewer) {
  const chart = new Chart(viewer, {name: "singular", title: "Singular values", x: "mode", log: true})
  const thumbnails = new Thumbnails(viewer)
  const line = new ToleranceLine(viewer, chart)
  const heading = element("figcaption", {}, element("b", {}, "Basis functions"), ": click one to put it on the stage")
  const {node, caption} = chartPage(chart.node, heading, thumbnails.grid)

  const drawChart = eachFrame(viewer, () => {
    const {basis} = viewer.run
    const {shares, tails} = tailNorms(basis.singular_values)
    const kept = line.dragged === null ? basis.rank : modesKept(tails, line.dragged)
    const constant = basis.functions > basis.rank ? ", and the constant is added" : ""
    caption.textContent = `${counted(basis.integrands, "integrand")} give ${counted(kept, "mode")}${constant}.`
    const dots = shares.map((share, index) => ({
      at: [index + 1, share],
      name: index < kept ? "kept" : "cut",
      colour: index < kept ? "point" : "faint",
      text: `mode ${index + 1}: ${scientific(share)} of the norm`,
    }))
    const lowest = Math.max(Math.min(shares.at(-1) ?? 1, line.given || 1, 1e-3) / 30, FLOOR / 3)
    chart.show({
      dots,
      // The tolerance cuts this curve, not the singular values themselves.
      lines: [{points: tails.map((tail, index) => [index + 1, tail]), colour: "muted", width: 1, alpha: 0.8}],
      keys: [["muted", "norm from this mode on"]],
      ranges: {y: line.frozenRange ?? [lowest, 4]},
    })
  })

  /** @param {import("../types.js").Moment} moment */
  const draw = (moment) => {
    drawChart(moment)
    line.place()
    thumbnails.draw()
  }
  viewer.addView("Basis", node, draw, {question: "solver", order: 60})
}
