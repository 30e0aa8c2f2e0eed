/** @import {Entry, Held, Run, Viewer} from "./types.js" */

import {scientific} from "./common.js"

/**
 * @typedef {object} Headline
 * @property {number | null} from The size of the discrete rule, once the run has left it.
 * @property {number} count
 * @property {{text: string, good?: boolean} | null} badge
 * @property {string} error
 */

/**
 * The headline of a frame, or of a rule held in the hand.
 * @param {Pick<Run, "steps" | "final" | "live" | "verdict" | "errors">} run
 * @param {Entry} entry
 * @param {Held | null} held
 * @param {ArrayLike<number> | null} [totals] From `totalErrors`.
 * @returns {Headline}
 */
export function headlineOf(run, {kind, frame, step}, held, totals) {
  const start = run.steps[0].ids.length
  if (held) return {from: start, count: held.marks.length, badge: held.badge ?? null, error: ""}
  const final = kind === "step" && step === run.final
  return {
    from: step > 0 ? start : null,
    count: frame.ids.length,
    badge: run.live ? {text: "solving…"} : final ? run.verdict : null,
    error: kind === "step" && !run.live ? errorWords(run, step, totals) : "",
  }
}

/**
 * Each step's total error, NaN where it is not known. Undefined while they are on their way.
 * @param {Viewer} viewer
 * @returns {Float64Array | null | undefined}
 */
export function totalErrors({run, extras}) {
  return run.live ? null : extras.ofSteps("total errors")
}

/**
 * A step's own error may hide a larger part, such as the error on unseen parameters. So where its total is not
 * known, that of the final rule stands in.
 * @param {Pick<Run, "final" | "errors">} run
 * @param {number} step
 * @param {ArrayLike<number> | null | undefined} totals
 */
function errorWords({final, errors: {total}}, step, totals) {
  if (step === final) return `error ${scientific(total)}`
  if (totals === undefined) return ""
  return totals && totals[step] >= 0 ? `error ${scientific(totals[step])}` : `final error ${scientific(total)}`
}
