// Smooth colours over triangles, painted into an array of pixels. It needs no WebGL, and takes a few milliseconds.

/** Viridis, which colour-blind readers can follow, without its darkest end, which a dark page would swallow. */
export const COLOURS = [
  [65, 68, 135], [53, 95, 141], [42, 120, 142], [33, 145, 140], [34, 168, 132],
  [68, 191, 112], [122, 209, 81], [189, 223, 38], [253, 231, 37],
]

const LEVELS = 256

/** The colour of each level, as the four bytes of a pixel. */
export const PALETTE = new Uint32Array(Uint8Array.from({length: 4 * LEVELS}, (_, byte) => {
  const place = Math.floor(byte / 4) / (LEVELS - 1) * (COLOURS.length - 1)
  const below = Math.min(Math.floor(place), COLOURS.length - 2)
  const [low, high] = [below, below + 1].map((stop) => COLOURS[stop][byte % 4] ?? 255)
  return Math.round(low + (place - below) * (high - low))
}).buffer)

/**
 * Paint the pixels whose centres lie in a triangle.
 * @param {Uint32Array} pixels Row after row.
 * @param {number} width
 * @param {ArrayLike<number>} vertices Triples: x and y in pixels, and a value from 0 to 1.
 * @param {number} a The index of a corner, as are `b` and `c`.
 * @param {number} b
 * @param {number} c
 */
export function shadeTriangle(pixels, width, vertices, a, b, c) {
  const ax = vertices[3 * a], ay = vertices[3 * a + 1], value = vertices[3 * a + 2]
  const bx = vertices[3 * b] - ax, by = vertices[3 * b + 1] - ay, towardsB = vertices[3 * b + 2] - value
  const cx = vertices[3 * c] - ax, cy = vertices[3 * c + 1] - ay, towardsC = vertices[3 * c + 2] - value
  const inverseArea = 1 / (bx * cy - by * cx)
  if (!Number.isFinite(inverseArea)) return
  const left = Math.max(0, Math.floor(ax + Math.min(0, bx, cx)))
  const right = Math.min(width - 1, ax + Math.max(0, bx, cx))
  const top = Math.max(0, Math.floor(ay + Math.min(0, by, cy)))
  const bottom = Math.min(pixels.length / width - 1, ay + Math.max(0, by, cy))
  for (let row = top; row <= bottom; row++) {
    const y = row + 0.5 - ay
    for (let column = left; column <= right; column++) {
      const x = column + 0.5 - ax
      const s = (x * cy - y * cx) * inverseArea
      const t = (bx * y - by * x) * inverseArea
      if (s < -1e-6 || t < -1e-6 || s + t > 1 + 1e-6) continue
      const level = Math.round((value + s * towardsB + t * towardsC) * (LEVELS - 1))
      pixels[row * width + column] = PALETTE[Math.min(LEVELS - 1, Math.max(0, level))]
    }
  }
}
