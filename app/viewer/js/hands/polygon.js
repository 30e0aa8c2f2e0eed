// A polygon with holes, as rings of corners and as the text that follows "polygon:" in a domain.

/** @typedef {number[][]} Ring */

/**
 * A number, or a fraction such as 1/3.
 * @param {string} text
 */
function readNumber(text) {
  const [numerator, denominator = "1", ...rest] = text.replaceAll("−", "-").split("/")
  return numerator.trim() && !rest.length ? Number(numerator) / Number(denominator) : NaN
}

/**
 * The outline and then the holes; none if the text cannot be drawn.
 * @param {string} text
 * @returns {Ring[]}
 */
export function parseRings(text) {
  const rings = text
    .toLowerCase()
    .split("hole:")
    .map((ring) =>
      ring
        .split(";")
        .filter((corner) => corner.trim())
        .map((corner) => corner.split(",").map(readNumber)),
    )
  const isCorner = (/** @type {number[]} */ corner) =>
    corner.length === 2 && corner.every(Number.isFinite)
  return rings.every((ring) => ring.length >= 3 && ring.every(isCorner)) ? rings : []
}

/** @param {Ring[]} rings */
export const formatRings = (rings) => rings.map((ring) => ring.join(";")).join(";hole:")

/**
 * Each edge as its two ends.
 * @param {Ring} ring
 */
export const edgesOf = (ring) => ring.map((corner, k) => [corner, ring[(k + 1) % ring.length]])

/** @param {Ring} ring */
export const middlesOf = (ring) =>
  edgesOf(ring).map(([a, b]) => [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2])

/**
 * Where two edges cross, or null. Edges that only touch are left to the server.
 * @param {Ring[]} rings
 */
export function findCrossing(rings) {
  const edges = rings.flatMap(edgesOf)
  for (const [first, [[ax, ay], [bx, by]]] of edges.entries()) {
    for (const [[cx, cy], [dx, dy]] of edges.slice(first + 1)) {
      const determinant = (bx - ax) * (dy - cy) - (by - ay) * (dx - cx)
      const s = ((cx - ax) * (dy - cy) - (cy - ay) * (dx - cx)) / determinant
      const t = ((cx - ax) * (by - ay) - (cy - ay) * (bx - ax)) / determinant
      if (Math.min(s, t, 1 - s, 1 - t) > 1e-9) return [ax + s * (bx - ax), ay + s * (by - ay)]
    }
  }
  return null
}

/**
 * Whether a point is in the polygon, and in none of its holes.
 * @param {Ring[]} rings
 * @param {number[]} point
 */
export function encloses(rings, [x, y]) {
  const crossed = rings
    .flatMap(edgesOf)
    .filter(
      ([[ax, ay], [bx, by]]) => ay > y !== by > y && x < ax + ((y - ay) * (bx - ax)) / (by - ay),
    )
  return crossed.length % 2 === 1
}

/**
 * A square sheet that holds the rings, and the round `step` of its grid.
 * @param {Ring[]} rings
 */
export function sheetFor(rings) {
  const corners = rings.length
    ? rings.flat()
    : [
        [-1, -1],
        [1, 1],
      ]
  const ranges = [0, 1]
    .map((axis) => corners.map((corner) => corner[axis]))
    .map((all) => [Math.min(...all), Math.max(...all)])
  const side = 1.25 * (Math.max(...ranges.map(([low, high]) => high - low)) || 1)
  const decade = 10 ** Math.floor(Math.log10(side / 60))
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= side / 60) ?? 10)
  const [left, bottom] = ranges.map(([low, high]) => (low + high - side) / 2)
  return {left, bottom, side, step}
}

/**
 * The nearest multiple of `step`, without binary noise in its digits.
 * @param {number} value
 * @param {number} step
 */
export const snap = (value, step) => Number((Math.round(value / step) * step).toPrecision(12))
