export const AXES = ["x", "y", "z"]

export const clamp = (value, low, high) => Math.max(low, Math.min(high, value))
export const largest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity)
export const smallest = (values) => values.reduce((a, b) => Math.min(a, b), Infinity)
export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`
export const scientific = (value) =>
  value == null ? "–" : value === 0 ? "0" : value.toExponential(1).replace("e+", "e")
export const rounded = (value, digits = 3) => String(Number(value.toPrecision(digits)))
export const channels = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16))

/** Strings among the children become text nodes, so users' text is never read as markup. */
export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties)
  node.append(...children)
  return node
}

/** Wraps `work` so that it runs only when one of its arguments differs from last time. */
export function whenChanged(work) {
  let before = null
  return (...now) => {
    if (before?.every((value, index) => value === now[index])) return
    before = now
    work(...now)
  }
}

/** The item whose `locate(item)`, in client pixels, is nearest to the pointer and within `reach(item)` of it. */
export function nearest(items, locate, event, reach) {
  let best = null
  let least = Infinity
  for (const item of items) {
    const [x, y] = locate(item)
    const distance = Math.hypot(x - event.clientX, y - event.clientY)
    if (distance < least && distance <= reach(item)) [best, least] = [item, distance]
  }
  return best
}

/** Size a canvas to its box, and return a cleared context in CSS pixels. */
export function freshCanvas(canvas) {
  const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, window.devicePixelRatio]
  const pixels = [Math.round(width * ratio), Math.round(height * ratio)]
  if (canvas.width !== pixels[0] || canvas.height !== pixels[1]) [canvas.width, canvas.height] = pixels
  const context = canvas.getContext("2d")
  context.setTransform(ratio, 0, 0, ratio, 0, 0)
  context.clearRect(0, 0, width, height)
  return {context, width, height}
}
