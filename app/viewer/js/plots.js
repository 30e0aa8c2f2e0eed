import {largest, smallest} from "./common.js"

const setLocally = (model, attributes) => model.setv(attributes, {sync: false})

/** A copy of a Bokeh figure from figures.py. It is drawn once `holder` has a size, and lives until `signal`. */
export class Plot {
  constructor(viewer, name, holder, signal) {
    const page = Bokeh.require("document").Document.from_json(viewer.assets.figures[name])
    const [figure] = page.roots()
    this.figure = figure
    this.layers = new Map(figure.renderers.map((renderer) => [renderer.name, renderer.data_source]))
    for (const side of ["inner_width", "inner_height"]) figure.properties[side].change.connect(() => viewer.redraw())
    const observer = new ResizeObserver(async () => {
      if (!holder.clientWidth) return
      observer.disconnect()
      const views = await Bokeh.embed.add_document_standalone(page, holder)
      if (signal.aborted) return views.clear()
      signal.addEventListener("abort", () => views.clear())
      this.view = views.get(figure)
      this.view.canvas_view.events_el.style.outline = "none" // Bokeh would frame the figure at every click
      this.allowTouchPanning(false)
      viewer.redraw()
    })
    observer.observe(holder)
    signal.addEventListener("abort", () => observer.disconnect())
  }

  /** A finger scrolls the page, unless the figure has been magnified. */
  allowTouchPanning(allowed) {
    if (!matchMedia("(pointer: coarse)").matches) return
    for (const tool of this.figure.toolbar.gestures.pan.tools) tool.active = allowed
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
    setLocally(this.figure[axis === "x" ? "below" : "left"][0], {axis_label: text || null})
  }

  /** Far from the origin, short scientific labels would all read the same. */
  labelInFull(axis, full) {
    const {formatter, ticker} = this.figure[axis === "x" ? "below" : "left"][0]
    setLocally(formatter, {use_scientific: !full})
    setLocally(ticker, {desired_num_ticks: full ? 3 : 6})
  }

  /** Conversions between data and client pixels; null until the figure is on the page. */
  get screen() {
    const {view} = this
    if (!view?.el.isConnected || !view.frame.bbox.width) return null
    const {left, top} = view.el.getBoundingClientRect()
    const {x_scale, y_scale} = view.frame
    return {
      project: ([x, y]) => [left + x_scale.compute(x), top + y_scale.compute(y)],
      unproject: (event) => [x_scale.invert(event.clientX - left), y_scale.invert(event.clientY - top)],
      frame: view.frame.bbox.translate(left, top),
      holds: (event) => view.frame.bbox.contains(event.clientX - left, event.clientY - top),
    }
  }

  paint(palette, scale) {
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
      setLocally(axis, {major_label_text_font_size: `${11 * scale}px`, axis_label_text_font_size: `${12 * scale}px`})
    }
    const border = ["stems", "paths"].includes(figure.name) ? 58 : 36 // the two 1D figures must line up
    setLocally(figure, {min_border_left: Math.round(border * scale)})
    for (const grid of figure.center) if (grid.grid_line_color) setLocally(grid, {grid_line_color: palette.rule})
  }
}
