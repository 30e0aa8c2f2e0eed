// The part of the site's address after "#". Its names are those of the dashboard's links.

/** @import {Cue, Depth} from "../../../viewer/js/types.js" */

/** @type {Depth[]} */
const DEPTHS = ["picks", "steps", "iterates"]

/**
 * @param {string} address Such as "#run=square-5&step=3".
 * @returns {Record<string, string>}
 */
export function namesOf(address) {
  return Object.fromEntries(new URLSearchParams(address.replace(/^#/, "")))
}

/**
 * What an address or a lesson's page tells the viewer. Without a step, a run plays from its first or rests on its last.
 * @param {Record<string, string>} names
 * @returns {Cue}
 */
export function cueOf({step, view, frame, tab, field, play, hands, polynomial}) {
  return {
    step: wholeNumber(step ?? (play === "1" ? "0" : "-1")),
    depth: DEPTHS.find((depth) => depth === view) ?? "steps",
    ...(frame !== undefined && {frame: wholeNumber(frame)}),
    ...(tab !== undefined && {view: tab}),
    field: field ?? "",
    play: play === "1",
    hands: hands === "1",
    polynomial: polynomial === "1",
  }
}

/**
 * The address that brings a state of the viewer back.
 * @param {string} run
 * @param {Cue} state
 */
export function addressOf(run, {step, depth, frame, view, field}) {
  const names = new URLSearchParams({run, step: String(step)})
  if (view) names.set("tab", view)
  if (depth && depth !== "steps") {
    names.set("view", depth)
    names.set("frame", String(frame ?? 0))
  }
  if (field) names.set("field", field)
  return `#${names}`
}

/** @param {string} text */
function wholeNumber(text) {
  return Number.isSafeInteger(Number(text)) ? Number(text) : 0
}
