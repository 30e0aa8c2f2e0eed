// Mouse and touch on the stage: grabbing a point, moving it, and pulling its weight.

import {surfaceOf} from "../surface.js"
import {addScaled, minus} from "./linear.js"

/** @import {Mark, Screen, Viewer} from "../types.js" */
/** @import {Gesture, Hand} from "./hand.js" */
/** @import {Mode} from "./mode.js" */
/** @import {Goal, Point} from "./types.js" */
/** @typedef {{clientX: number, clientY: number}} Place */
/** @typedef {{hand: Hand, gesture: Gesture, point: Point}} Grip `point` is as it was when it was grabbed. */

const DRAG_PIXELS = 4 // a press that moves less is a click
const REACH = {idle: 5, mouse: 12, touch: 22} // beyond a point's rim, in pixels
const SNAP_TO_ZERO = 0.06 // of the weight at the start of a pull
const MOST_RAISED = 2.5
const SLIDES = 12 // each takes a point on a surface nearer to the place under the pointer

/**
 * How far, in pixels, a weight is pulled down to reach zero.
 * @param {Viewer} viewer
 * @param {Screen} screen
 * @param {Point} point
 */
export function pullLength({run, scale}, screen, {position, weight}) {
  if (run.dim > 1) return Math.max(58 * scale, screen.radius(weight, position) + 38 * scale)
  return Math.max(screen.project(position, 0)[1] - screen.project(position, weight)[1], 24)
}

export class Gestures {
  /**
   * @param {Viewer} viewer
   * @param {Mode} mode
   * @param {Element} layer It captures the pointer.
   * @param {() => void} onPress
   */
  constructor(viewer, mode, layer, onPress) {
    this.viewer = viewer
    this.mode = mode
    this.layer = layer
    this.onPress = onPress
    /** @type {(Place & {pointer: number, id: number, pulls: boolean, grip?: Grip}) | null} */
    this.press = null
    /** @type {Place | null} A press on a point of a run that only plays. A drag from there is told why, once. */
    this.futile = null
    /** @type {unknown} The run for which that was done. */
    this.refused = null
    const {root} = viewer
    // These come before the stage's own listeners, which would pan, or turn the view.
    const first = {capture: true, passive: false}
    root.addEventListener("pointerdown", (event) => this.down(event), first)
    root.addEventListener("pointermove", (event) => this.move(event), first)
    root.addEventListener("pointerup", (event) => this.up(event), first)
    root.addEventListener("pointercancel", (event) => this.up(event), first)
    root.addEventListener(
      "touchstart",
      (event) => this.press && event.cancelable && event.preventDefault(),
      first,
    )
  }

  /**
   * The point that a pointer would grab.
   * @param {PointerEvent} event
   */
  markAt(event) {
    const {viewer, mode} = this
    const screen = viewer.stage?.screen
    const target = event.target instanceof Element ? event.target : null
    if (
      !screen?.holds(event) ||
      !target?.closest(".stage") ||
      target.closest("button") ||
      viewer.run.live
    )
      return null
    if (!mode.hand && (viewer.moment.entry.kind !== "step" || viewer.options.group)) return null
    // In 3D a drag beside a point turns the view, so until the mode is on the point itself must be hit.
    const idle = viewer.run.dim === 3 ? 0 : REACH.idle
    const reach = !mode.hand ? idle : event.pointerType === "touch" ? REACH.touch : REACH.mouse
    /** @param {Mark} mark */
    const gap = ({position, weight}) => {
      const [x, y] = screen.project(position, weight)
      const foot = mode.hand ? screen.project(position, 0)[1] : y // in 1D the whole stem can be grabbed
      const beside = Math.hypot(
        event.clientX - x,
        Math.max(y - event.clientY, event.clientY - foot, 0),
      )
      return beside - screen.radius(weight, position) / 2 + Math.abs(event.clientY - y) / 100
    }
    const gaps = viewer.moment.marks.map(gap)
    const mark = viewer.moment.marks[gaps.indexOf(Math.min(...gaps))]
    return mark && gap(mark) <= reach + screen.radius(mark.weight, mark.position) / 2 ? mark : null
  }

