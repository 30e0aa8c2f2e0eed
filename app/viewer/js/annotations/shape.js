// The lines on a 3D shape that is given by formulas. Those behind it are faint.

/** @import {Ink, Stroke} from "../ink.js" */
/** @import {Split} from "../sight.js" */
/** @import {Moment, Position, Role, Run, Screen} from "../types.js" */

import {TRAIL_LENGTH} from "../solid.js"
import {distance, surfaceOf} from "../surface.js"

const HIDDEN_ALPHA = 0.28 // of a line's own opacity
const MOST_CORNERS = 20 // the dodecahedron's
const SAME_LENGTH = 1e-6

/**
 * @param {Ink} ink
 * @param {Screen} screen
 * @param {Run} run
 * @param {Split} parts In unit coordinates.
 * @param {Role} colour
 * @param {Stroke} stroke
 */
function drawParts(ink, screen, {centre, size}, {seen, hidden}, colour, stroke) {
  /** @type {(unit: Position) => Position} */
  const placed = (unit) => unit.map((value, axis) => centre[axis] + size * value)
  const [front, back] = [seen, hidden].map((paths) => paths.map((path) => path.map((at) => screen.project(placed(at)))))
  ink.lines(back, colour, {...stroke, alpha: HIDDEN_ALPHA * (stroke.alpha ?? 1)})
  ink.lines(front, colour, stroke)
}

/**
 * Paths in the domain. Where a shape hides them, they are faint.
 * @param {Ink} ink
 * @param {Screen} screen
 * @param {Run} run
 * @param {Position[][]} paths
 * @param {Role} colour
 * @param {Stroke} stroke
 */
export function drawPaths(ink, screen, run, paths, colour, stroke) {
  const units = paths.map((path) => path.map((at) => at.map((value, axis) => (value - run.centre[axis]) / run.size)))
  drawParts(ink, screen, run, screen.sight?.split(units) ?? {seen: units, hidden: []}, colour, stroke)
}

/**
 * The shape's outline, its creases and its level lines.
 * @param {Ink} ink
 * @param {Screen} screen
 * @param {Run} run
 */
export function drawShape(ink, screen, run) {
  if (!screen.sight) return
  const {levels, outline} = screen.sight
  drawParts(ink, screen, run, {...levels, hidden: []}, "muted", {alpha: 0.25})
  drawParts(ink, screen, run, outline, "muted", {width: 1.25})
}

/**
 * On a surface: the points' trails or, where they are the corners of a regular solid, its edges.
 * @param {Ink} ink
 * @param {Screen} screen
 * @param {Run} run
 * @param {Moment} moment
 * @returns {boolean} Whether it was the edges.
 */
export function drawOnSurface(ink, screen, run, {marks, trails, ghost, share}) {
  const surface = surfaceOf(run)
  if (!surface) return false
  const edges = share ? [] : equalEdges(marks.map((mark) => mark.position))
  if (edges.length) {
    const eye = run.centre.map((middle, axis) => middle + run.size * (screen.sight?.eye[axis] ?? 0))
    const faces = facesTowards(eye, edges)
    const isSeen = (/** @type {Position[]} */ ends) => faces.some((face) => ends.every((end) => face.includes(end)))
    for (const seen of [false, true]) {
      const lines = edges.filter((ends) => isSeen(ends) === seen).map((ends) => ends.map((at) => screen.project(at)))
      ink.lines(lines, "ink", seen ? {width: 1.5, alpha: 0.7} : {alpha: 0.35, dashes: [3, 5]})
    }
  } else {
    const paths = trails.map((trail) => surface.through(trail.slice(ghost ? 0 : -TRAIL_LENGTH)))
    drawPaths(ink, screen, run, paths, ghost ? "leaving" : "point", {width: 1.75, alpha: 0.6, dashes: ghost ? [4, 4] : []})
  }
  return edges.length > 0
}

/**
 * The triangles of a regular solid that face the eye.
 * @param {Position} eye
 * @param {Position[][]} edges
 */
function facesTowards(eye, edges) {
  /** @type {(points: Position[]) => Position} */
  const mean = (points) => eye.map((_, axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length)
  /** @type {(a: Position, b: Position) => boolean} */
  const areJoined = (a, b) => a !== b && edges.some((ends) => ends.includes(a) && ends.includes(b))
  const corners = [...new Set(edges.flat())]
  const centre = mean(corners)
  const faces = edges.flatMap(([a, b]) => corners.filter((c) => areJoined(a, c) && areJoined(b, c)).map((c) => [a, b, c]))
  return faces.filter((face) => {
    const middle = mean(face)
    return middle.reduce((sum, value, axis) => sum + (value - centre[axis]) * (eye[axis] - value), 0) > 0
  })
}

/**
 * The shortest segments between the points, if each point has the same number of them, and at least three.
 * @param {Position[]} points
 */
export function equalEdges(points) {
  if (points.length > MOST_CORNERS) return []
  const pairs = points.flatMap((from, at) => points.slice(at + 1).map((to) => [from, to]))
  const least = Math.min(...pairs.map(([from, to]) => distance(from, to)))
  const edges = pairs.filter(([from, to]) => distance(from, to) < least * (1 + SAME_LENGTH))
  const counts = points.map((point) => edges.filter((ends) => ends.includes(point)).length)
  return counts.every((count) => count >= 3 && count === counts[0]) ? edges : []
}
