/** @import {Host, Viewer} from "./types.js" */

/** The extras of the run on show. Each is fetched from the host once, when it is first needed. */
export class Supplies {
  /**
   * @param {Pick<Viewer, "run" | "refresh">} viewer
   * @param {Pick<Host, "extra" | "holds">} host
   */
  constructor(viewer, host) {
    this.viewer = viewer
    this.host = host
    /** @type {Map<string, {version: unknown, value?: any}>} */
    this.held = new Map()
    /** How many are on their way. */
    this.pending = 0
  }

  /**
   * An extra that depends on the problem alone.
   * @param {string} key
   */
  get(key) {
    return this.fetch(key, this.viewer.run.lineage)
  }

  /**
   * An extra that depends on the steps. That of a live run is fetched again when the run ends.
   * @param {string} key
   */
  ofSteps(key) {
    const {edition, live} = this.viewer.run
    return this.fetch(key, `${edition} ${live}`)
  }

  /** @param {string} key */
  offers(key) {
    return this.viewer.run.dim < 3 || this.host.holds(key) // a page holds only as many 3D fields as fit
  }

  /**
   * The extra; null if there is none; or undefined while it is on its way, and a refresh follows.
   * @param {string} key
   * @param {unknown} version When this changes, the extra is fetched again.
   */
  fetch(key, version) {
    const slot = this.held.get(key)
    if (slot && slot.version === version) return slot.value
    const fresh = {version, value: undefined}
    this.held.set(key, fresh)
    this.pending++
    this.host
      .extra(key)
      .catch(() => null)
      .then((value) => {
        fresh.value = value
        this.pending--
        this.viewer.refresh()
      })
  }
}