  /** @param {PointerEvent} event */
  down(event) {
    if (event.button !== 0 || this.press) return
    const onKnob = event.target instanceof Element && event.target.matches(".hand-knob")
    const id = onKnob ? this.viewer.selected : (this.markAt(event)?.id ?? null)
    this.futile = id !== null && this.mode.onlyPlays && this.refused !== this.viewer.run ? event : null
    if (id === null || this.mode.onlyPlays) return
    event.stopPropagation()
    event.preventDefault()
    this.layer.setPointerCapture(event.pointerId)
    const {clientX, clientY} = event
    this.press = {pointer: event.pointerId, id, clientX, clientY, pulls: onKnob || event.shiftKey}
    this.viewer.select(id)
    this.onPress()
  }

  /** @param {PointerEvent} event */
  move(event) {
    const {press, viewer, mode, futile} = this
    if (futile && event.buttons && Math.hypot(event.clientX - futile.clientX, event.clientY - futile.clientY) > DRAG_PIXELS) {
      Object.assign(this, {futile: null, refused: viewer.run})
      mode.start()
    }
    if (!press) {
      const grabbable = !event.buttons && Boolean(this.markAt(event)) && !mode.onlyPlays
      return void viewer.root.classList.toggle("hand-over", grabbable)
    }
    const screen = viewer.stage?.screen
    if (event.pointerId !== press.pointer || !screen) return
    const [across, down] = [event.clientX - press.clientX, event.clientY - press.clientY]
    if (!press.grip && Math.hypot(across, down) > DRAG_PIXELS) {
      if (!mode.hand && !mode.wanted) mode.toggle()
      const [hand, point] = [mode.hand, mode.hand?.point(press.id)]
      const pulls = press.pulls || (viewer.run.dim === 1 && Math.abs(down) > Math.abs(across))
      if (hand && point)
        press.grip = {hand, point, gesture: hand.begin(point.id, pulls ? "weight" : "move")}
      viewer.root.classList.toggle("hand-dragging", Boolean(press.grip))
      this.onPress()
    }
    if (press.grip)
      press.grip.hand.aim(press.grip.gesture, this.goal(screen, press.grip, press, event))
  }

  /**
   * @param {Screen} screen
   * @param {Grip} grip
   * @param {Place} from
   * @param {Place} to
   * @returns {Goal}
   */
  goal(screen, {gesture, point}, from, to) {
    const {id, position, weight} = point
    const surface = surfaceOf(this.viewer.run)
    if (gesture.kind === "move" && surface) {
      // Going on from the last goal keeps the point on its own side of the surface.
      const [x, y] = screen.project(position)
      const [across, down] = [x + to.clientX - from.clientX, y + to.clientY - from.clientY]
      let goal = gesture.goal?.position ?? position
      for (let count = 0; count < SLIDES; count++) goal = surface.nearest(screen.unproject(across, down, goal).position)
      return {id, position: goal}
    }
    if (gesture.kind === "move") {
      const [start, end] = [from, to].map(
        (at) => screen.unproject(at.clientX, at.clientY, position).position,
      )
      return {id, position: addScaled(position, 1, minus(end, start))}
    }
    const share = 1 - (to.clientY - from.clientY) / pullLength(this.viewer, screen, point)
    if (share < SNAP_TO_ZERO) return {id, weight: 0}
    if (this.viewer.run.dim > 1) return {id, weight: weight * Math.min(share, MOST_RAISED)}
    // Upwards, even a short stem grows as fast as the pointer rises.
    const [low, high] = [from, to].map((at) => screen.unproject(at.clientX, at.clientY).weight ?? 0)
    return {id, weight: share > 1 ? weight + high - low : weight * share}
  }

  /** @param {PointerEvent} event */
  up(event) {
    const {press} = this
    if (event.pointerId !== press?.pointer) return
    this.press = null
    this.viewer.root.classList.remove("hand-dragging")
    if (event.type === "pointercancel") press.grip?.hand.cancel()
    else press.grip?.hand.release(press.grip.gesture)
  }
}
