// The dashboard reloads its page after a dropped connection. The rule in the hand comes back with
// it.

/** @import {Run, Viewer} from "../types.js" */
/** @import {Mode} from "./mode.js" */

const KEY = "cecm-hand"

/**
 * Tells one run's step from another's.
 * @param {Run} run
 * @param {number} step
 */
const signature = (run, step) =>
  JSON.stringify(run.steps[step] && [...run.points(run.steps[step]).values()])

/** @param {Viewer} viewer @param {Mode} mode */
export function surviveReloads(viewer, mode) {
  const stash = () => {
    const {hand, step} = mode
    if (!hand) return
    hand.finish()
    const {rule, past, future} = hand
    try {
      sessionStorage.setItem(
        KEY,
        JSON.stringify({step, from: signature(viewer.run, step), rule, past, future}),
      )
    } catch {
      // Storage is full or forbidden. The run itself is safe on the server.
    }
  }
  window.addEventListener("cecm-before-reload", stash, {signal: viewer.signal})

  /** @type {any} */
  let saved
  viewer.on("draw", () => {
    if (
      saved === null ||
      !document.documentElement.hasAttribute("data-resumed") ||
      viewer.options.group
    )
      return
    saved ??= takeSaved()
    if (!saved || viewer.moving || viewer.player.step !== saved.step) return
    if (signature(viewer.run, saved.step) !== saved.from) return void (saved = null)
    const hand = mode.start()
    if (!hand) return
    const [start, ...rules] = [...saved.past, saved.rule]
    Object.assign(hand, {start, rule: rules.pop() ?? start, future: saved.future})
    hand.past = hand.rule === start ? [] : [start, ...rules]
    saved = null
    mode.show(hand)
  })
}

function takeSaved() {
  try {
    const text = sessionStorage.getItem(KEY)
    sessionStorage.removeItem(KEY)
    return JSON.parse(text ?? "null")
  } catch {
    return null
  }
}
