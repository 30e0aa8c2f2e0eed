// Ways along a curve or a surface. They only serve the drawing: the frames themselves are Python's.

/** @import {Body, Position, Run} from "./types.js" */

const LONGEST_CHORD = 0.03 // of the domain's size; a shorter piece of a path looks straight
const MOST_HALVINGS = 6 // also ends the search for a way between two separate pieces

/** @type {(from: Position, to: Position, share: number) => Position} */
export const blend = (from, to, share) => from.map((value, axis) => value + (to[axis] - value) * share)

/** @type {(from: Position, to: Position) => number} */
export const distance = (from, to) => Math.hypot(...from.map((value, axis) => to[axis] - value))

/** @type {WeakMap<Body, Surface>} */
const surfaces = new WeakMap()

/**
 * Null unless the run's points slide on a curve or a surface.
 * @param {Run} run
 */
export function surfaceOf({body, ownDim, dim, centre, size}) {
  if (!body || ownDim === dim) return null
  if (!surfaces.has(body)) surfaces.set(body, new Surface(body, centre, size))
  return surfaces.get(body) ?? null
}

export class Surface {
  /**
   * @param {Pick<Body, "points" | "normals">} body
   * @param {Position} centre
   * @param {number} size
   */
  constructor(body, centre, size) {
    this.body = body
    this.centre = centre
    this.size = size
    /** @type {WeakMap<Position, {from: Position, path: Position[]}>} By the path's end. */
    this.paths = new WeakMap()
  }

  /**
   * On the tangent plane of the nearest sample. From afar that is the sample itself, since the plane leaves the surface.
   * @param {Position} position
   */
  nearest(position) {
    const {body: {points, normals}, centre, size} = this
    const dim = position.length
    const unit = position.map((value, axis) => (value - centre[axis]) / size)
    const [x, y, z] = unit
    let [best, least] = [0, Infinity]
    for (let at = 0; at < points.length; at += dim) {
      const gap = (points[at] - x) ** 2 + (points[at + 1] - y) ** 2 + (dim > 2 ? (points[at + 2] - z) ** 2 : 0)
      if (gap < least) [best, least] = [at, gap]
    }
    const height = unit.reduce((sum, value, axis) => sum + (value - points[best + axis]) * normals[best + axis], 0)
    const sideways = unit.map((value, axis) => value - height * normals[best + axis] - points[best + axis])
    const kept = Math.min(1, (2 * LONGEST_CHORD) / Math.hypot(...sideways))
    return centre.map((middle, axis) => middle + size * (points[best + axis] + kept * sideways[axis]))
  }

  /**
   * From one point of the surface to another, both included.
   * @param {Position} from
   * @param {Position} to
   */
  path(from, to) {
    const known = this.paths.get(to)
    if (known?.from === from) return known.path
    /** @type {(start: Position, end: Position, halvings: number) => Position[]} */
    const after = (start, end, halvings) => {
      if (!halvings || distance(start, end) < LONGEST_CHORD * this.size) return [end]
      const middle = this.nearest(blend(start, end, 0.5))
      return [...after(start, middle, halvings - 1), ...after(middle, end, halvings - 1)]
    }
    const path = [from, ...after(from, to, MOST_HALVINGS)]
    this.paths.set(to, {from, path})
    return path
  }

  /**
   * The place at a `share` of the path's length.
   * @param {Position} from
   * @param {Position} to
   * @param {number} share
   */
  between(from, to, share) {
    if (!share) return from
    const path = this.path(from, to)
    const lengths = path.slice(1).map((end, at) => distance(path[at], end))
    let left = share * lengths.reduce((sum, length) => sum + length)
    for (const [at, length] of lengths.entries()) {
      if (left < length) return blend(path[at], path[at + 1], left / length)
      left -= length
    }
    return to
  }

  /**
   * The path through all these points.
   * @param {Position[]} stops
   */
  through(stops) {
    return stops.flatMap((stop, at) => (at ? this.path(stops[at - 1], stop).slice(1) : [stop]))
  }
}
