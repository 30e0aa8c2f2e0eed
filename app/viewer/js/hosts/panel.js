/** @import {Cue, Host, Question, State, Viewer, ViewerFactory} from "../types.js" */
/** @import {Payload} from "./payload.js" */

import {saveButtons} from "../chart.js"
import {element} from "../common.js"
import {unpack} from "../packing.js"
import {decode, extraOf} from "./payload.js"

/**
 * Panel's stand-in for the `Screen` of screen.py, which explains each property.
 * @typedef {object} Model
 * @property {ArrayBuffer} chunk
 * @property {Partial<Payload>} embedded
 * @property {{serial: number, edition: number, cue: Cue}[]} orders
 * @property {Partial<State> & {edition?: number, obeyed?: number}} state
 * @property {import("../types.js").Options} options
 * @property {string[]} offers
 * @property {{title: string, wide: boolean, question: Question}[]} tabs
 * @property {(name: string) => any} get_child
 * @property {(message: object) => void} send_msg
 * @property {(names: string | string[], callback: (message: any) => void) => void} on
 */

const FIRST_ADDED_TAB = 100 // the tabs that Python adds follow the viewer's own

/** @type {WeakMap<object, AbortController>} Panel may render a view again, and its old viewer must then stop. */
const lifetimes = new WeakMap()

/**
 * The `render` of the Panel component, without its first argument.
 * @param {ViewerFactory} create
 * @param {{model: Model, view: object, el: HTMLElement}} context
 */
export function renderInPanel(create, {model, view, el}) {
  lifetimes.get(view)?.abort()
  const lifetime = new AbortController()
  lifetimes.set(view, lifetime)
  model.on("remove", () => lifetime.abort())

  const host = new PanelHost(model, lifetime.signal)
  const viewer = create(el, host, lifetime.signal)
  viewer.find(".actions").append(model.get_child("actions"))
  const slots = model.get_child("slots")
  model.tabs.forEach(({title, wide, question}, index) => {
    const saving = saveButtons(viewer, () => viewer.ask(`chart:${title}`))
    const node = element("figure", {className: "added"}, slots[index], saving)
    const draw = () => saving.toggleAttribute("hidden", !viewer.offers(`chart:${title}`))
    viewer.addView(title, node, draw, {question, order: FIRST_ADDED_TAB + index, wide})
  })
  host.serve(viewer)
}

/** @implements {Host} */
class PanelHost {
  /**
   * @param {Model} model
   * @param {AbortSignal} signal
   */
  constructor(model, signal) {
    this.model = model
    this.signal = signal
    /** @type {Map<number, {resolve: (value: any) => void, reject: (error: Error) => void}>} */
    this.waiting = new Map()
    /** @type {Payload | null} The payload on show, in a viewer that needs no server. */
    this.payload = null
    /** @type {ArrayBuffer | null} */
    this.chunk = null
    this.edition = 0
    this.obeyed = 0
    /** What an earlier page of this session left on show. */
    this.inherited = model.state
    model.on("msg:custom", ({ticket, data, error}) => {
      const request = this.waiting.get(ticket)
      this.waiting.delete(ticket)
      if (error) request?.reject(new Error(error))
      else request?.resolve(unpack(data))
    })
  }

  /**
   * Keep the viewer and the model in step.
   * @param {Viewer} viewer
   */
  serve(viewer) {
    // Python changes several properties at once. They are read together, and one reading at a time.
    let reading = Promise.resolve()
    const read = () => (reading = reading.then(() => this.read(viewer)).catch(reportError))
    this.model.on(["chunk", "embedded", "orders", "options", "offers"], read)
    viewer.on("state", (state) => this.report(state))
    read()
  }

  /** @param {Viewer} viewer */
  async read(viewer) {
    const {model} = this
    if (this.signal.aborted) return
    viewer.configure(model.options)
    if (model.embedded.run && model.embedded !== this.payload) {
      const payload = /** @type {Payload} */ (model.embedded)
      const chunk = await decode(payload.run)
      this.payload = payload
      this.edition = payload.edition ?? 0
      viewer.take({...chunk, lineage: this.edition, edition: this.edition})
    } else if (model.chunk?.byteLength && model.chunk !== this.chunk) {
      this.chunk = model.chunk
      const chunk = unpack(model.chunk)
      if (!viewer.take(chunk)) return model.send_msg({type: "lost"})
      this.edition = chunk.edition
      model.send_msg({type: "have", serial: chunk.serial, steps: viewer.run.steps.length})
    }
    if (viewer.run) this.obey(viewer)
  }

  /** @param {Viewer} viewer */
  obey(viewer) {
    const {edition, obeyed, ...state} = this.inherited
    this.inherited = {}
    if (edition === this.edition) {
      this.obeyed = obeyed ?? 0
      viewer.cue(state)
    } else if (state.view) viewer.cue({view: state.view, field: state.field}) // another run came while the page was away
    for (const order of this.model.orders) {
      if (order.edition !== this.edition || order.serial <= this.obeyed) continue
      this.obeyed = order.serial
      if (Object.keys(order.cue).length) viewer.cue(order.cue)
    }
    this.report(viewer.state)
  }

  /** @param {State} state */
  report(state) {
    this.model.state = {...state, edition: this.edition, obeyed: this.obeyed}
  }

  /** @param {string} key */
  extra(key) {
    return this.payload ? extraOf(this.payload, key) : this.ask("extra", key)
  }

  /** @param {string} key */
  holds(key) {
    return !this.payload || Object.hasOwn(this.payload.extras, key)
  }

  /** @param {string} kind */
  offers(kind) {
    return this.model.offers.includes(kind)
  }

  /**
   * @param {string} kind
   * @param {unknown} data
   * @returns {Promise<any>}
   */
  ask(kind, data) {
    return new Promise((resolve, reject) => {
      const ticket = Math.random() // replies reach every page of the session
      this.waiting.set(ticket, {resolve, reject})
      this.model.send_msg({type: "ask", kind, data: data ?? null, ticket})
    })
  }

  /**
   * @param {string} kind
   * @param {unknown} data
   */
  tell(kind, data) {
    this.model.send_msg({type: "tell", kind, data: data ?? null, edition: this.edition})
  }
}
