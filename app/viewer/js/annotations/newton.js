// On a Newton iterate: each point's step, and where each frozen point tried to go.

/** @import {Ink} from "../ink.js" */
/** @import {Entry, Moment, Pixel, Point, Run, Screen, Viewer} from "../types.js" */

import {surfaceOf} from "../surface.js"

const SHORTEST_ARROW = 12 // pixels; if the longest step is shorter, all are magnified
const RESOLUTION = 2e-6 // of the domain's size; iterates travel in single precision

/**
 * Each point now and in the next iterate of the same attempt. Empty if there is no such iterate.
 * @param {Pick<Run, "points">} run
 * @param {Entry} entry
 * @param {Entry | undefined} next
 * @returns {[Point, Point][]}
 */
export function newtonSteps(run, entry, next) {
  if (!entry.attempt || next?.attempt !== entry.attempt) return []
  const goals = run.points(next.frame)
  return [...run.points(entry.frame).values()].flatMap((point) => {
    const goal = goals.get(point.id)
    return goal ? [/** @type {[Point, Point]} */ ([point, goal])] : []
  })
}

/**
 * The power of ten that makes the longest arrow visible.
 * @param {number} longest In pixels.
 */
export function magnification(longest) {
  return 10 ** Math.max(0, Math.ceil(Math.log10(SHORTEST_ARROW / longest)))
}

/**
 * The end of the segment from `from` to `to`, or the place where it leaves the box.
 * @param {Pixel} from
 * @param {Pixel} to
 * @param {{left: number, right: number, top: number, bottom: number}} box
 * @returns {Pixel}
 */
export function clipped(from, to, {left, right, top, bottom}) {
  /** @type {(axis: number, low: number, high: number) => number} */
  const reach = (axis, low, high) => {
    const inside = Math.max(low, Math.min(to[axis], high))
    return inside === to[axis] ? 1 : Math.max((inside - from[axis]) / (to[axis] - from[axis]), 0)
  }
  const share = Math.min(reach(0, left, right), reach(1, top, bottom))
  return [from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1])]
}

/**
 * @param {Ink} ink
 * @param {Pixel[]} path
 * @param {number} alpha
 */
function drawBentArrow(ink, path, alpha) {
  const tip = path[path.length - 1]
  const neck = Math.max(path.findLastIndex(([x, y]) => Math.hypot(x - tip[0], y - tip[1]) > SHORTEST_ARROW), 0)
  ink.lines([path.slice(0, neck + 1)], "ink", {width: 1.75, alpha})
  ink.arrow(path[neck], tip, "ink", {alpha})
}

/**
 * @param {Ink} ink
 * @param {Screen} screen
 * @param {Viewer} viewer
 * @param {Moment} moment
 * @returns {string} The arrows' name in the legend, or "" if there are none.
 */
export function drawSteps(ink, screen, {run, player}, {entry, index, share, marks}) {
  const next = player.timeline[index + 1]
  const steps = newtonSteps(run, entry, next)
  /** @type {(pair: [Point, Point]) => boolean} */
  const isResolved = ([point, goal]) =>
    point.position.some((value, axis) => Math.abs(goal.position[axis] - value) > RESOLUTION * run.size) ||
    (run.dim === 1 && Math.abs(goal.weight - point.weight) > RESOLUTION * run.heaviest)
  /** @type {(point: Point) => Pixel} */
  const place = (point) => screen.project(point.position, point.weight)
  /** @type {(pair: [Point, Point]) => number[]} */
  const vectorOf = ([point, goal]) => place(goal).map((end, axis) => end - place(point)[axis])
  const vectors = new Map(steps.filter(isResolved).map((pair) => [pair[0].id, vectorOf(pair)]))
  const longest = Math.max(...[...vectors.values()].map((vector) => Math.hypot(...vector)))
  if (!(longest > 0)) return ""

  const factor = magnification(longest)
  const surface = surfaceOf(run)
  const pairs = new Map(steps.map((pair) => [pair[0].id, pair]))
  for (const mark of marks) {
    const pair = vectors.has(mark.id) && pairs.get(mark.id)
    if (surface && pair) {
      const [{position: from}, {position: to}] = pair
      const ahead = mark.position.map((value, axis) => value + (to[axis] - from[axis]) * factor * (1 - share))
      const path = surface.path(mark.position, factor > 1 ? surface.nearest(ahead) : to)
      drawBentArrow(ink, path.map((at) => screen.project(at)), 1 - 0.7 * (screen.behind?.(mark.position) ?? 0))
      continue
    }
    const [dx, dy] = (vectors.get(mark.id) ?? [0, 0]).map((length) => length * factor * (1 - share))
    const [x, y] = place(mark)
    ink.arrow([x, y], clipped([x, y], [x + dx, y + dy], ink.box), "ink")
  }
  const count = (next.frame.iteration ?? 0) - (entry.frame.iteration ?? 0)
  const name = count > 1 ? `${count} Newton steps` : "Newton step"
  return factor > 1 ? `${name} × ${factor.toLocaleString("en")}` : name
}

/**
 * @param {Ink} ink
 * @param {Screen} screen
 * @param {Viewer} viewer
 * @param {Moment} moment
 * @returns {boolean} Whether there was any to draw.
 */
export function drawRefusedMoves(ink, screen, {run}, {entry, marks}) {
  const {frozen = [], proposed} = entry.frame
  if (!proposed?.length) return false
  const places = Math.min(Math.max(3 - Math.ceil(Math.log10(run.size)), 0), 20)
  frozen.forEach((id, row) => {
    const mark = marks.find((each) => each.id === id)
    if (!mark) return
    const goal = run.centre.map((middle, axis) => middle + proposed[row * run.dim + axis])
    const from = screen.project(mark.position, mark.weight)
    const to = clipped(from, screen.project(goal, mark.weight), ink.box)
    ink.arrow(from, to, "negative", {dashes: [5, 4], width: 2})
    if (frozen.length > 3) return
    const coordinates = goal.map((value) => value.toFixed(places)).join(", ")
    const words = `tried ${run.dim > 1 ? `(${coordinates})` : coordinates}`.replaceAll("-", "−")
    const side = from[1] < ink.box.top + ink.box.height / 2 && run.dim > 1 ? 1 : -1
    const gap = screen.radius(mark.weight, mark.position) + 14 * ink.scale
    ink.text(words, [from[0], from[1] + side * gap], "negative", {size: 12, style: "600", halo: true})
  })
  return true
}
