// A chart as files: its picture as SVG, and its numbers as CSV.

/** @import {Picture, XY} from "./chart.js" */
/** @import {Plot} from "./plots.js" */
/** @import {Palette} from "./types.js" */

import {set, svg} from "./hands/dom.js"
import {FONT} from "./ink.js"

export const SHEET = {width: 560, height: 340, heading: 26}

/** Text that a spreadsheet reads as one cell. @param {string} text */
const quoted = (text) => (/[",\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text)

/**
 * One row for each bar, each dot and each vertex of a line, at full precision. A line that only joins dots is left out.
 * @param {Picture} picture
 * @param {{x?: string, y?: string}} axes
 */
export function csvOf({bars = [], dots = [], lines = [], keys = [], ...names}, axes) {
  const meanings = new Map(keys)
  /** @type {(item: {name?: string, colour?: string}, fallback: string) => string} */
  const series = ({name, colour = "point"}, fallback) => name ?? meanings.get(colour) ?? fallback
  // Some lines travel in single precision, and their dots in double.
  const place = (/** @type {XY} */ at) => String(at.map(Math.fround))
  const dotted = new Set(dots.map((dot) => place(dot.at)))
  /** @type {(name: string, at: XY) => string} */
  const row = (name, [x, y]) => `${quoted(name)},${x},${Number.isNaN(y) ? "" : y}`
  const rows = [
    ...bars.map((bar) => row(series(bar, "bars"), [bar.at[0], bar.value ?? bar.at[1]])),
    ...dots.map((dot) => row(series(dot, "dots"), dot.at)),
    ...lines.flatMap((line, index) =>
      line.guide || line.points.every((at) => dotted.has(place(at)))
        ? []
        : line.points.map((at) => row(series(line, `line ${index + 1}`), at)),
    ),
  ]
  const heading = ["series", names.x ?? axes.x ?? "x", axes.y ?? names.title ?? "y"]
  return [heading.map(quoted).join(","), ...rows, ""].join("\n")
}

/**
 * What Bokeh's SVG backend has drawn, under the chart's title and keys.
 * @param {Plot} plot
 * @param {Picture} picture
 * @param {Palette} palette
 */
export function svgOf(plot, {title = "", keys = []}, palette) {
  const {width, height, heading} = SHEET
  const drawing = new DOMParser().parseFromString(plot.view.export("svg").ctx.get_serialized_svg(true), "image/svg+xml")
  set(drawing.documentElement, {y: heading})
  const legend = keys.flatMap(([role, words]) => [svg("tspan", {fill: palette[role], dx: 12}, "■ "), svg("tspan", {}, words)])
  const sheet = svg(
    "svg",
    {width, height: height + heading, viewBox: `0 0 ${width} ${height + heading}`, "font-family": FONT},
    svg("rect", {width: "100%", height: "100%", fill: palette.paper}),
    svg("text", {x: 8, y: 18, "font-size": 13, "font-weight": 600, fill: palette.ink}, title),
    svg("text", {x: width - 16, y: 18, "font-size": 12, "text-anchor": "end", fill: palette.muted}, ...legend),
    drawing.documentElement,
  )
  return new XMLSerializer().serializeToString(sheet)
}
