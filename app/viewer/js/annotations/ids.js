// The ids of the points that the card speaks of, beside those points.

/** @import {Mark, Moment, Screen, Viewer} from "../types.js" */

import {element} from "../common.js"
import {roleOf} from "../moment.js"
import {storyOf} from "../words.js"

/** @typedef {{mark: Mark, gone: boolean}} Named */

/**
 * The selected point and those that the card names. One that has just gone is where it was last seen.
 * @param {Pick<Viewer, "run" | "held" | "selected">} viewer
 * @param {Moment} moment
 * @param {number[]} others
 * @returns {Named[]}
 */
export function namedPoints({run, held, selected}, {entry, marks}, others) {
  const {named = []} = held ?? /** @type {{named?: number[]}} */ (storyOf(run, entry))
  const before = run.steps[entry.kind === "step" ? entry.step - 1 : entry.step]
  return [...new Set([selected, ...named, ...others])].flatMap((id) => {
    const present = marks.find((mark) => mark.id === id)
    const mark = present ?? (before && id !== null && named.includes(id) ? run.points(before).get(id) : undefined)
    return mark ? [{mark, gone: !present}] : []
  })
}

/** @param {Viewer} viewer */
export function install(viewer) {
  const layer = element("div", {className: "ids"})
  viewer.overlay.prepend(layer)
  const attempts = viewer.find(".attempts")
  attempts.addEventListener("toggle", () => viewer.redraw(), true)

  viewer.on("draw", (moment) => {
    const screen = viewer.stage?.screen
    const listed = attempts.querySelector("[open]") ? viewer.run.attempts(moment.entry.step) : []
    const named = screen ? namedPoints(viewer, moment, listed.flatMap((attempt) => attempt.targets)) : []
    const box = named.length && viewer.overlay.getBoundingClientRect()
    /** @type {number[][]} */
    const taken = []
    layer.replaceChildren(...(screen && box ? named.flatMap((each) => label(viewer, screen, box, each, taken)) : []))
  })
}

/**
 * In 1D an id stands under the axis, since weights stand at the stems' heads. Elsewhere it is beside its point, where
 * there is room. It moves down until it is clear of those in `taken`.
 * @param {Viewer} viewer
 * @param {Screen} screen
 * @param {DOMRect} box
 * @param {Named} named
 * @param {number[][]} taken
 * @returns {HTMLElement[]}
 */
function label(viewer, screen, box, {mark, gone}, taken) {
  const {run, scale, selected, moment} = viewer
  let [x, y] = screen.project(mark.position, 0)
  if (!screen.holds({clientX: x, clientY: y})) return []
  const reach = (gone ? 0 : screen.radius(mark.weight, mark.position)) + 22 * scale
  /** @type {(side: number) => boolean} */
  const isFree = (side) =>
    Math.abs(x + side - (box.left + box.right) / 2) < box.width / 2 - 16 * scale &&
    moment.marks.every(({id, position, weight}) => {
      const [left, top] = screen.project(position, weight)
      return id === mark.id || Math.hypot(left - x - side, top - y) > screen.radius(weight, position) + 14 * scale
    })
  const inwards = x > box.left + 0.75 * box.width ? -reach : reach
  const offset = viewer.moving || run.dim === 1 || isFree(inwards) || !isFree(-inwards) ? inwards : -inwards
  if (run.dim === 1) y += 20 * scale
  else x += offset
  while (taken.some((at) => Math.abs(at[0] - x) < 32 * scale && Math.abs(at[1] - y) < 16 * scale)) y += 16 * scale
  taken.push([x, y])
  const role = gone ? "muted" : mark.id === selected ? "ink" : roleOf(mark)
  const style = `left: ${x - box.left}px; top: ${y - box.top}px; color: var(--${role}); --offset: ${offset}px`
  return [element("span", {className: gone ? "gone" : "", style}, `#${mark.id}`)]
}
