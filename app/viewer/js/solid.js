import {Shape, loadVtk, polylines} from "./actors.js"
import {channels, clamp, element, freshCanvas, largest, whenChanged} from "./common.js"
import {fieldColour, shader} from "./fields.js"
import {highlighted} from "./marks.js"
import {roleOf} from "./moment.js"
import {Sight, rows} from "./sight.js"
import {blend, surfaceOf} from "./surface.js"
import {attachTurntable} from "./turntable.js"

export const TRAIL_LENGTH = 8
const EYE = [0.83, 0.41, 0.38] // the direction from which the scene is first seen
export const PALEST = 0.45 // the share of the paper's colour in a point behind a surface
const unitColour = (hex) => channels(hex).map((channel) => channel / 255)

/** The 3D stage: pyvista's geometry drawn by vtk.js, in a unit box. Rings go on a canvas above it. */
export class SolidStage {
  constructor(viewer, signal) {
    signal.addEventListener("abort", () => this.close())
    Object.assign(this, {viewer, plots: [], holder: element("div"), overlay: element("canvas")})
    viewer.find(".solid").replaceChildren(this.holder, this.overlay)
    this.showSize = whenChanged(() => this.window.resize())
    this.showRun = whenChanged(() => this.zoom(0))
    this.showBody = whenChanged(() => this.drawBody())
    this.showSight = whenChanged((body) => (this.sight = body && this.lookAt(body)))
    this.showDomain = whenChanged((scene) => this.drawDomain(scene))
    this.showField = whenChanged((geometry) => this.drawField(geometry))
    this.showCandidates = whenChanged((points) => this.shapes.candidates.set({points}))
  }

  legend() {
    return [surfaceOf(this.viewer.run) && ["pale", "point", "behind"], ["none", "paper", "drag to turn"]]
  }

  /** True once there is a window to draw in. */
  start() {
    if (this.camera) return true
    if (!window.vtk) {
      const source = this.viewer.extras.get("vtk")
      if (source) this.loading ??= loadVtk(source).then(() => this.viewer.redraw())
      return false
    }
    this.build()
    return true
  }

  build() {
    this.window = window.vtk.Rendering.Misc.vtkGenericRenderWindow.newInstance({listenWindowResize: false})
    this.window.setContainer(this.holder)
    const renderer = (this.renderer = this.window.getRenderer())
    this.camera = renderer.getActiveCamera()
    this.window.getInteractor().unbindEvents()
    attachTurntable(this.holder, this.camera, () => this.viewer.redraw())
    const flat = {lighting: false}
    this.shapes = {
      boundary: new Shape(renderer, {ambient: 0.95, diffuse: 0.08}),
      body: new Shape(renderer, {ambient: 0.86, diffuse: 0.2, specular: 0.06, specularPower: 14}),
      edges: new Shape(renderer, flat),
      field: new Shape(renderer, {ambient: 0.55, diffuse: 0.5, opacity: 0.6}),
      trails: new Shape(renderer, flat),
      candidates: new Shape(renderer, {}, "vtkSphereMapper"),
      points: new Shape(renderer, {ambient: 0.62, diffuse: 0.5, specular: 0.25, specularPower: 30}, "vtkSphereMapper"),
    }
    this.shapes.candidates.mapper.setRadius(0.003)
  }

  /** Give the WebGL context back; a page may hold only a few. */
  close() {
    const context = this.window?.getApiSpecificRenderWindow().getContext()
    this.window?.delete()
    context?.getExtension("WEBGL_lose_context")?.loseContext()
    this.viewer.find(".solid").replaceChildren()
  }

  zoom(factor) {
    if (!this.camera) return
    if (factor) this.camera.dolly(1 / factor)
    else {
      const {lower, upper, size} = this.viewer.run
      const diagonal = Math.hypot(...upper.map((high, axis) => high - lower[axis])) / size
      // A surface has no box around it, so the camera can come nearer to one that is tall and keeps out of the
      // corners, as a sphere does. A low one is seen from higher up.
      const height = (upper[2] - lower[2]) / size
      const reach = largest(rows(this.viewer.run.body?.points ?? []).map((point) => Math.hypot(...point)))
      const room = height * clamp(3 - 4 * reach, 0, 1)
      const [away, drop, rise] = surfaceOf(this.viewer.run)
        ? [2.1 - 0.32 * room, 0.04 + 0.045 * room, 0.4 * (1 - height)]
        : [2.02, 0.04, 0]
      const eye = EYE.with(2, EYE[2] + rise)
      const distance = (away * diagonal) / Math.min(1, this.holder.clientWidth / this.holder.clientHeight || 1)
      this.camera.setFocalPoint(0, 0, -drop * diagonal)
      this.camera.setPosition(...eye.map((component) => (component * distance * Math.hypot(...EYE)) / Math.hypot(...eye)))
      this.camera.setViewUp(0, 0, 1)
    }
    this.viewer.redraw()
  }

