/** @import {Entry, Held, Run} from "./types.js" */

import {scientific} from "./common.js"

const ROUNDING = 1e-12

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
 * @returns {Headline}
 */
export function headlineOf(run, {kind, frame, step}, held) {
  const start = run.steps[0].ids.length
  if (held) return {from: start, count: held.marks.length, badge: held.badge ?? null, error: ""}
  const final = kind === "step" && step === run.final
  return {
    from: step > 0 ? start : null,
    count: frame.ids.length,
    badge: run.live ? {text: "solving…"} : final ? run.verdict : null,
    error: kind === "step" && !run.live ? errorWords(run, step) : "",
  }
}

/**
 * Only the final rule has a total error. Another step's own error is shown where that is the whole
 * story, and never where it would hide a larger part, such as the error on unseen parameters.
 * @param {Pick<Run, "steps" | "final" | "errors">} run
 * @param {number} step
 */
function errorWords({steps, final, errors: {total}}, step) {
  if (step === final) return `error ${scientific(total)}`
  const telling = total !== null && total <= Math.max(1.5 * steps[final].error, ROUNDING)
  return telling ? `error ${scientific(steps[step].error)}` : `final error ${scientific(total)}`
}
