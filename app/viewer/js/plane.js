import {AXES, clamp, element, whenChanged} from "./common.js"
import {contourPixels} from "./fields.js"
import {diameter, drawMarks} from "./marks.js"
import {departed} from "./moment.js"
import {Plot} from "./plots.js"
import {surfaceOf} from "./surface.js"

const MARGIN = 1.07 // the view is this much larger than the domain

/** The 2D stage: the domain with its holes, a field on it, and the points with their trails. */
export class PlaneStage {
  constructor(viewer, signal) {
    const holder = element("div", {className: "plane"})
    viewer.find(".flat").replaceChildren(holder)
    const plane = new Plot(viewer, "plane", holder, signal)
    Object.assign(this, {viewer, plane, plots: [plane], magnified: false})
    this.showRun = whenChanged(() => this.drawDomain())
    this.showField = whenChanged((field, _palette, side) => this.drawField(field, side))
    this.showCandidates = whenChanged((points) => plane.scatter("candidates", this.fromUnit(points ?? [])))
    this.showGone = whenChanged((_steps, step) => plane.scatter("gone", departed(viewer.run, step)))
    for (const name of ["inner_width", "inner_height"]) plane.figure.properties[name].change.connect(() => this.resize())
    for (const axis of ["x", "y"]) plane.figure[`${axis}_range`].change.connect(() => viewer.redraw())
    holder.addEventListener("wheel", (event) => (this.magnified ||= event.ctrlKey), {capture: true})
  }

  legend(entry) {
    const deformed = this.viewer.field?.outline && ["dashes", "ink", "deformed"]
    const candidates = entry.kind === "pick" &&
      this.viewer.extras.get("candidates") && ["speck", "faint", "mesh points"]
    return [candidates, entry.kind !== "pick" && ["cross", "faint", "removed"], deformed]
  }

  get pixels() {
    const {inner_width: width, inner_height: height} = this.plane.figure.properties
    return [width, height].map((side) => (side.is_unset ? 0 : side.get_value()) || 400)
  }

  /** The length per pixel at which the whole domain shows. */
  get fittingScale() {
    const {lower, upper} = this.viewer.run
    return Math.max(...this.pixels.map((pixels, axis) => (MARGIN * (upper[axis] - lower[axis])) / pixels))
  }

  get fullSize() {
    return clamp((0.3 * Math.min(...this.pixels)) / Math.sqrt(this.viewer.run.fewest), 8, 46 * this.viewer.scale)
  }

  /** Show the plane around `centre`, with the same length per pixel along both axes. */
  look(centre, perPixel) {
    this.pixels.forEach((pixels, axis) => {
      this.plane.setRange(AXES[axis], centre[axis] - (perPixel * pixels) / 2, centre[axis] + (perPixel * pixels) / 2)
    })
    this.widthShown = this.pixels[0]
  }

  zoom(factor) {
    const ranges = [this.plane.range("x"), this.plane.range("y")]
    this.magnified = Boolean(factor)
    if (factor)
      this.look(
        ranges.map(([start, end]) => (start + end) / 2),
        (factor * (ranges[0][1] - ranges[0][0])) / this.widthShown,
      )
    else this.look(this.viewer.run.centre, this.fittingScale)
  }

  resize() {
    if (this.viewer.run?.dim !== 2) return
    this.zoom(this.magnified ? 1 : 0)
    this.viewer.redraw()
  }

  get screen() {
    const screen = this.plane.screen
    return (
      screen && {
        project: (position) => screen.project(position),
        unproject: (clientX, clientY) => ({position: screen.unproject({clientX, clientY})}),
        radius: (weight) => Math.max(diameter(this.viewer.run, weight, this.fullSize), 4) / 2,
        frame: screen.frame,
        holds: screen.holds,
      }
    )
  }

  draw(moment) {
    const {viewer, plane} = this
    const {run} = viewer
    this.showRun(run)
    this.showField(viewer.field ?? viewer.density, viewer.palette, Math.floor((devicePixelRatio * run.size) / this.fittingScale))
    this.showCandidates(moment.entry.kind === "pick" ? viewer.extras.get("candidates") : null)
    this.showGone(run.steps, moment.entry.step)
    const trails = moment.trails.map((trail) => surfaceOf(run)?.through(trail) ?? trail)
    plane.lines("trails", moment.ghost ? [] : trails)
    plane.lines("ghosts", moment.ghost ? trails : [])
    drawMarks(viewer, plane, moment, (point) => point.position, this.fullSize)
  }

  fromUnit(flat) {
    return pairs(flat).map((point) => point.map((value, axis) => this.viewer.run.fromUnit(value, axis)))
  }

  drawDomain() {
    const {loops, centre, size, lower, upper} = this.viewer.run
    this.viewer
      .find(".flat")
      .style.setProperty("--aspect", clamp((upper[0] - lower[0]) / (upper[1] - lower[1]), 0.6, 3))
    const rings = loops.map(pairs)
    const column = (axis) => [[rings.map((ring) => ring.map((point) => point[axis]))]]
    this.plane.fill("domain", surfaceOf(this.viewer.run) ? undefined : {xs: column(0), ys: column(1)})
    this.plane.lines("outline", rings)
    this.plane.lines("cells", pairs(pairs(this.viewer.run.cells ?? [])))
    centre.forEach((middle, axis) => this.plane.labelInFull(AXES[axis], Math.abs(middle) > 100 * size))
    this.zoom(0)
  }

  /** With as many pixels to a side as the screen has there, contour lines stay one pixel wide. */
  drawField(field, side) {
    const {run, palette, extras} = this.viewer
    this.plane.lines("deformed", pairs(this.fromUnit(field?.outline ?? [])))
    if (!field) return this.plane.fill("field")
    const pixels = contourPixels(extras.get("fields"), field, palette, side)
    const {Uint32NDArray} = Bokeh.require("core/util/ndarray")
    const image = new Uint32NDArray(pixels.buffer, [side, side])
    this.plane.fill("field", {
      image: [image],
      x: [run.fromUnit(-0.5, 0)],
      y: [run.fromUnit(-0.5, 1)],
      dw: [run.size],
      dh: [run.size],
    })
  }
}

function pairs(flat) {
  return Array.from({length: flat.length / 2}, (_, index) => [flat[2 * index], flat[2 * index + 1]])
}
