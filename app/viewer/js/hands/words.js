// What the hands-on mode and the Exactness view say.

import {counted, rounded, scientific} from "../common.js"
import {EXACT, failing} from "./errors.js"

/** @import {Hand} from "./hand.js" */
/** @import {Conditions, Resistance} from "./types.js" */

/** @param {string} text */
const capitalised = (text) => text[0].toUpperCase() + text.slice(1)

/**
 * An error, for reading.
 * @param {number} error
 */
export const size = (error) =>
  error >= 0.01 && error < 1000 ? rounded(error, 2) : scientific(error)

/** @param {number} unknowns @param {number} conditions */
export function balance(unknowns, conditions) {
  const spare = unknowns - conditions
  const verdict =
    spare > 0 ? `${spare} to spare` : spare === 0 ? "none to spare" : "exact all the same"
  return `${counted(unknowns, "unknown")}, ${counted(conditions, "condition")}: ${verdict}`
}

/**
 * For example "degrees 4 to 6", or "degree 1 and 2 more".
 * @param {number[]} indices
 * @param {Conditions} conditions
 */
export function nameGroups(indices, {labels = []}) {
  const [first, last] = [indices[0], indices[indices.length - 1]]
  if (indices.length === 1) return labels[first]
  const [[, noun, low], [, lastNoun, high]] = [first, last].map(
    (k) => labels[k].match(/(.*) (\d+)$/) ?? [],
  )
  if (noun && noun === lastNoun && last - first === indices.length - 1)
    return `${noun}s ${low} ${indices.length > 2 ? "to" : "and"} ${high}`
  return `${labels[first]} and ${indices.length - 1} more`
}

/**
 * The conditions that would give way to a resisted point, or "".
 * @param {Hand} hand
 * @param {Conditions} conditions
 */
export function givingWay({latest}, conditions) {
  const indices = failing(latest?.strain?.errors.slice(0, conditions.required) ?? [])
  return indices.length ? nameGroups(indices, conditions) : ""
}

/** @param {Resistance} resistance @param {number} held @param {string} lost */
function resistanceSentence({reason, id, rigid}, held, lost) {
  if (reason === "fixed") return `Point ${held} is fixed: it stays in the rule, and does not move.`
  if (reason === "boundary" && id === held && !lost)
    return `Point ${held} must stay inside the domain.`
  const causes = {
    boundary: `Point ${id} would have to leave the domain.`,
    weight: `Point ${id} has no weight left to give.`,
    conditions: rigid
      ? "Nothing can move: no other exact rule is near this one."
      : "The others can make up for no more.",
  }
  return `${causes[reason]}${lost ? ` To go further, you would have to give up ${lost}.` : ""}`
}

/**
 * One or two sentences on the held rule.
 * @param {Hand} hand
 * @param {Conditions} conditions
 * @param {{known: string | null, rigid: boolean}} standing `known` names the published rule that it
 * equals.
 */
export function story(hand, conditions, {known, rigid}) {
  const {latest, rule} = hand
  if (latest?.fault) return `The rule could not be corrected. ${latest.fault}`
  const id = latest?.gesture.id ?? -1
  if (latest?.resistance)
    return resistanceSentence(latest.resistance, id, givingWay(hand, conditions))
  if (hand.gesture?.kind === "move")
    return `The others follow point ${id}, and the rule stays exact.`
  if (hand.gesture) return `The others make up for the weight of point ${id}. At zero it is gone.`
  const gone = latest && !hand.point(id) ? `Point ${id} is gone, and the rule is still exact. ` : ""
  if (known) return `${gone}${gone ? "You have found" : "This is"} ${known}. Try to move a point.`
  if (rigid) return `${gone}No other exact rule is near this one. Try to move a point.`
  if (gone) return `${gone}Can another go?`
  return rule[0].position.length === 1
    ? "Drag a point sideways, and the others follow. Pull it down to the axis, and it is gone."
    : "Drag a point, and the others follow. Pull the knob above it all the way down, and it is gone."
}

/**
 * Why a run only plays.
 * @param {Conditions | null} conditions
 */
export function refusal(conditions) {
  const advice = conditions?.steerable ? " In the dashboard, the server does it." : ""
  return `This run only plays: its rules cannot be corrected here. ${conditions?.reason ?? ""}${advice}`
}

/**
 * The caption of the Exactness view.
 * @param {number[]} errors
 * @param {Conditions} conditions
 */
export function verdict(errors, conditions) {
  const {required, degrees, count} = conditions
  const fails = failing(errors)
  const unmet = fails.filter((index) => index < required)
  if (unmet.length) return `Not exact: it fails on ${nameGroups(unmet, conditions)}.`
  if (!degrees) {
    const beyond = fails.length ? " It fails on modes that the SVD tolerance cut." : ""
    return `The rule meets all ${counted(count, "condition")}.${beyond}`
  }
  const each = degrees === "tensor" ? " in each variable" : ""
  const reached = (fails[0] ?? errors.length) - 1
  return `Exact for every polynomial up to degree ${reached}${each}${reached >= required ? ", which is more than was asked" : ""}.`
}

/** @param {number} index @param {number} error @param {Conditions} conditions */
export function describeBar(index, error, {labels = [], required}) {
  const finding =
    error <= EXACT ? "exact" : index < required ? "fails" : "fails, and was not asked for"
  return `${capitalised(labels[index])}: ${finding} (error ${size(error)}).`
}
