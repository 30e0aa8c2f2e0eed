/** @import {Cue, Host, Options, State, ViewerFactory} from "../types.js" */
/** @import {Loader, Payload} from "./payload.js" */

import {decode, extraOf} from "./payload.js"

/**
 * Show a run on a page that has no server. This is `CECM.mount`, without its first argument.
 * @param {ViewerFactory} create
 * @param {HTMLElement} holder The viewer goes into its shadow root.
 * @param {Payload} payload
 * @param {Options & {cue?: Cue, load?: Loader}} [options] `load` fetches the extras that are null.
 */
export function mountOnPage(create, holder, payload, {cue: opening, load, ...options} = {}) {
  const lifetime = new AbortController()
  let shown = payload
  let editions = 0

  /** @type {Host} */
  const host = {
    extra: (key) => extraOf(shown, key, load),
    holds: (key) => Object.hasOwn(shown.extras, key),
    offers: () => false,
    ask: () => Promise.reject(new Error("This page has no server.")),
    tell() {},
  }
  const shadow = holder.shadowRoot ?? holder.attachShadow({mode: "open"})
  const viewer = create(shadow, host, lifetime.signal)
  viewer.configure({dark: null, ...options})

  /**
   * @param {Payload} next
   * @param {Cue} [cue]
   */
  async function swap(next, cue) {
    const edition = ++editions
    const chunk = await decode(next.run)
    if (edition !== editions) return // a later run has overtaken it
    shown = next
    viewer.take({...chunk, lineage: edition, edition})
    if (cue) viewer.cue(cue)
  }

  const handle = {
    viewer,
    /** Settles when the run last given is on the stage. */
    ready: swap(payload, opening),
    /** @type {(payload: Payload, cue?: Cue) => Promise<void>} */
    show: (next, cue) => (handle.ready = swap(next, cue)),
    /** @type {(cue: Cue) => Promise<void>} */
    cue: (cue) => handle.ready.then(() => viewer.cue(cue)),
    /** @type {(event: "state", callback: (state: State) => void) => void} */
    on: (event, callback) => viewer.on(event, callback),
    remove() {
      lifetime.abort()
      shadow.replaceChildren()
    },
  }
  return handle
}
