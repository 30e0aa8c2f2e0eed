// What the mode draws over the stage: the knob of the chosen weight, and the strain of a resisted
// point.

import {rounded} from "../common.js"
import {wantsStillness} from "../cues.js"
import {html, pathThrough, set, svg} from "./dom.js"
import {pullLength} from "./gestures.js"
import {minus} from "./linear.js"
import {givingWay} from "./words.js"

/** @import {Screen, Viewer} from "../types.js" */
/** @import {Hand} from "./hand.js" */
/** @import {Mode} from "./mode.js" */
/** @import {Point} from "./types.js" */

const RIPPLE = [
  {scale: 0.6, opacity: 0.9},
  {scale: 2.6, opacity: 0},
]

export class Overlay {
  /** @param {Viewer} viewer @param {Mode} mode */
  constructor(viewer, mode) {
    this.viewer = viewer
    this.mode = mode
    this.stem = svg("path", {class: "hand-stem"})
    this.tether = svg("path", {class: "hand-tether"})
    this.ghosts = svg("path", {class: "hand-ghosts"})
    this.layer = svg(
      "svg",
      {class: "hand-layer", "aria-hidden": "true"},
      this.ghosts,
      this.tether,
      this.stem,
    )
    this.knob = html("div", {class: "hand-knob", title: "Pull down to remove this point"})
    this.label = html("div", {class: "hand-label", "aria-hidden": "true"})
    this.handle = html("div", {class: "hand-handle", tabindex: 0, role: "application"})
    this.ripple = html("div", {class: "hand-ripple"})
    this.node = html(
      "div",
      {class: "hand-overlay", hidden: true},
      this.layer,
      this.ripple,
      this.handle,
      this.knob,
      this.label,
    )
    this.note = html("p", {class: "hand-note", role: "status"})
    this.note.onclick = () => mode.say("")
    this.spoken = html("p", {class: "hand-spoken", role: "status"})
    viewer.overlay.append(this.node, this.note, this.spoken)
    /** @type {{id: number, at: number[]} | null} The point whose weight is being pulled. */
    this.sinking = null
    this.origin = [0, 0]
    viewer.on("draw", () => this.draw())
  }

  /** The handle has a place only after the next drawing. */
  focus() {
    queueMicrotask(() =>
      (this.mode.hand ? this.handle : this.viewer.root).focus({preventScroll: true}),
    )
  }

  /**
   * In the overlay's pixels.
   * @param {Screen} screen
   * @param {{position: number[], weight: number}} point
   */
  locate(screen, {position, weight}) {
    return screen.project(position, weight).map((value, axis) => value - this.origin[axis])
  }

  draw() {
    const {viewer, mode} = this
    const {hand} = mode
    if (this.note.textContent !== mode.note) this.note.textContent = mode.note
    if (this.spoken.textContent !== mode.spoken) this.spoken.textContent = mode.spoken
    const screen = hand && viewer.stage?.screen
    this.node.hidden = !screen
    if (!hand || !screen) return void (this.sinking = null)
    const {left, top, width} = viewer.overlay.getBoundingClientRect()
    this.origin = [left, top]
    this.drawDeparture(hand)
    const point = hand.point(hand.gesture?.id ?? viewer.selected ?? -1)
    const seen = point && screen.holds(toPlace(screen.project(point.position, 0)))
    for (const node of [this.knob, this.label]) node.hidden = !seen
    for (const path of [this.stem, this.tether, this.ghosts]) set(path, {d: null})
    if (!point || !seen) return

    const at = this.locate(screen, point)
    const grip = this.drawKnob(screen, hand, point, at)
    place(this.handle, at)
    this.handle.style.setProperty(
      "--size",
      `${2 * screen.radius(point.weight, point.position) + 20}px`,
    )
    if (!hand.gesture) set(this.handle, {"aria-label": spoken(point)})
    this.sinking = hand.gesture?.kind === "weight" ? {id: point.id, at} : null
    const [across, down] = this.drawStrain(screen, hand, point, grip) ?? [0, 1]
    // The label keeps away from the hand, and from the sides of the stage.
    const third = Math.floor((3 * grip[0]) / width)
    this.label.classList.toggle("left", third === 1 ? across > 0 : third > 1)
    this.label.classList.toggle("below", down < -4 && viewer.run.dim > 1)
    this.drawLabel(hand, grip)
  }