  toUnit(position) {
    const {centre, size} = this.viewer.run
    return position.map((value, axis) => (value - centre[axis]) / size)
  }

  radius({weight, leaving}) {
    const {heaviest, fewest} = this.viewer.run
    const full = clamp(0.11 / Math.cbrt(fewest), 0.012, 0.055)
    return Math.max(full * Math.min(Math.cbrt(Math.abs(weight) / heaviest), 1.5), leaving ? 1e-4 : 0.005)
  }

  /** From a position to [x, y] on the overlay, and the pixels that a unit length covers there. */
  projector() {
    const {clientWidth: width, clientHeight: height} = this.holder
    const matrix = this.camera.getCompositeProjectionMatrix(width / height, -1, 1)
    const focus = height / 2 / Math.tan((this.camera.getViewAngle() * Math.PI) / 360)
    return (position) => {
      const [x, y, z] = this.toUnit(position)
      const [across, up, depth] = [0, 4, 12].map(
        (row) => matrix[row] * x + matrix[row + 1] * y + matrix[row + 2] * z + matrix[row + 3],
      )
      return depth > 0
        ? [(width * (1 + across / depth)) / 2, (height * (1 - up / depth)) / 2, focus / depth]
        : [NaN, NaN, 0]
    }
  }

  lookAt(body) {
    const {run} = this.viewer
    const project = this.projector()
    const {clientWidth: width, clientHeight: height} = this.holder
    const focus = height / 2 / Math.tan((this.camera.getViewAngle() * Math.PI) / 360)
    const lens = (unit) => {
      const [x, y, pixels] = project(unit.map((value, axis) => run.fromUnit(value, axis)))
      return [x, y, focus / pixels]
    }
    return new Sight(body, lens, this.camera.getPosition(), [width, height])
  }

  /** How far a position on a surface is hidden by it, from 0 to 1. */
  behind(position) {
    return surfaceOf(this.viewer.run) ? this.sight.behind(this.toUnit(position)) : 0
  }

  /** A new run resets the camera, unless it is on a shape in the same box. */
  aim() {
    const {run} = this.viewer
    this.showRun(run.body ? String([run.lower, run.upper, run.ownDim]) : run)
    this.updateSight()
  }

  updateSight() {
    const {camera, holder} = this
    this.showSight(this.viewer.run.body, holder.clientWidth, holder.clientHeight, ...camera.getViewMatrix())
  }

  /** The colour of each of the body's vertices, where it shows a function. */
  fieldOnBody() {
    const {run, palette, field, density} = this.viewer
    const shown = surfaceOf(run) && (field ?? density)
    if (!shown) return null
    const shade = shader(shown)
    return Array.from(shown.values, (level) => fieldColour(palette, shade(level)))
  }

  get screen() {
    if (!this.camera) return null
    this.updateSight()
    const [project, {left, top}] = [this.projector(), this.holder.getBoundingClientRect()]
    const {centre, size} = this.viewer.run
    return {
      project(position) {
        const [x, y] = project(position)
        return [left + x, top + y]
      },
      unproject: (clientX, clientY, near = centre) => {
        const [x, y, pixels] = project(near)
        const view = this.camera.getViewMatrix()
        const [across, up] = [(clientX - left - x) / pixels, (top + y - clientY) / pixels]
        return {position: near.map((value, axis) => value + size * (across * view[axis] + up * view[4 + axis]))}
      },
      radius: (weight, position = centre) => this.radius({weight}) * project(position)[2],
      holds: () => true,
      sight: this.sight,
      behind: (position) => this.behind(position),
    }
  }

