// The mode's buttons under the stage.

import {explain} from "../buttons.js"
import {html, set, svg} from "./dom.js"

/** @import {Viewer} from "../types.js" */
/** @import {Mode} from "./mode.js" */

const UNDO_ICON = "M6 2 1.5 6 6 10V6.9h3.6a2.7 2.7 0 0 1 0 5.4H5V14h4.6a4.4 4.4 0 0 0 0-8.8H6z"

/**
 * @param {Viewer} viewer
 * @param {Mode} mode
 * @param {() => void} focus Puts the focus on the chosen point.
 */
export function addToolbar(viewer, mode, focus) {
  /**
   * @param {string} name
   * @param {string} title
   * @param {Node | string} face
   * @param {() => void} act
   */
  const button = (name, title, face, act) => {
    const node = html("button", {class: `hand-${name}`, title}, face)
    node.onclick = act
    return node
  }
  const icon = () => svg("svg", {viewBox: "0 0 16 16"}, svg("path", {d: UNDO_ICON}))
  const toggle = button("toggle", "Move the points and weights yourself (H)", "Hands on", () => {
    mode.toggle()
    if (mode.hand) focus()
  })
  const undo = button("undo", "Undo (Ctrl+Z)", icon(), () => mode.hand?.undo())
  const redo = button("redo", "Redo (Ctrl+Shift+Z)", icon(), () => mode.hand?.redo())
  const keep = button("keep", "", "Keep", () => mode.keep(false))
  const finish = button("finish", "", "Let the solver finish", () => mode.keep(true))
  const back = button("back", "Take up the rule that you made", "Back to your rule", () => {
    mode.takeUpAgain()
    focus()
  })
  set(undo, {"aria-label": "Undo"})
  set(redo, {"aria-label": "Redo"})
  viewer.tools.prepend(toggle, back, undo, redo, keep, finish)

  viewer.on("draw", () => {
    const {hand} = mode
    const served = Boolean(hand) && viewer.offers("keep")
    viewer.root.classList.toggle("hands-on", Boolean(hand))
    set(toggle, {"aria-pressed": String(Boolean(hand)), "aria-busy": String(mode.wanted)})
    set(undo, {hidden: !hand, disabled: !hand?.past.length})
    set(redo, {hidden: !hand, disabled: !hand?.future.length})
    set(back, {hidden: Boolean(hand) || !mode.putDown?.undone || mode.putDown.edition !== viewer.run.edition})
    for (const each of [keep, finish]) set(each, {hidden: !served})
    const reason = viewer.options.unavailable?.keep
    const unchanged = hand?.rule === hand?.start && "Move or remove a point first"
    explain(keep, reason ?? unchanged, "Have Python check this rule, and add it to the runs")
    explain(finish, reason, "Go on eliminating from this rule")
  })
}
