/** @import {Moment, Role, Viewer} from "./types.js" */

import {download} from "./buttons.js"
import {SHEET, csvOf, svgOf} from "./chart-files.js"
import {element, nearest, whenChanged} from "./common.js"
import {Plot} from "./plots.js"

/**
 * @typedef {[number, number] | number[]} XY
 * @typedef {{text?: string, choose?: () => void}} Spot `text` is shown on hover, and `choose` called on a click.
 * @typedef {{colour?: Role, name?: string}} Series `name` is for the CSV file, where the colour's key does not do.
 * @typedef {Series & {points: XY[], width?: number, alpha?: number, dashed?: boolean, guide?: boolean}} Line
 *   A `guide` is not data.
 * @typedef {Series & Spot & {at: XY, size?: number, ring?: boolean}} Dot
 * @typedef {Series & Spot & {at: XY, width?: number, base?: number, value?: number}} Bar `at` is the middle of its
 *   top, and `value` its true height if it is drawn cut off.
 * @typedef {{title?: string, x?: string, y?: string, log?: boolean, name?: string}} ChartOptions
 *   `x` and `y` name the axes, and `log` makes the vertical one logarithmic.
 * @typedef {{options: ChartOptions, picture: Picture}} Described
 * @typedef {{at: XY, text: string, colour?: Role, align?: string, baseline?: string}} Label
 *
 * @typedef {object} Picture
 * @property {Line[]} [lines]
 * @property {Dot[]} [dots]
 * @property {Bar[]} [bars]
 * @property {Label[]} [labels]
 * @property {XY | null} [cursor] The current frame, which gets a ring.
 * @property {[Role, string][]} [keys] What the colours mean.
 * @property {string} [title]
 * @property {string} [x] The name of the horizontal axis.
 * @property {{x?: number[], y?: number[]}} [include] Values that the axes must reach as well.
 * @property {{x?: XY, y?: XY}} [ranges] The ends of the axes, in place of those that hold everything.
 */

/** Where zero is drawn on a logarithmic axis. */
export const FLOOR = 1e-17

const LARGE_RUN = 20_000 // points times steps, past which charts wait until playback rests

/**
 * Wrap a view's `draw`, so that it runs once for each frame and not while the points glide.
 * @param {Viewer} viewer
 * @param {(moment: Moment) => void} draw
 * @returns {(moment: Moment) => void}
 */
export function eachFrame(viewer, draw) {
  const show = whenChanged(() => draw(viewer.moment))
  return ({entry}) => {
    const {steps} = viewer.run
    if (!viewer.moving || steps.length * steps[0].ids.length < LARGE_RUN) show(entry, viewer.revision)
  }
}

/** A plot in a view. Put `node` on the page, and call `show` whenever the picture changes. */
export class Chart {
  /**
   * @param {Viewer} viewer
   * @param {ChartOptions} options
   */
  constructor(viewer, options) {
    this.viewer = viewer
    this.options = options
    this.title = element("b", {}, options.title ?? "")
    this.keys = element("span", {className: "keys"})
    this.hint = element("span", {className: "hint"})
    this.canvas = element("div", {className: "canvas"})
    /** @type {Picture} The one on show. */
    this.picture = {}
    const saving = saveButtons(viewer, () => ({options, picture: this.picture}))
    const caption = element("figcaption", {}, this.title, this.keys, saving, this.hint)
    this.node = element("figure", {className: "chart", chart: this}, caption, this.canvas)
    this.node.dataset.name = options.name ?? options.title
    /** @type {Plot | null} Made on first use. */
    this.plot = null
    /** @type {(Dot | Bar)[]} */
    this.spots = []
    this.paint = whenChanged(() => this.plot?.paint(viewer.palette, viewer.scale))
    this.canvas.onpointermove = (/** @type {PointerEvent} */ event) => this.hover(this.spotAt(event))
    this.canvas.onpointerleave = () => this.hover(null)
    this.canvas.addEventListener("click", (/** @type {MouseEvent} */ event) => this.spotAt(event)?.choose?.(), true)
  }

