// Listens to the viewer for a lesson's task, and knows whether it was the student who moved it.

/** @import {HandsViewer, Landmarks} from "./tasks.js" */

import {GOALS, judge, STATE_EVENT} from "./tasks.js"

export class Watcher {
  /**
   * @param {HTMLElement} column
   * @param {{judged: (verdict: {done: boolean, objection: string}) => void, drawn: () => void}} listener
   * @param {AbortSignal} [signal]
   */
  constructor(column, listener, signal) {
    this.listener = listener
    this.signal = signal
    /** @type {{goal: string, landmarks: Landmarks} | null} */
    this.task = null
    /** @type {HandsViewer | null} */
    this.viewer = null
    // Setting the stage, or choosing a run from a menu, moves the timeline too.
    this.touched = false

    /** @param {Event} event */
    const touch = (event) => {
      const path = event.composedPath()
      const onViewer = path.some((node) => node === this.viewer?.root)
      if (!path.includes(column)) this.touched = onViewer || (event.type === "keydown" && !isInMenu(path))
    }
    for (const type of ["pointerdown", "click", "keydown", "input"])
      addEventListener(type, touch, {capture: true, signal})
    const hear = (/** @type {Event} */ event) => this.hear(event.type, /** @type {CustomEvent} */ (event).detail)
    for (const type of new Set(Object.values(GOALS).map(({event}) => event))) addEventListener(type, hear, {signal})
    addEventListener("cecm-step", () => this.meetViewer(), {signal}) // it may be drawn later than the column
  }

  /** @param {{goal: string, landmarks: Landmarks} | null} task */
  watch(task) {
    Object.assign(this, {task, touched: false})
    this.meetViewer()
  }

  meetViewer() {
    const viewer = !this.viewer?.root.isConnected && viewerIn(document.querySelector("main"))
    if (!viewer) return
    this.viewer = viewer
    viewer.on("state", (state) => this.hear(STATE_EVENT, {...state, viewer}))
    viewer.on("draw", () => this.signal?.aborted || this.listener.drawn())
    this.listener.drawn()
  }

  /** @param {string} type @param {{viewer: HandsViewer}} detail */
  hear(type, detail) {
    if (!this.task || !this.touched || this.signal?.aborted || detail.viewer !== this.viewer) return
    const verdict = judge(this.task.goal, this.task.landmarks, type, detail)
    if (verdict) this.listener.judged(verdict)
  }
}

/** @param {EventTarget[]} path */
const isInMenu = (path) => path.some((node) => node instanceof Element && node.matches(".menu, dialog"))

/**
 * The outermost viewer, through shadow roots. Those of Compare lie inside it.
 * @param {ParentNode | null} parent
 * @returns {HandsViewer | undefined}
 */
function viewerIn(parent) {
  for (const node of parent?.querySelectorAll("*") ?? []) {
    const viewer = node.matches(".cecm") ? Reflect.get(node, "viewer") : viewerIn(node.shadowRoot)
    if (viewer) return viewer
  }
}
