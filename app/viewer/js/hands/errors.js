// The errors of the rule on the stage, by degree or basis function, from wherever they can be had.

/** @import {Entry, Moment, Run, Viewer} from "../types.js" */
/** @import {Mode} from "./mode.js" */

export const EXACT = 1e-8 // errors up to this count as none
const LEVELS_PER_DECADE = 1000 // as in hands/extras.py

/**
 * The key that `keyed_rules` of hands/extras.py gives a frame.
 * @param {Pick<Run, "attempts">} run
 * @param {Entry} entry
 */
export function frameKey(run, {kind, frame, step, attempt}) {
  if (kind === "pick") return `pick ${frame.number}`
  if (!attempt) return `step ${step}`
  return `iterate ${step} ${run.attempts(step).indexOf(attempt)} ${frame.iteration}`
}

/** @param {{keys: string[], levels: Int16Array}} table @param {string} key */
export function lookUp({keys, levels}, key) {
  const [row, width] = [keys.indexOf(key), levels.length / keys.length]
  if (row < 0) return null
  return Array.from(
    levels.subarray(row * width, (row + 1) * width),
    (level) => 10 ** (level / LEVELS_PER_DECADE),
  )
}

/**
 * The indices of the groups that are not exact.
 * @param {number[]} errors
 */
export const failing = (errors) => errors.flatMap((error, index) => (error <= EXACT ? [] : [index]))

export class FrameErrors {
  /** @param {Viewer} viewer @param {Mode} mode */
  constructor(viewer, mode) {
    this.viewer = viewer
    this.mode = mode
    /**
     * @type {{name: string, errors?: number[] | null}} The frame that the server was last asked
     * about.
     */
    this.asked = {name: ""}
  }

  /**
   * Undefined while they are on their way, and null if they cannot be had.
   * @param {Moment} moment
   * @returns {number[] | null | undefined}
   */
  of({entry}) {
    const {viewer, mode} = this
    const {run} = viewer
    // Picks and iterates reach the browser in single precision, so only Python can measure them.
    const rule =
      mode.hand?.rule ?? (entry.kind === "step" ? [...run.points(entry.frame).values()] : null)
    const errors = rule && mode.follower?.errors(rule)
    if (errors) return errors
    const table = viewer.extras.ofSteps("errors")
    if (!table) return table
    const key = frameKey(run, entry)
    return lookUp(table, key) ?? (viewer.offers("errors") ? this.ask(key) : null)
  }

  /** @param {string} key */
  ask(key) {
    const {viewer} = this
    const name = `${viewer.run.edition} ${key}`
    if (this.asked.name === name) return this.asked.errors
    if (viewer.moving && !viewer.run.live) return undefined
    /** @type {{name: string, errors?: number[] | null}} */
    const asked = (this.asked = {name})
    viewer
      .ask("errors", key)
      .catch(() => null)
      .then((errors) => {
        asked.errors = errors
        viewer.refresh()
      })
  }
}