  /**
   * @param {MouseEvent} event
   * @returns {Spot | null}
   */
  spotAt(event) {
    const screen = this.plot?.screen
    if (!screen?.holds(event)) return null
    const locate = (/** @type {Dot} */ spot) => screen.project(this.drawable(spot.at))
    return nearest(this.spots, locate, event, () => Infinity)
  }

  /** @param {Spot | null} spot */
  hover(spot) {
    this.hint.textContent = spot?.text ?? ""
    this.canvas.style.cursor = spot?.choose ? "pointer" : ""
  }

  /**
   * @param {XY} at
   * @returns {[number, number]}
   */
  drawable([x, y]) {
    return [x, this.options.log ? Math.max(y, FLOOR) : y]
  }

  /** @param {Picture} picture */
  show(picture) {
    const {viewer, options} = this
    const {lines = [], dots = [], bars = [], labels = [], cursor, keys = []} = picture
    const plot = (this.plot ??= new Plot(viewer, options.log ? "log chart" : "chart", this.canvas, viewer.signal))
    this.picture = picture
    this.paint(viewer.palette, viewer.scale)
    this.title.textContent = picture.title ?? options.title ?? ""
    this.keys.replaceChildren(
      ...keys.map(([role, words]) => element("span", {style: `--key: var(--${role})`}, words)),
    )
    plot.label("x", picture.x ?? options.x ?? "")
    plot.label("y", options.y ?? "")
    this.spots = [...dots, ...bars].filter((spot) => spot.choose || spot.text)
    this.frame(plot, picture)
    this.drawLines(plot, lines)
    this.drawBars(plot, bars)
    this.drawDots(plot, cursor ? [...dots, {at: cursor, colour: "selected", size: 13, ring: true}] : dots)
    this.drawLabels(plot, labels)
  }

  /**
   * @param {Plot} plot
   * @param {Picture} picture
   */
  frame(plot, {lines = [], dots = [], bars = [], include = {}, ranges = {}}) {
    const corners = bars.flatMap(({at: [x, y], width = 0.76, base}) => [
      [x - width / 2, y],
      [x + width / 2, base ?? (this.options.log ? y : 0)],
    ])
    const places = [...lines.flatMap((line) => line.points), ...dots.map((dot) => dot.at), ...corners]
    for (const [index, axis] of /** @type {const} */ (["x", "y"]).entries()) {
      const ends = ranges[axis]
      if (ends) plot.setRange(axis, ends[0], ends[1])
      else plot.frame(axis, [...places.map((at) => this.drawable(at)[index]), ...(include[axis] ?? [])])
    }
  }

  /** @param {{colour?: Role}} item */
  colourOf({colour = "point"}) {
    return this.viewer.palette[colour]
  }

  /**
   * @param {Plot} plot
   * @param {Line[]} lines
   */
  drawLines(plot, lines) {
    for (const layer of ["lines", "dashed"]) {
      const chosen = lines.filter((line) => Boolean(line.dashed) === (layer === "dashed"))
      plot.fill(layer, {
        xs: chosen.map((line) => line.points.map((at) => at[0])),
        ys: chosen.map((line) => line.points.map((at) => this.drawable(at)[1])),
        colour: chosen.map((line) => this.colourOf(line)),
        width: chosen.map((line) => (line.width ?? 1.75) * this.viewer.scale),
        alpha: chosen.map((line) => line.alpha ?? 1),
      })
    }
  }

  /**
   * @param {Plot} plot
   * @param {Bar[]} bars
   */
  drawBars(plot, bars) {
    const floor = this.options.log ? plot.range("y")[0] : 0
    plot.fill("bars", {
      left: bars.map(({at, width = 0.76}) => at[0] - width / 2),
      right: bars.map(({at, width = 0.76}) => at[0] + width / 2),
      bottom: bars.map((bar) => bar.base ?? floor),
      top: bars.map((bar) => this.drawable(bar.at)[1]),
      colour: bars.map((bar) => this.colourOf(bar)),
    })
  }

