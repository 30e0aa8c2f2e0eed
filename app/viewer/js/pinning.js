/** @import {Mark, Position, Run, Viewer} from "./types.js" */

import {explain} from "./buttons.js"

const TITLES = {Pin: "Solve again, with the selected point fixed where it is", Unpin: "Solve again, with this point free"}
const SNAP = 0.01 // of the domain's size: on a box, a point this near to a face is pinned on it

/**
 * The fixed points after `mark` is pinned or, if it is fixed, set free.
 * @param {Pick<Run, "fixed" | "steps" | "points" | "box" | "lower" | "upper" | "size" | "infinite">} run
 * @param {Mark} mark
 * @returns {Position[]}
 */
export function toggledPins(run, mark) {
  const last = run.points(run.steps[run.steps.length - 1])
  const others = run.fixed.filter((id) => id !== mark.id).map((id) => last.get(id)?.position ?? [])
  if (run.fixed.includes(mark.id)) return others
  // A hand cannot put a point exactly on a face, which is where Lobatto's and Radau's rules have theirs.
  const snapped = mark.position.map((value, axis) => {
    const faces = run.box ? [run.lower[axis], run.upper[axis]].filter((_, side) => !run.infinite[side]) : []
    return faces.find((face) => Math.abs(face - value) < SNAP * run.size) ?? value
  })
  return [...others, snapped]
}

/**
 * The button that asks the server to solve again with the selected point fixed where it is.
 * @param {Viewer} viewer
 */
export function install(viewer) {
  const button = viewer.find(".choices .pin")
  const pinnable = () => {
    if (!viewer.offers("pin") || viewer.run.live || viewer.moment.entry.kind !== "step") return undefined
    return viewer.moment.marks.find((mark) => mark.id === viewer.selected)
  }
  button.onclick = () => {
    const mark = pinnable()
    if (mark) viewer.tell("pin", {fixed: toggledPins(viewer.run, mark)})
  }
  viewer.on("draw", () => {
    const mark = pinnable()
    button.toggleAttribute("hidden", !mark)
    const words = mark && viewer.run.fixed.includes(mark.id) ? "Unpin" : "Pin"
    if (button.textContent !== words) button.textContent = words
    explain(button, viewer.options.unavailable?.pin, TITLES[words])
  })
}
