// The mirrors of a symmetric rule, as a kaleidoscope.

/** @import {Ink} from "../ink.js" */
/** @import {Pixel, Run, Screen} from "../types.js" */

/**
 * Every second sector between mirror lines that meet in `centre`, as a polygon that reaches `radius`.
 * @param {Pixel} centre
 * @param {Pixel[]} ends The ends of the lines.
 * @param {number} radius
 * @returns {Pixel[][]}
 */
export function alternateSectors([x, y], ends, radius) {
  const angles = ends.map((end) => Math.atan2(end[1] - y, end[0] - x)).sort((a, b) => a - b)
  /** @type {(angle: number) => Pixel} */
  const far = (angle) => [x + radius * Math.cos(angle), y + radius * Math.sin(angle)]
  return angles.flatMap((start, index) => {
    const end = angles[index + 1]
    return index % 2 ? [] : [[/** @type {Pixel} */ ([x, y]), far(start), far((start + end) / 2), far(end)]]
  })
}

/**
 * Where two lines cross, each given by two of its points.
 * @param {Pixel[]} first
 * @param {Pixel[]} second
 * @returns {Pixel}
 */
export function crossing([[ax, ay], [bx, by]], [[cx, cy], [dx, dy]]) {
  const share = ((cx - ax) * (dy - cy) - (cy - ay) * (dx - cx)) / ((bx - ax) * (dy - cy) - (by - ay) * (dx - cx))
  return [ax + share * (bx - ax), ay + share * (by - ay)]
}

/**
 * @param {Ink} ink
 * @param {Screen} screen
 * @param {Run} run
 */
export function drawMirrors(ink, screen, run) {
  const stroke = {width: 1.25, alpha: 0.8, dashes: [7, 4]}
  const sections = run.mirrors.map((section) => section.map((corner) => screen.project(corner)))
  if (run.dim === 1) {
    const posts = run.mirrors.map(([at]) => [screen.project(at, 0), screen.project(at, 1.25 * run.heaviest)])
    ink.lines(posts, "curve", stroke)
  } else if (run.dim === 2) {
    tintSectors(ink, screen, run, sections)
    ink.lines(sections, "curve", stroke)
  } else {
    for (const section of sections) ink.fill([section], "low", 0.25 / (sections.length + 1))
    const outlines = sections.map((section) => [...section, section[0]])
    ink.lines(outlines, "curve", {alpha: 0.35})
  }
}

/**
 * @param {Ink} ink
 * @param {Screen} screen
 * @param {Run} run
 * @param {Pixel[][]} lines
 */
function tintSectors(ink, screen, {loops}, lines) {
  const [[start, end], second] = lines
  /** @type {Pixel} */
  const centre = second ? crossing(lines[0], second) : [(start[0] + end[0]) / 2, (start[1] + end[1]) / 2]
  const outline = loops.map((flat) =>
    Array.from({length: flat.length / 2}, (_, at) => screen.project([flat[2 * at], flat[2 * at + 1]])),
  )
  ink.context.save()
  ink.trace(outline)
  ink.context.clip("evenodd")
  ink.fill(alternateSectors(centre, lines.flat(), 1e4), "low", 0.13)
  ink.context.restore()
}
