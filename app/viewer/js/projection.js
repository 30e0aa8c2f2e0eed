// The 3D stage where there is no WebGL: the same scene through the same camera, painted flat on a canvas.

/** @import {Moment, Pixel, Position} from "./types.js" */

import {channels} from "./common.js"
import {fieldColour, shader} from "./fields.js"
import {Ink} from "./ink.js"
import {roleOf} from "./moment.js"
import {CELL} from "./sight.js"
import {PALEST, SolidStage, TRAIL_LENGTH} from "./solid.js"
import {surfaceOf} from "./surface.js"
import {attachTurntable} from "./turntable.js"

export function hasWebGL() {
  const probe = document.createElement("canvas").getContext("webgl2")
  probe?.getExtension("WEBGL_lose_context")?.loseContext()
  return Boolean(probe)
}

/**
 * The corners of each cell.
 * @param {ArrayLike<number>} cells In VTK's layout: a count, then that many corners.
 */
export function cornersOf(cells) {
  const corners = []
  for (let at = 0; at < cells.length; at += cells[at] + 1)
    corners.push(Array.from({length: cells[at]}, (_, corner) => cells[at + 1 + corner]))
  return corners
}

/** @param {Pixel[]} polygon */
const isClockwise = ([[ax, ay], [bx, by], [cx, cy]]) => (bx - ax) * (cy - ay) > (cx - ax) * (by - ay)

/** What this class uses of its untyped parent. @type {new (...parts: any[]) => Record<string, any>} */
const Solid = SolidStage

export class ProjectedStage extends Solid {
  build() {
    // vtk.js's camera is plain arithmetic, and needs no window.
    this.camera = /** @type {any} */ (window).vtk.Rendering.Core.vtkCamera.newInstance()
    this.canvas = this.holder.appendChild(document.createElement("canvas"))
    attachTurntable(this.holder, this.camera, () => this.viewer.redraw())
  }

  /** @param {Moment} moment */
  draw(moment) {
    if (!this.start()) return
    const {viewer} = this
    const {run, extras} = viewer
    this.aim()
    const ink = new Ink(this.canvas, viewer)
    const {project} = this.screen
    /** @type {(points: Float32Array, cells: ArrayLike<number>) => Pixel[][]} */
    const projected = (points, cells) =>
      cornersOf(cells).map((corners) =>
        corners.map((corner) => project([0, 1, 2].map((axis) => run.fromUnit(points[3 * corner + axis], axis)))),
      )

    if (run.body) this.paintBody(ink)
    const scene = !run.body && extras.get("scene")
    if (scene) {
      // Either half of a closed surface covers its whole outline.
      ink.fill(projected(scene.boundary.points, scene.boundary.polys).filter(isClockwise), "faint", 0.16)
      ink.lines(projected(scene.edges.points, scene.edges.lines), "faint")
    }
    const field = viewer.field && extras.get(viewer.fieldKey)?.[viewer.find(".cut").value]
    if (field) this.paintField(ink, projected(field.points, field.polys), field)
    const candidates = (moment.entry.kind === "pick" && extras.get("candidates")) || []
    const singly = Array.from({length: (2 * candidates.length) / 3}, (_, at) => (at % 2 ? at >> 1 : 1))
    ink.discs(projected(candidates, singly).map(([at]) => [...at, 1]), "faint")
    this.paintPoints(ink, moment)
    this.drawOverlay()
  }

  /**
   * Its nearest sheet, lit from the eye.
   * @param {Ink} ink
   */
  paintBody({context, box, palette}) {
    const {sight, viewer} = this
    const look = [sight, palette, viewer.field, viewer.density]
    if (!look.every((part, at) => part === this.painted?.look[at])) {
      const [field, plain] = [this.fieldOnBody(), channels(palette.surface)]
      /** @type {(cosine: number, vertex: number) => number[]} */
      const lit = (cosine, vertex) =>
        (field?.[vertex] ?? plain).map((/** @type {number} */ channel) => channel * (0.86 + 0.2 * Math.abs(cosine)))
      const canvas = Object.assign(document.createElement("canvas"), {width: sight.width, height: sight.height})
      canvas.getContext("2d")?.putImageData(sight.picture(sight.facing.map(lit)), 0, 0)
      /** @type {{look: unknown[], canvas: HTMLCanvasElement, alpha: number}} */
      this.painted = {look, canvas, alpha: field ? 0.95 : surfaceOf(viewer.run) ? 0.65 : 0.33}
    }
    if (!this.painted) return
    context.globalAlpha = this.painted.alpha
    context.drawImage(this.painted.canvas, box.left, box.top, CELL * sight.width, CELL * sight.height)
  }

  /**
   * The faces are so translucent that their order hardly matters.
   * @param {Ink} ink
   * @param {Pixel[][]} faces
   * @param {{polys: ArrayLike<number>, values: ArrayLike<number>}} field
   */
  paintField(ink, faces, {polys, values}) {
    const shade = shader(this.viewer.field)
    ink.context.globalAlpha = 0.4
    cornersOf(polys).forEach(([first], face) => {
      ink.context.fillStyle = `rgb(${fieldColour(this.viewer.palette, shade(values[first])).map(Math.round)})`
      ink.trace([faces[face]])
      ink.context.fill()
    })
  }

  /**
   * The farthest first, so that the nearer cover them.
   * @param {Ink} ink
   * @param {Moment} moment
   */
  paintPoints(ink, {marks, trails, ghost}) {
    const {project, radius, behind} = this.screen
    const recent = trails.map((trail) => trail.slice(ghost ? 0 : -TRAIL_LENGTH).map((at) => project(at)))
    if (!surfaceOf(this.viewer.run)) ink.lines(recent, ghost ? "leaving" : "point", {alpha: 0.6})
    const nearness = (/** @type {Position} */ position) => radius(1, position)
    for (const mark of marks.toSorted((a, b) => nearness(a.position) - nearness(b.position))) {
      const [[x, y], size] = [project(mark.position), radius(mark.weight, mark.position)]
      const hidden = behind(mark.position)
      ink.discs([[x, y, size + 1]], "paper", 1 - hidden)
      ink.discs([[x, y, size]], ghost ? "faint" : roleOf(mark), 1 - 1.5 * PALEST * hidden)
    }
  }
}
