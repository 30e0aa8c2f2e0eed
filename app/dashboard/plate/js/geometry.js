// The plate's mesh as triangles and lines, and the camera that keeps it large.

/** @import {Camera} from "./types.d.ts" */

/** The nodes of a quad9 cell around its rim. Its last node is the centre. */
const RIM = [0, 4, 1, 5, 2, 6, 3, 7]
const CENTRE = 8

/**
 * @param {number[]} cells Nine nodes each.
 * @returns {{triangles: number[][], inner: number[][], outer: number[][]}} Eight triangles for each cell, and the
 *   sides, as three nodes each, that two cells share and that lie on the boundary.
 */
export function dissect(cells) {
  const triangles = []
  /** @type {Map<number, number[]>} The sides that have been met once, by their middle node. */
  const outer = new Map()
  const inner = []
  for (let first = 0; first < cells.length; first += 9) {
    const rim = RIM.map((node) => cells[first + node])
    for (let place = 0; place < 8; place++) triangles.push([cells[first + CENTRE], rim[place], rim[(place + 1) % 8]])
    for (let place = 0; place < 8; place += 2) {
      const side = [rim[place], rim[place + 1], rim[(place + 2) % 8]]
      if (outer.delete(side[1])) inner.push(side)
      else outer.set(side[1], side)
    }
  }
  return {triangles, inner, outer: [...outer.values()]}
}

/**
 * The plate stays as large as it can. The clamped end keeps its place, and the view widens only for a large load.
 * @param {ArrayLike<number>} nodes Triples that start with x and y.
 * @param {{width: number, height: number, margin: number}} box In pixels.
 * @returns {Camera}
 */
export function fitCamera(nodes, {width, height, margin}) {
  let [left, right, bottom, top] = [Infinity, -Infinity, Infinity, -Infinity]
  for (let place = 0; place < nodes.length; place += 3) {
    left = Math.min(left, nodes[place])
    right = Math.max(right, nodes[place])
    bottom = Math.min(bottom, nodes[place + 1])
    top = Math.max(top, nodes[place + 1])
  }
  const span = Math.max(right - left, 4.85)
  const scale = Math.max(1, Math.min((width - 3 * margin) / span, (height - 2 * margin) / (top - bottom)))
  // The middle of the clamp stays in the middle of the box until the plate would leave it.
  const highest = margin + scale * top
  const lowest = height - margin + scale * bottom
  const middle = Math.min(Math.max(height / 2, highest), lowest)
  return {scale, left: (width - margin - scale * span) / 2 - scale * left, middle}
}
