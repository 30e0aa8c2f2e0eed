// The hands-on mode from the keyboard.

/** @import {Viewer} from "../types.js" */
/** @import {Hand} from "./hand.js" */
/** @import {Mode} from "./mode.js" */
/** @import {Point} from "./types.js" */

const STRIDE = 0.01 // of the domain's width; five times as much with Shift
const WEIGHT_FACTOR = 1.25
/** @type {Record<string, [axis: number, sign: number]>} */
const MOVES = {
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
  ArrowDown: [1, -1],
  ArrowUp: [1, 1],
  PageDown: [2, -1],
  PageUp: [2, 1],
}
/** @type {Record<string, number>} */
const WEIGHTS = {"-": -1, "+": 1, "=": 1}

/**
 * @param {Viewer} viewer
 * @param {Mode} mode
 * @param {() => void} focus Puts the focus on the chosen point.
 */
export function listenToKeys(viewer, mode, focus) {
  /** @param {KeyboardEvent} event */
  const press = (event) => {
    const path = event.composedPath()
    const target = /** @type {Element} */ (path[0])
    const ours =
      path.includes(viewer.root) || (target === document.body && viewer.root.matches(":hover"))
    if (
      !ours ||
      !viewer.run ||
      event.altKey ||
      target.matches("input:not([type=range]), textarea, select")
    )
      return
    if (!command(event, mode, target.matches("input, .tabs *, [role=slider]"))) return
    event.preventDefault()
    event.stopPropagation()
    focus()
  }
  window.addEventListener("keydown", press, {capture: true, signal: viewer.signal})
}

/**
 * Whether the key was ours.
 * @param {KeyboardEvent} event
 * @param {Mode} mode
 * @param {boolean} arrowsAreTaken
 */
function command(event, mode, arrowsAreTaken) {
  const {hand, viewer} = mode
  const letter = event.key.toLowerCase()
  if (event.ctrlKey || event.metaKey) {
    if (!hand || (letter !== "z" && letter !== "y")) return false
    if (letter === "y" || event.shiftKey) hand.redo()
    else hand.undo()
  } else if (letter === "h") mode.toggle()
  else if (!hand) return false
  else if (event.key === "Escape" && hand.gesture) hand.cancel()
  else if (event.key === "Escape") mode.stop()
  else {
    const point = hand.point(viewer.selected ?? -1)
    return (
      point !== undefined &&
      !(arrowsAreTaken && event.key in MOVES) &&
      steer(event, viewer, hand, point)
    )
  }
  return true
}

/** @param {KeyboardEvent} event @param {Viewer} viewer @param {Hand} hand @param {Point} point */
function steer({key, shiftKey, repeat}, {run}, hand, {id, position, weight}) {
  if (key === "Delete" || key === "Backspace") {
    if (!repeat) hand.pullOut(id)
    return true
  }
  const [axis, sign] = MOVES[key] ?? [-1, WEIGHTS[key]]
  const weighs = axis < 0 || (axis === 1 && run.dim === 1)
  if (!sign || (!weighs && axis >= run.dim)) return false
  // A press that comes before the last one has been followed adds to it.
  const kind = weighs ? "weight" : "move"
  const pending = hand.gesture?.id === id && hand.gesture.kind === kind ? hand.gesture : null
  const gesture = pending ?? hand.begin(id, kind)
  if (weighs)
    hand.aim(gesture, {id, weight: (gesture.goal?.weight ?? weight) * WEIGHT_FACTOR ** sign})
  else {
    const from = gesture.goal?.position ?? position
    const stride = sign * STRIDE * (shiftKey ? 5 : 1) * (run.upper[axis] - run.lower[axis])
    hand.aim(gesture, {id, position: from.with(axis, from[axis] + stride)})
  }
  hand.release(gesture)
  return true
}
