// The part of an address after "#", on the site and in an exported page. Its names are those of the dashboard's links.

/** @import {Cue, Depth} from "../types.js" */

/** @type {Depth[]} */
const DEPTHS = ["picks", "steps", "iterates"]
const WRITE_INTERVAL_MS = 350

/**
 * @param {string} address Such as "#run=square-5&step=3".
 * @returns {Record<string, string>}
 */
export function namesOf(address) {
  return Object.fromEntries(new URLSearchParams(address.replace(/^#/, "")))
}

/**
 * What an address or a lesson's page tells the viewer. Without a step, a run plays from its first or rests on its last.
 * @param {Record<string, string | undefined>} names
 * @returns {Cue}
 */
export function cueOf({step, view, frame, tab, field, point, play, hands, polynomial}) {
  return {
    step: wholeNumber(step ?? (play === "1" ? "0" : "-1")),
    depth: DEPTHS.find((depth) => depth === view) ?? "steps",
    ...(frame !== undefined && {frame: wholeNumber(frame)}),
    ...(tab !== undefined && {view: tab}),
    field: field ?? "",
    ...(point !== undefined && {selected: wholeNumber(point)}),
    play: play === "1",
    hands: hands === "1",
    polynomial: polynomial === undefined ? null : polynomial === "1", // null leaves it to Hands on
  }
}

/**
 * The names that bring a state of the viewer back.
 * @param {Cue} state
 * @returns {Record<string, string>}
 */
export function stateNames({step = -1, depth = "steps", frame, view, field}) {
  return {
    step: String(step),
    ...(view && {tab: view}),
    ...(depth !== "steps" && {view: depth, frame: String(frame ?? 0)}),
    ...(field && {field}),
  }
}

/** Writes the address with no entry in the history. Safari throws after 100 such writes in 10 s, so they are spaced. */
export class AddressBar {
  /** @param {() => void} onChange Called when the reader changes the address. */
  constructor(onChange) {
    /** @type {string | null} */
    this.waiting = null
    this.resting = false
    addEventListener("hashchange", () => {
      this.waiting = null
      onChange()
    })
  }

  /** @param {Record<string, string>} names */
  write(names) {
    this.waiting = `#${new URLSearchParams(names)}`
    if (!this.resting) this.flush()
  }

  flush() {
    this.resting = this.waiting !== null
    if (!this.resting) return
    history.replaceState(null, "", this.waiting)
    this.waiting = null
    setTimeout(() => this.flush(), WRITE_INTERVAL_MS)
  }
}

/** @param {string} text */
function wholeNumber(text) {
  return Number.isSafeInteger(Number(text)) ? Number(text) : 0
}
