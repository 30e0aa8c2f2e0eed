import {largest, smallest} from "./common.js"

// The server keeps its figures empty: nothing that playback does is sent to it.
const setLocally = (model, attributes) => model.setv(attributes, {sync: false})

/** A Bokeh figure from figures.py. */
export class Plot {
  constructor(figure) {
    this.figure = figure
    this.layers = new Map(figure.renderers.map((renderer) => [renderer.name, renderer.data_source]))
  }

  /** The figures inside a layout, by name. */
  static within(layout) {
    const figures = [...layout.references()].filter((model) => model.renderers && model.x_range)
    return Object.fromEntries(figures.map((figure) => [figure.name, new Plot(figure)]))
  }

  /** Give a layer its columns; those left out become empty. */
  fill(name, columns = {}) {
    const source = this.layers.get(name)
    if (!source.get_length() && !Object.values(columns)[0]?.length) return
    const empty = Object.fromEntries(source.columns().map((column) => [column, []]))
    setLocally(source, {data: {...empty, ...columns}})
  }

  /** Fill a layer with points [x, y]. */
  scatter(name, points, columns = {}) {
    this.fill(name, {x: points.map((point) => point[0]), y: points.map((point) => point[1]), ...columns})
  }

  /** Fill a layer with separate lines, each a list of points. */
  lines(name, paths) {
    this.scatter(
      name,
      paths.flatMap((path) => [...path, [NaN, NaN]]),
    )
  }

  range(axis) {
    const {start, end} = this.figure[`${axis}_range`]
    return [start, end]
  }

  setRange(axis, start, end) {
    setLocally(this.figure[`${axis}_range`], {start, end})
  }

  /** Set a range to hold `values`, with a margin. */
  frame(axis, values) {
    const log = this.figure[`${axis}_scale`].type === "LogScale"
    const usable = values.filter((value) => Number.isFinite(value) && (!log || value > 0))
    if (!usable.length) return
    const [low, high] = [smallest(usable), largest(usable)]
    const margin = log ? Math.max(12, (high / low) ** 0.06) : 0.05 * (high - low || 20)
    if (log) this.setRange(axis, low / margin, high * margin)
    else this.setRange(axis, low - margin, high + margin)
  }

  zoom(axis, factor) {
    const [start, end] = this.range(axis)
    const [middle, half] = [(start + end) / 2, (factor * (end - start)) / 2]
    this.setRange(axis, middle - half, middle + half)
  }

  label(axis, text) {
    setLocally(this.figure[axis === "x" ? "below" : "left"][0], {axis_label: text})
  }

  /** Far from the origin, short scientific labels would all read the same. */
  labelInFull(axis, full) {
    const {formatter, ticker} = this.figure[axis === "x" ? "below" : "left"][0]
    setLocally(formatter, {use_scientific: !full})
    setLocally(ticker, {desired_num_ticks: full ? 3 : 6})
  }

  /** Conversions between data and client pixels; null until the figure is on the page. */
  get screen() {
    const view = (this.view ??= Bokeh.index.find_one(this.figure))
    if (!view?.el.isConnected) return (this.view = null)
    view.canvas_view.events_el.style.outline = "none" // Bokeh would frame the figure at every click
    const {left, top} = view.el.getBoundingClientRect()
    const {x_scale, y_scale} = view.frame
    return {
      project: ([x, y]) => [left + x_scale.compute(x), top + y_scale.compute(y)],
      unproject: (event) => [x_scale.invert(event.clientX - left), y_scale.invert(event.clientY - top)],
      holds: (event) => view.frame.bbox.contains(event.clientX - left, event.clientY - top),
    }
  }

  paint(palette) {
    const {figure} = this
    for (const {
      glyph,
      tags: [{fill, line}],
    } of figure.renderers) {
      for (const [property, role] of [
        ["fill_color", fill],
        ["line_color", line],
      ]) {
        if (property in glyph.properties && !glyph[property]?.field)
          setLocally(glyph, {[property]: palette[role] ?? null})
      }
    }
    for (const axis of [...figure.below, ...figure.left]) {
      setLocally(axis, {axis_line_color: palette.rule, major_tick_line_color: palette.faint})
      setLocally(axis, {major_label_text_color: palette.muted, axis_label_text_color: palette.muted})
    }
    for (const grid of figure.center) if (grid.grid_line_color) setLocally(grid, {grid_line_color: palette.rule})
  }
}
