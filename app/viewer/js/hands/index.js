// The hands-on mode and the Exactness view, as a plug-in of the viewer.

import {ExactnessView} from "./exactness-view.js"
import {Gestures} from "./gestures.js"
import {listenToKeys} from "./keys.js"
import {Mode} from "./mode.js"
import {NodePolynomial} from "./node-polynomial.js"
import {Overlay} from "./overlay.js"
import {surviveReloads} from "./resume.js"
import {addToolbar} from "./toolbar.js"

/** @param {import("../types.js").Viewer} viewer */
export function install(viewer) {
  const mode = new Mode(viewer)
  const overlay = new Overlay(viewer, mode)
  const polynomial = new NodePolynomial(viewer, mode)
  const focus = () => overlay.focus()
  new Gestures(viewer, mode, viewer.overlay, focus)
  new ExactnessView(viewer, mode)
  listenToKeys(viewer, mode, focus)
  addToolbar(viewer, mode, focus)
  surviveReloads(viewer, mode)
  Object.assign(viewer, {hands: mode})

  // Asking for the conditions fetches them, so that they are here by the time a point is grabbed.
  viewer
    .find(".theatre")
    .addEventListener("pointerover", () => viewer.run && !viewer.run.live && mode.conditions)
  viewer.on("describe", (state) =>
    Object.assign(state, {hands: Boolean(mode.hand) || mode.wanted, polynomial: polynomial.chosen}),
  )
  viewer.on("cue", (cue) => {
    if (typeof cue.polynomial === "boolean" || cue.polynomial === null) polynomial.choose(cue.polynomial)
    if (cue.hands === true) mode.start()
    if (cue.hands === false) mode.stop()
  })
}