  draw(moment) {
    if (!this.start()) return
    const {viewer, shapes} = this
    const {palette, extras} = viewer
    const {marks, trails, ghost, entry} = moment
    this.showSize(this.holder.clientWidth, this.holder.clientHeight)
    this.aim()
    this.showDomain(viewer.run.body ? null : extras.get("scene"), palette)
    this.showBody(viewer.run.body, palette, surfaceOf(viewer.run) && (viewer.field ?? viewer.density))
    this.showField(viewer.field && extras.get(viewer.fieldKey)?.[viewer.find(".cut").value], palette)
    this.showCandidates(entry.kind === "pick" ? extras.get("candidates") : null)
    const faded = (mark) =>
      blend(channels(palette[roleOf(mark)]), channels(palette.paper), ghost ? 0.5 : PALEST * this.behind(mark.position))
    shapes.points.set({
      points: Float32Array.from(marks.flatMap((mark) => this.toUnit(mark.position))),
      radii: Float32Array.from(marks, (mark) => this.radius(mark)),
      colours: Uint8Array.from(marks.flatMap(faded)),
    })
    const recent = trails.filter((trail) => trail.length > 1).map((trail) => trail.slice(ghost ? 0 : -TRAIL_LENGTH))
    if (surfaceOf(viewer.run)) shapes.trails.set() // annotations/shape.js draws them
    else shapes.trails.set(polylines(recent.map((trail) => trail.map((position) => this.toUnit(position)))))
    shapes.trails.property.setColor(unitColour(palette[ghost ? "leaving" : "point"]))
    this.render()
  }

  render() {
    this.renderer.resetCameraClippingRange([-0.9, 0.9, -0.9, 0.9, -0.9, 0.9])
    this.window.getRenderWindow().render()
    this.drawOverlay()
  }

  drawDomain(scene) {
    const {boundary, edges, candidates} = this.shapes
    const {palette, run} = this.viewer
    this.renderer.setBackground(...unitColour(palette.paper))
    boundary.set(scene?.boundary)
    edges.set(scene?.edges)
    // A box shows its far walls, like a room. Any other shape could hide points that way, so it is translucent.
    boundary.property.set({frontfaceCulling: run.box, opacity: run.box ? 1 : 0.16})
    boundary.property.setColor(unitColour(palette[run.box ? "domain" : "faint"]))
    for (const shape of [edges, candidates]) shape.property.setColor(unitColour(palette.faint))
  }

  drawBody() {
    const {run, palette} = this.viewer
    const {body} = this.shapes
    if (!run.body) return body.set()
    const {points, normals, triangles} = run.body
    const polys = Uint32Array.from(rows(triangles).flatMap((corners) => [3, ...corners]))
    const colours = this.fieldOnBody()
    body.set({points, normals, polys, colours: colours && Uint8Array.from(colours.flat())})
    body.property.setColor(unitColour(palette.surface))
    body.property.setOpacity(colours ? 1 : surfaceOf(run) ? 0.4 : 0.18)
  }

  drawField(geometry) {
    if (!geometry) return this.shapes.field.set()
    const shade = shader(this.viewer.field)
    const colours = [...geometry.values].flatMap((level) => fieldColour(this.viewer.palette, shade(level)))
    this.shapes.field.set({...geometry, colours: Uint8Array.from(colours)})
  }

  drawOverlay() {
    const {run, palette, moment} = this.viewer
    if (run?.dim !== 3) return
    const {context} = freshCanvas(this.overlay)
    const project = this.projector()
    const rings = (points, colour, gap, lineWidth, dashes = []) => {
      Object.assign(context, {strokeStyle: palette[colour], lineWidth}).setLineDash(dashes)
      for (const point of points) {
        const [x, y, scale] = project(point.position)
        context.globalAlpha = 1 - PALEST * this.behind(point.position)
        context.beginPath()
        context.arc(x, y, this.radius(point) * scale + gap, 0, 2 * Math.PI)
        context.stroke()
      }
    }
    if (this.window && surfaceOf(run) && (this.viewer.field ?? this.viewer.density)) {
      // A function makes the surface opaque, so the points behind it are painted over it.
      for (const mark of moment.marks) {
        const [x, y, scale] = project(mark.position)
        Object.assign(context, {fillStyle: palette[roleOf(mark)], globalAlpha: 0.25 * this.behind(mark.position)})
        context.beginPath()
        context.arc(x, y, this.radius(mark) * scale, 0, 2 * Math.PI)
        context.fill()
      }
    }
    rings(run.optimum, "known", 2.5, run.optimum.length > 30 ? 1 : 2)
    rings(
      moment.marks.filter((mark) => mark.leaving),
      "leaving",
      5,
      1.5,
      [3, 2],
    )
    rings(highlighted(this.viewer, moment), "selected", 7, 3)
  }
}
