// The frame's decisions that need no browser.

/**
 * The index of the slider's stop that is nearest to a typed value. Stops that span several powers of ten are
 * compared by ratio.
 * @param {string[]} stops in ascending order
 * @param {string} text
 */
export function nearestStop(stops, text) {
  const values = stops.map(Number)
  const value = Number(text)
  if (Number.isNaN(value)) return 0
  const smallest = Math.min(...values.filter((stop) => stop > 0))
  const logarithmic = values[0] >= 0 && Math.max(...values) > 1000 * smallest
  const scale = (/** @type {number} */ x) => (logarithmic ? Math.log(Math.max(x, smallest / 100)) : x)
  const distances = values.map((stop) => Math.abs(scale(stop) - scale(value)))
  return Math.max(0, distances.indexOf(Math.min(...distances)))
}

/**
 * The query of the address: the server's, and the theme unless it is the light one of a light system.
 * @param {string} query
 * @param {boolean} dark
 * @param {boolean} systemDark
 */
export function searchFor(query, dark, systemDark) {
  const theme = dark ? "theme=dark" : systemDark ? "theme=light" : ""
  const search = [query, theme].filter(Boolean).join("&")
  return search && `?${search}`
}

/**
 * A function that calls `write` at once, unless it did so within `pause`; then it does so when that has passed.
 * @param {() => void} write
 * @param {number} pause in milliseconds
 */
export function paced(write, pause) {
  let resting = false
  let due = false
  function call() {
    due = resting
    if (resting) return
    resting = true
    setTimeout(() => {
      resting = false
      if (due) call()
    }, pause)
    write()
  }
  return call
}

/**
 * Sends edits one at a time. While the server works on one, a dragged slider's later values replace each other,
 * so the server never falls behind the hand.
 */
export class Outbox {
  /** @param {(message: {name: string, text: string, serial: number}) => void} send */
  constructor(send) {
    this.send = send
    this.serial = 0
    /** @type {string | null} the control whose edit the server has yet to acknowledge */
    this.inFlight = null
    /** @type {Map<string, string>} */
    this.queued = new Map()
  }

  /**
   * @param {string} name
   * @param {string} text
   */
  edit(name, text) {
    this.queued.set(name, text)
    if (this.inFlight === null) this.sendNext()
  }

  /** @param {number} serial of the last edit that the server has taken */
  acknowledge(serial) {
    if (serial < this.serial) return
    this.serial = serial
    this.inFlight = null
    this.sendNext()
  }

  /** Send all that is queued, so that a Run which follows sees it. */
  flush() {
    while (this.queued.size) this.sendNext()
  }

  /**
   * Whether the server's text for this control is out of date.
   * @param {string} name
   */
  isAhead(name) {
    return this.inFlight === name || this.queued.has(name)
  }

  sendNext() {
    const [next] = this.queued
    if (!next) return
    const [name, text] = next
    this.queued.delete(name)
    this.inFlight = name
    this.send({name, text, serial: ++this.serial})
  }
}
