// A polygon on its sheet, as SVG.

import {pathThrough, set, svg} from "./dom.js"
import {middlesOf} from "./polygon.js"

/** @import {Ring} from "./polygon.js" */
/** @typedef {{left: number, bottom: number, side: number, step: number}} Sheet */

export const SIZE = 240 // the sheet's side, in the units of its SVG
const STEPS_PER_LINE = 5

/** @param {Sheet} sheet @param {number[]} point */
export const onScreen = ({left, bottom, side}, [x, y]) => [
  ((x - left) / side) * SIZE,
  SIZE - ((y - bottom) / side) * SIZE,
]

/** @param {Sheet} sheet */
function grid({left, bottom, side, step}) {
  const spacing = STEPS_PER_LINE * step
  const lines = []
  for (let k = 0; k < side / spacing; k++) {
    const [x, y] = [left, bottom].map(
      (low) => ((Math.ceil(low / spacing) + k) * spacing - low) / side,
    )
    lines.push(`M${x * SIZE} 0V${SIZE}M0 ${SIZE - y * SIZE}H${SIZE}`)
  }
  return svg("path", {class: "grid", d: lines.join("")})
}

/**
 * @param {{sheet: Sheet, rings: Ring[], open: Ring, cursor: number[] | null}} drawing
 * @param {number[] | null} crossing
 * @param {(event: KeyboardEvent, ring: number, corner: number) => void} onKey
 */
export function picture({sheet, rings, open, cursor}, crossing, onKey) {
  /** @param {Ring} ring */
  const path = (ring) => pathThrough(ring.map((corner) => onScreen(sheet, corner)))
  /** @param {number[]} point @param {string} name @param {number} r */
  const dot = (point, name, r) => {
    const [cx, cy] = onScreen(sheet, point)
    return svg("circle", {class: name, r, cx, cy})
  }
  const corners = rings.flatMap((points, ring) =>
    points.map((point, corner) => {
      const node = dot(point, "corner", 4.5)
      const label = `Corner at ${point.join(", ")}`
      set(node, {
        tabindex: 0,
        role: "button",
        "aria-label": label,
        "data-place": `${ring} ${corner}`,
      })
      node.onkeydown = (event) => onKey(event, ring, corner)
      return node
    }),
  )
  const outline = rings.map((ring) => `${path(ring)}Z`).join("")
  const middles = open.length ? [] : rings.flatMap(middlesOf)
  return [
    grid(sheet),
    svg("path", {class: crossing ? "shape faulty" : "shape", d: outline}),
    svg("path", {class: "open", d: path(open.length && cursor ? [...open, cursor] : open)}),
    ...middles.map((point) => dot(point, "middle", 2.5)),
    ...corners,
    ...open.map((point) => dot(point, "placed", 3.5)),
    ...(open.length >= 3 ? [dot(open[0], "first", 7)] : []),
    ...(crossing ? [dot(crossing, "crossing", 7)] : []),
  ]
}
