// The domain in the unit box, known by the flat facets of its boundary: points, segments or
// triangles.

import {addScaled, dot, minus, norm} from "./linear.js"

/** @import {Boundary} from "./types.js" */
/** @typedef {{corners: number[][], normal: number[], centre: number[], radius: number}} Facet */
/** @typedef {{distance: number, normal: number[], foot: number[]}} Wall */

// Points keep this far from the boundary, or the mesh's own margin if that is more.
const CLEARANCE = 1e-6
const SAME_WALL = 0.7 // the cosine above which two facets face the same way
// Through no corner or edge of an ordinary mesh.
const RAY = [0.6180339887, 0.7548776662, 0.2196219271]

export class Region {
  /** @param {Boundary} boundary */
  constructor({dim, vertices, facets, normals, margin}) {
    /** @param {ArrayLike<number>} table @param {number} index */
    const row = (table, index) => Array.from({length: dim}, (_, axis) => table[index * dim + axis])
    this.dim = dim
    this.margin = Math.max(margin, CLEARANCE)
    /** @type {Facet[]} */
    this.facets = Array.from({length: facets.length / dim}, (_, index) => {
      const corners = row(facets, index).map((vertex) => row(vertices, vertex))
      const centre = corners.reduce(
        (sum, corner) => addScaled(sum, 1 / dim, corner),
        Array(dim).fill(0),
      )
      const radius = Math.max(...corners.map((corner) => norm(minus(corner, centre))))
      return {corners, normal: row(normals, index), centre, radius}
    })
  }

  /**
   * A ray from a point inside crosses the boundary an odd number of times.
   * @param {number[]} point
   */
  contains(point) {
    const ray = RAY.slice(0, this.dim)
    return this.facets.filter((facet) => isHit(facet, point, ray)).length % 2 === 1
  }

  /**
   * The nearest facet, and up to `count` - 1 more that face other ways.
   * @param {number[]} point
   */
  walls(point, count = this.dim) {
    const {facets} = this
    // No point of a facet is nearer than its bound, so only a few facets need their exact distance.
    const bounds = new Float64Array(facets.length)
    for (let k = 0; k < facets.length; k++)
      bounds[k] = distance(point, facets[k].centre) - facets[k].radius
    /** @param {number} k @returns {Wall} */
    const wallOf = (k) => {
      const foot = nearestOn(facets[k].corners, point)
      return {distance: distance(point, foot), normal: facets[k].normal, foot}
    }
    const walls = []
    while (true) {
      let first = 0
      for (let k = 1; k < facets.length; k++) if (bounds[k] < bounds[first]) first = k
      if (bounds[first] === Infinity) break
      let best = wallOf(first)
      for (let k = 0; k < facets.length; k++) {
        const wall = bounds[k] < best.distance && k !== first ? wallOf(k) : best
        if (wall.distance < best.distance) best = wall
      }
      if (walls.push(best) === count) break
      for (let k = 0; k < facets.length; k++)
        if (dot(best.normal, facets[k].normal) > SAME_WALL) bounds[k] = Infinity
    }
    return walls
  }

  /**
   * Whether the point is inside, and at least `clearance` from the boundary.
   * @param {number[]} point
   */
  admits(point, clearance = this.margin) {
    return this.walls(point, 1)[0].distance >= clearance && this.contains(point)
  }

  /**
   * The point itself if it is admitted; else an admitted one beside the nearest wall, or null.
   * @param {number[]} point
   */
  clamp(point) {
    if (this.admits(point)) return point
    const [{foot}] = this.walls(point, 1)
    const walls = this.walls(foot).filter((wall) => wall.distance < 4 * this.margin)
    const inward = walls.reduce(
      (sum, wall) => addScaled(sum, 1, wall.normal),
      Array(this.dim).fill(0),
    )
    // A sharp corner has room only further in.
    const candidates = [2, 8, 32, 128].map((depth) =>
      addScaled(foot, (depth * this.margin) / norm(inward), inward),
    )
    return candidates.find((candidate) => this.admits(candidate)) ?? null
  }

  /**
   * The point after a step, which slides along any of its `walls` that it would come too near.
   * @param {number[]} point
   * @param {number[]} step
   * @param {Wall[]} walls
   */
  move(point, step, walls) {
    const [nearest] = walls
    if (norm(step) <= 0.9 * (nearest.distance - this.margin)) return addScaled(point, 1, step)
    for (const {distance, normal} of walls) {
      const excess = -dot(normal, step) - 0.9 * Math.max(distance - this.margin, 0)
      if (excess > 0) step = addScaled(step, excess, normal)
    }
    const clearance = 0.999 * Math.min(this.margin, nearest.distance)
    const candidates = [1, 0.5, 0.1].map((share) => addScaled(point, share, step))
    return (
      candidates.find((candidate) =>
        this.admits(candidate, Math.max(clearance, this.margin / 2)),
      ) ?? point
    )
  }
}

/** @param {number[]} a @param {number[]} b */
function distance(a, b) {
  let sum = 0
  for (let axis = 0; axis < a.length; axis++) sum += (a[axis] - b[axis]) ** 2
  return Math.sqrt(sum)
}

/** @param {Facet} facet @param {number[]} origin @param {number[]} ray */
function isHit({corners, normal, centre, radius}, origin, ray) {
  const reach = (dot(normal, centre) - dot(normal, origin)) / dot(normal, ray)
  if (!(reach > 0 && reach < Infinity)) return false
  if (corners.length === 1) return true
  const hit = addScaled(origin, reach, ray)
  return distance(hit, centre) <= radius && barycentric(corners, hit).every((share) => share >= 0)
}

/**
 * The shares of the corners in the point's projection on a segment's line or a triangle's plane.
 */
function barycentric(/** @type {number[][]} */ corners, /** @type {number[]} */ point) {
  const [offset, u] = [minus(point, corners[0]), minus(corners[1], corners[0])]
  if (corners.length === 2) {
    const s = dot(offset, u) / dot(u, u)
    return [1 - s, s]
  }
  const v = minus(corners[2], corners[0])
  const [uu, uv, vv, pu, pv] = [dot(u, u), dot(u, v), dot(v, v), dot(offset, u), dot(offset, v)]
  const determinant = uu * vv - uv * uv
  const [s, t] = [(vv * pu - uv * pv) / determinant, (uu * pv - uv * pu) / determinant]
  return [1 - s - t, s, t]
}

/** The point of a simplex that is nearest to `point`. @returns {number[]} */
function nearestOn(/** @type {number[][]} */ corners, /** @type {number[]} */ point) {
  if (corners.length === 1) return corners[0]
  const shares = barycentric(corners, point)
  const feet = shares.flatMap((share, k) =>
    share >= 0 ? [] : [nearestOn(corners.toSpliced(k, 1), point)],
  )
  if (feet.length) return feet.reduce((a, b) => (distance(a, point) <= distance(b, point) ? a : b))
  return corners.reduce(
    (sum, corner, k) => addScaled(sum, shares[k], corner),
    Array(point.length).fill(0),
  )
}
