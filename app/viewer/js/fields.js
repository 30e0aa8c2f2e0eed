import {channels, clamp} from "./common.js"

const LEVELS = 2047 // the peak of a field's values, as in drawings.py
const BANDS = 7 // on each side of zero

/** The values at the two ends of a field's colour scale. It is centred on zero if the field changes sign. */
export function colourLimits({low, high}) {
  const peak = Math.max(-low, high)
  return Math.min(-low, high) > peak / 100 ? [-peak, peak] : [low, high]
}

/** From a field's stored values to their place on its colour scale: between -1 and 1, or in one half of that. */
export function shader(field) {
  const [peak, [low, high]] = [Math.max(-field.low, field.high), colourLimits(field)]
  if (low === -high) return (level) => level / LEVELS
  if (high - low < peak / LEVELS) return () => Math.sign(high) / 2
  return (level) => clamp(((level * peak) / LEVELS - (high > -low ? low : high)) / (high - low), -1, 1)
}

/** The colour [r, g, b] of a value between -1 and 1. */
export function fieldColour(palette, value) {
  const [middle, end] = [channels(palette.domain), channels(value < 0 ? palette.low : palette.high)]
  return middle.map((channel, index) => channel + (end[index] - channel) * Math.abs(value))
}

/** Filled contours of a field on triangles, as RGBA pixels over the unit square, bottom row first. */
export function contourPixels({points, simplices}, field, palette, side) {
  const shade = shader(field)
  const bands = new Int8Array(side * side).fill(-128)
  for (let at = 0; at < simplices.length; at += 3) {
    const corners = [0, 1, 2].map((corner) => {
      const node = simplices[at + corner]
      return [
        (points[2 * node] + 0.5) * side - 0.5,
        (points[2 * node + 1] + 0.5) * side - 0.5,
        BANDS * shade(field.values[node]),
      ]
    })
    fillTriangle(bands, side, corners)
  }
  const colours = Array.from({length: 2 * BANDS}, (_, band) => fieldColour(palette, (band - BANDS + 0.5) / BANDS))
  const pixels = new Uint8ClampedArray(4 * side * side)
  bands.forEach((band, at) => {
    if (band === -128) return
    const onLine = side > 200 && [bands[at + 1], bands[at + side]].some((other) => other !== band && other > -128)
    for (let channel = 0; channel < 3; channel++)
      pixels[4 * at + channel] = colours[band + BANDS][channel] * (onLine ? 0.8 : 1)
    pixels[4 * at + 3] = 255
  })
  return pixels
}

function fillTriangle(bands, side, [[ax, ay, a], [bx, by, b], [cx, cy, c]]) {
  const area = (bx - ax) * (cy - ay) - (cx - ax) * (by - ay)
  const span = (...ends) => [
    Math.max(0, Math.ceil(Math.min(...ends))),
    Math.min(side - 1, Math.floor(Math.max(...ends))),
  ]
  const [[left, right], [bottom, top]] = [span(ax, bx, cx), span(ay, by, cy)]
  for (let y = bottom; y <= top; y++) {
    for (let x = left; x <= right; x++) {
      const u = ((x - ax) * (cy - ay) - (cx - ax) * (y - ay)) / area
      const v = ((bx - ax) * (y - ay) - (x - ax) * (by - ay)) / area
      if (u >= -1e-6 && v >= -1e-6 && u + v <= 1 + 1e-6) {
        bands[y * side + x] = clamp(Math.floor(a + u * (b - a) + v * (c - a)), -BANDS, BANDS - 1)
      }
    }
  }
}

/** A field on segments, as lines of [unit coordinate, value between -1 and 1], broken where the domain is. */
export function fieldCurves({points, simplices}, {values}) {
  const segments = []
  for (let at = 0; at < simplices.length; at += 2)
    segments.push([simplices[at], simplices[at + 1]].sort((a, b) => points[a] - points[b]))
  const paths = []
  for (const [from, to] of segments.sort((a, b) => points[a[0]] - points[b[0]])) {
    if (paths.at(-1)?.at(-1)[0] !== points[from]) paths.push([[points[from], values[from] / LEVELS]])
    paths.at(-1).push([points[to], values[to] / LEVELS])
  }
  return paths
}
