/** @import {Viewer} from "./types.js" */

/** @type {Map<string, Viewer>} The viewer of each group that was touched last. */
const leaders = new Map()

/**
 * The index of the step whose number of points is nearest to `points`.
 * @param {{ids: {length: number}}[]} steps
 * @param {number} points
 */
export function nearestStep(steps, points) {
  const gaps = steps.map((step) => Math.abs(step.ids.length - points))
  return gaps.indexOf(Math.min(...gaps))
}

/**
 * Viewers that are being compared keep to the same number of points, led by the one last touched.
 * @param {Viewer} viewer
 */
export function followGroup(viewer) {
  const {root, signal, player} = viewer
  const lead = () => viewer.options.group && leaders.set(viewer.options.group, viewer)
  root.addEventListener("pointerdown", lead, {capture: true})
  root.addEventListener("focusin", lead)
  signal.addEventListener("abort", () => leaders.delete(viewer.options.group ?? ""))

  /** @param {Event} event */
  const follow = (event) => {
    const {detail} = /** @type {CustomEvent} */ (event)
    const leader = leaders.get(viewer.options.group ?? "")
    if (detail.viewer === leader && leader !== viewer && viewer.run && player.depth === "steps")
      player.glide(nearestStep(viewer.run.steps, detail.points))
  }
  window.addEventListener("cecm-step", follow, {signal})
}
