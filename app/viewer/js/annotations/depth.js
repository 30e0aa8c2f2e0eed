// What lets depth be read from a still picture in 3D: axes with ticks, a ruled floor, and shadows.

/** @import {Ink} from "../ink.js" */
/** @import {Mark, Pixel, Position, Run, Screen} from "../types.js" */

import {AXES} from "../common.js"
import {blend, surfaceOf} from "../surface.js"
import {drawPaths, drawShape} from "./shape.js"

const MOST_DROP_LINES = 130
const PIECES = 40 // of a line that may run behind a shape
const CROWD = 40 // past this many points, shadows and lines are drawn more plainly and faster

/**
 * Three to five round numbers between two ends.
 * @param {number} low
 * @param {number} high
 */
export function ticksBetween(low, high) {
  const least = (high - low) / 4.01
  const decade = 10 ** Math.floor(Math.log10(least))
  const gap = decade * ([1, 2, 2.5, 5].find((factor) => factor * decade >= least) ?? 10)
  const [first, last] = [Math.ceil(low / gap - 1e-9), Math.floor(high / gap + 1e-9)]
  return Array.from({length: last - first + 1}, (_, count) => Number(((first + count) * gap).toPrecision(14)))
}

/** @param {number} value */
function tickLabel(value) {
  const plain = value === 0 || Math.abs(value) >= 1e-3
  return (plain ? String(value) : value.toExponential()).replace(/^-/, "−")
}

/**
 * The bounding box's edges, its ruled floor, and three of its edges as axes; and the lines of a shape.
 * @param {Ink} ink
 * @param {Screen} screen
 * @param {Run} run
 */
export function drawAxes(ink, screen, run) {
  const {lower, upper, centre} = run
  const pieces = run.body ? PIECES : 1
  /** @type {(start: Position, axis: number) => Position[]} */
  const edge = (start, axis) =>
    Array.from({length: pieces + 1}, (_, at) => start.with(axis, blend(lower, upper, at / pieces)[axis]))
  const rulings = [0, 1].flatMap((axis) =>
    ticksBetween(lower[axis], upper[axis]).map((tick) => edge(lower.with(axis, tick), 1 - axis)),
  )
  drawPaths(ink, screen, run, rulings, "faint", {alpha: 0.45})

  const floor = [lower, upper].flatMap(([x]) => [lower, upper].map(([, y]) => [x, y, lower[2]]))
  if (!run.box && !surfaceOf(run)) {
    const posts = floor.map((corner) => edge(corner, 2))
    const rims = floor.flatMap((corner) => [edge(corner, 0), edge(corner, 1)])
    drawPaths(ink, screen, run, [...posts, ...rims], "faint", {alpha: 0.45, dashes: [2, 4]})
  }
  for (const axis of [0, 1, 2]) {
    // x and y run along the floor's front edges, and z up the leftmost corner.
    const middles = floor.map((corner) => corner.with(axis, centre[axis]))
    /** @type {(middle: Position) => number} */
    const prominence = (middle) => (axis < 2 ? screen.project(middle)[1] : -screen.project(middle)[0])
    const middle = middles.reduce((best, other) => (prominence(other) > prominence(best) ? other : best))
    drawPaths(ink, screen, run, [edge(middle, axis)], "muted", {width: 1.25})
    drawTicks(ink, screen, run, middle, axis)
  }
  drawShape(ink, screen, run)
}

/**
 * @param {Ink} ink
 * @param {Screen} screen
 * @param {Run} run
 * @param {Position} middle The middle of the edge.
 * @param {number} axis
 */
function drawTicks(ink, screen, {lower, upper, centre}, middle, axis) {
  const [start, end] = [lower, upper].map((bound) => screen.project(middle.with(axis, bound[axis])))
  const length = Math.hypot(end[0] - start[0], end[1] - start[1])
  if (!(length > 30)) return // seen end on
  const normal = [(end[1] - start[1]) / length, (start[0] - end[0]) / length]
  const [here, inner] = [screen.project(middle), screen.project(centre)]
  const outwards = Math.sign(normal[0] * (here[0] - inner[0]) + normal[1] * (here[1] - inner[1])) * ink.scale
  /** @type {(at: Pixel, pixels: number) => Pixel} */
  const beside = ([x, y], pixels) => [x + normal[0] * outwards * pixels, y + normal[1] * outwards * pixels]

  const ticks = ticksBetween(lower[axis], upper[axis])
  const letters = Math.max(...ticks.map((tick) => tickLabel(tick).length))
  const gap = 12 + 2.6 * letters * Math.abs(normal[0])
  const every = length / ticks.length < 7 * letters * ink.scale ? 2 : 1
  ticks.forEach((tick, count) => {
    const at = screen.project(middle.with(axis, tick))
    ink.lines([[at, beside(at, 5)]], "muted")
    if (count % every === 0) ink.text(tickLabel(tick), beside(at, gap), "muted")
  })
  ink.text(AXES[axis], beside(here, 2 * gap + 2), "ink", {size: 14, style: "italic"})
}

/**
 * Each point's shadow on the floor, and a line down to it.
 * @param {Ink} ink
 * @param {Screen} screen
 * @param {Run} run
 * @param {Mark[]} marks
 */
export function drawShadows(ink, screen, {lower, centre}, marks) {
  // A sphere's radius in the domain's units, from its radius in pixels at the centre.
  const [x, y] = screen.project(centre)
  const beside = screen.unproject(x + 1, y, centre).position
  const perPixel = Math.hypot(...beside.map((value, axis) => value - centre[axis]))
  const crowded = marks.length > CROWD
  const corners = crowded ? 6 : 16
  const shadows = marks.map(({position, weight}) => {
    const radius = 0.85 * perPixel * screen.radius(weight, centre)
    return Array.from({length: corners}, (_, corner) => {
      const angle = (2 * Math.PI * corner) / corners
      return screen.project([position[0] + radius * Math.cos(angle), position[1] + radius * Math.sin(angle), lower[2]])
    })
  })
  ink.fill(shadows, "muted", 0.3)
  if (marks.length > MOST_DROP_LINES) return
  const drops = marks.map(({position}) => [position, position.with(2, lower[2])].map((at) => screen.project(at)))
  ink.lines(drops, "muted", crowded ? {alpha: 0.15} : {alpha: 0.55, dashes: [2, 3]})
}