  /**
   * A ripple where a point has just gone.
   * @param {Hand} hand
   */
  drawDeparture(hand) {
    if (!this.sinking || hand.point(this.sinking.id)) return
    place(this.ripple, this.sinking.at)
    if (!wantsStillness()) this.ripple.animate(RIPPLE, {duration: 550, easing: "ease-out"})
    this.sinking = null
  }

  /**
   * The height of the knob is the weight, as a share of that before the pull.
   * @param {Screen} screen
   * @param {Hand} hand
   * @param {Point} point
   */
  knobHeight(screen, {gesture}, point, weight = point.weight) {
    const before = gesture?.before.find(({id}) => id === point.id) ?? point
    return (pullLength(this.viewer, screen, before) * weight) / before.weight
  }

  /**
   * Gives the place where the hand holds the point.
   * @param {Screen} screen
   * @param {Hand} hand
   * @param {Point} point
   * @param {number[]} at
   */
  drawKnob(screen, hand, point, at) {
    this.knob.hidden =
      this.viewer.run.dim === 1 || hand.gesture?.kind === "move" || hand.fixed.has(point.id)
    if (this.knob.hidden) return at
    const knob = [at[0], at[1] - this.knobHeight(screen, hand, point)]
    place(this.knob, knob)
    set(this.stem, {d: pathThrough([at, knob])})
    return knob
  }

  /**
   * Gives the way from the point to the hand, if it resists.
   * @param {Screen} screen
   * @param {Hand} hand
   * @param {Point} point
   * @param {number[]} grip
   */
  drawStrain(screen, hand, point, grip) {
    const goal = hand.gesture?.goal
    if (!goal || !hand.latest?.resistance) return
    const wish = this.locate(screen, {
      position: goal.position ?? point.position,
      weight: goal.weight ?? point.weight,
    })
    if (!this.knob.hidden) wish[1] -= this.knobHeight(screen, hand, point, goal.weight)
    set(this.tether, {d: pathThrough([grip, wish])})
    const rings = (hand.latest.strain?.rule ?? []).map((ghost) =>
      circle(this.locate(screen, ghost), Math.max(screen.radius(ghost.weight, ghost.position), 3)),
    )
    set(this.ghosts, {d: rings.join("")})
    return minus(wish, grip)
  }

  /** @param {Hand} hand @param {number[]} grip */
  drawLabel(hand, grip) {
    const {conditions} = this.mode
    const resistance =
      hand.latest?.gesture.id === (hand.gesture?.id ?? this.viewer.selected)
        ? hand.latest.resistance
        : null
    const lost = conditions && givingWay(hand, conditions)
    const untried =
      !hand.gesture && !hand.past.length && !hand.future.length && !hand.follower.isRigid(hand.rule)
    const resisted = lost ? `${lost} would fail` : resistance?.reason === "fixed" ? "fixed" : ""
    const text = resistance ? resisted : untried ? "pull down to remove" : ""
    this.label.hidden = !text
    this.label.textContent = text
    this.label.classList.toggle("resisted", Boolean(resistance))
    place(this.label, grip)
  }
}

/** @param {HTMLElement} node @param {number[]} at */
function place(node, [x, y]) {
  Object.assign(node.style, {left: `${x}px`, top: `${y}px`})
}

/** @param {number[]} at */
const toPlace = ([clientX, clientY]) => ({clientX, clientY})

/** @param {number[]} centre @param {number} r */
const circle = ([x, y], r) =>
  `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`

/** @param {Point} point */
function spoken({id, position, weight}) {
  const where = position.map((value) => rounded(value)).join(", ")
  const keys =
    "Arrows move it, minus and plus change its weight, Delete removes it, comma and full stop choose another."
  return `Point ${id} at ${where}, weight ${rounded(weight)}. ${keys}`
}