  /**
   * @param {Plot} plot
   * @param {Dot[]} dots A dot of size 0 is not drawn, but can be hovered and clicked.
   */
  drawDots(plot, dots) {
    const {scale} = this.viewer
    const seen = dots.filter((dot) => dot.size !== 0)
    plot.scatter(
      "dots",
      seen.map((dot) => this.drawable(dot.at)),
      {
        size: seen.map((dot) => (dot.size ?? 6) * scale),
        fill: seen.map((dot) => (dot.ring ? "#00000000" : this.colourOf(dot))),
        line: seen.map((dot) => this.colourOf(dot)),
        width: seen.map((dot) => (dot.ring ? 2.5 * scale : 0)),
      },
    )
  }

  /**
   * @param {Plot} plot
   * @param {Label[]} labels
   */
  drawLabels(plot, labels) {
    plot.scatter(
      "labels",
      labels.map((label) => this.drawable(label.at)),
      {
        text: labels.map((label) => label.text),
        colour: labels.map((label) => this.colourOf(label)),
        align: labels.map((label) => label.align ?? "left"),
        baseline: labels.map((label) => label.baseline ?? "bottom"),
        font_size: labels.map(() => `${12 * this.viewer.scale}px`),
      },
    )
  }
}

/**
 * The buttons that save a chart.
 * @param {Viewer} viewer
 * @param {() => Described | Promise<Described>} current
 * @returns {HTMLElement}
 */
export function saveButtons(viewer, current) {
  /** @param {"svg" | "csv"} suffix */
  const save = async (suffix) => {
    const {options, picture: shown} = await current()
    const name = (options.name ?? options.title ?? "chart").toLowerCase().replace(/\W+/g, "-")
    const picture = {title: options.title, ...shown, cursor: null}
    download(`${name}.${suffix}`, suffix === "svg" ? await drawnForPrint(viewer, options, picture) : csvOf(picture, options))
  }
  return element(
    "span",
    {className: "save"},
    element("button", {title: "Save this chart as SVG", onclick: () => save("svg")}, "SVG"),
    element("button", {title: "Save this chart's data as CSV", onclick: () => save("csv")}, "CSV"),
  )
}

/**
 * The text of an SVG file. The chart is drawn again out of sight: on white, at one size, and by Bokeh's SVG backend.
 * @param {Viewer} viewer
 * @param {ChartOptions} options
 * @param {Picture} picture
 */
async function drawnForPrint({assets, root}, options, picture) {
  const lifetime = new AbortController()
  const printer = {assets, palette: assets.palettes.light, scale: 1, signal: lifetime.signal, redraw() {}}
  const chart = new Chart(/** @type {any} */ (printer), options)
  chart.canvas.style.cssText = `position: fixed; left: -200vw; top: 0; width: ${SHEET.width}px; height: ${SHEET.height}px`
  root.append(chart.canvas)
  try {
    chart.show(picture)
    const plot = /** @type {Plot} */ (chart.plot)
    plot.figure.output_backend = "svg"
    while (root.isConnected && !(plot.screen && plot.view.has_finished())) await new Promise(requestAnimationFrame)
    return svgOf(plot, picture, printer.palette)
  } finally {
    lifetime.abort()
    chart.canvas.remove()
  }
}

/**
 * The page of a view: a sentence above its charts, which share the height.
 * @param {...HTMLElement} parts
 * @returns {{node: HTMLElement, caption: HTMLElement}}
 */
export function chartPage(...parts) {
  const caption = element("p", {className: "caption"})
  return {node: element("div", {className: "charts"}, caption, ...parts), caption}
}
