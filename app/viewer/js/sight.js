// A 3D shape from one viewpoint: what it hides, and where its outline runs. It needs no WebGL.

/** @import {Body, Position} from "./types.js" */
/** @typedef {(unit: ArrayLike<number>) => number[]} Lens From unit coordinates to x and y in pixels, and the depth. */
/** @typedef {{seen: Position[][], hidden: Position[][]}} Split */

import {clamp} from "./common.js"
import {blend} from "./surface.js"

export const CELL = 2 // pixels to a side of a cell of the depth map
const SLACK = 0.015 // of the domain's size: the flat triangles may lie this far in front of the true surface
const FADE = 0.12 // a point fades over this depth, so that it does not blink as it goes round the back

/** @type {(table: ArrayLike<number>, index: number) => number[]} */
const row = (table, index) => [table[3 * index], table[3 * index + 1], table[3 * index + 2]]

/** @param {ArrayLike<number>} table Of three columns. */
export const rows = (table) => Array.from({length: table.length / 3}, (_, index) => row(table, index))

/** All positions are in unit coordinates. */
export class Sight {
  /**
   * @param {Body} body
   * @param {Lens} lens
   * @param {Position} eye
   * @param {number[]} pixels The picture's width and height.
   */
  constructor(body, lens, eye, pixels) {
    this.body = body
    this.lens = lens
    this.eye = eye
    const [width, height] = pixels.map((side) => Math.max(Math.ceil(side / CELL), 1))
    this.width = width
    this.height = height
    const points = rows(body.points)
    /** The cosine between each vertex's normal and the way to the eye. */
    this.facing = points.map((point, vertex) => {
      const [way, normal] = [eye.map((value, axis) => value - point[axis]), row(body.normals, vertex)]
      return (way[0] * normal[0] + way[1] * normal[1] + way[2] * normal[2]) / Math.hypot(...way)
    })
    this.places = points.map(lens)
    this.depths = new Float32Array(this.width * this.height).fill(Infinity)
    this.scan((cell, depth) => (this.depths[cell] = Math.min(this.depths[cell], depth)))
    this.outline = this.split([...this.contour(points), ...body.creases.map(rows)])
    this.levels = this.split(body.levels.map(rows))
  }

  /**
   * Visit each cell that each triangle covers. `u` and `v` are the shares of its second and third corner there.
   * @param {(cell: number, depth: number, first: number, u: number, v: number) => void} visit
   */
  scan(visit) {
    const {body: {triangles}, places, width, height} = this
    for (let first = 0; first < triangles.length; first += 3) {
      const [a, b, c] = [places[triangles[first]], places[triangles[first + 1]], places[triangles[first + 2]]]
      const area = (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1])
      const left = Math.max(0, Math.ceil(Math.min(a[0], b[0], c[0]) / CELL - 0.5))
      const right = Math.min(width - 1, Math.max(a[0], b[0], c[0]) / CELL - 0.5)
      const top = Math.max(0, Math.ceil(Math.min(a[1], b[1], c[1]) / CELL - 0.5))
      const bottom = Math.min(height - 1, Math.max(a[1], b[1], c[1]) / CELL - 0.5)
      for (let down = top; down <= bottom; down++) {
        for (let across = left; across <= right; across++) {
          const x = (across + 0.5) * CELL - a[0]
          const y = (down + 0.5) * CELL - a[1]
          const u = (x * (c[1] - a[1]) - (c[0] - a[0]) * y) / area
          const v = ((b[0] - a[0]) * y - x * (b[1] - a[1])) / area
          if (u >= 0 && v >= 0 && u + v <= 1 + 1e-9)
            visit(down * width + across, a[2] + u * (b[2] - a[2]) + v * (c[2] - a[2]), first, u, v)
        }
      }
    }
  }

  /**
   * From 0, for a position in plain sight, to 1 for one that is well behind the shape.
   * @param {Position} position
   */
  behind(position) {
    const {depths, width, height} = this
    const [x, y, depth] = this.lens(position)
    const [across, down] = [Math.floor(x / CELL), Math.floor(y / CELL)]
    if (!(across > 0 && across < width - 1 && down > 0 && down < height - 1)) return 0
    // Near its outline the surface is steep, and would hide itself if the neighbouring cells were not asked.
    const cell = down * width + across
    const around = [-width - 1, -width + 1, width - 1, width + 1].map((step) => depths[cell + step])
    return clamp((depth - Math.max(...around) - SLACK) / FADE, 0, 1)
  }

  /**
   * Paths, cut into the parts that are seen and those that are hidden.
   * @param {Position[][]} paths
   * @returns {Split}
   */
  split(paths) {
    /** @type {Split} */
    const parts = {seen: [], hidden: []}
    for (const path of paths) {
      let latest = null
      for (let at = 1; at < path.length; at++) {
        const list = this.behind(blend(path[at - 1], path[at], 0.5)) > 0 ? parts.hidden : parts.seen
        if (list !== latest) list.push([path[at - 1]])
        list[list.length - 1].push(path[at])
        latest = list
      }
    }
    return parts
  }

  /**
   * The segments along which the surface turns away from the eye.
   * @param {Position[]} points
   */
  contour(points) {
    const {facing} = this
    return rows(this.body.triangles).flatMap((corners) => {
      const crossings = corners.flatMap((from, side) => {
        const to = corners[(side + 1) % 3]
        if (facing[from] > 0 === facing[to] > 0) return []
        return [blend(points[from], points[to], facing[from] / (facing[from] - facing[to]))]
      })
      return crossings.length ? [crossings] : []
    })
  }

  /**
   * The nearest sheet as a picture, with a pixel for each cell.
   * @param {number[][]} colours Red, green and blue at each vertex.
   */
  picture(colours) {
    const {body: {triangles}, depths} = this
    const image = new ImageData(this.width, this.height)
    this.scan((cell, depth, first, u, v) => {
      if (Math.fround(depth) > depths[cell]) return
      const [a, b, c] = [colours[triangles[first]], colours[triangles[first + 1]], colours[triangles[first + 2]]]
      for (let k = 0; k < 3; k++) image.data[4 * cell + k] = a[k] + u * (b[k] - a[k]) + v * (c[k] - a[k])
      image.data[4 * cell + 3] = 255
    })
    return image
  }
}
