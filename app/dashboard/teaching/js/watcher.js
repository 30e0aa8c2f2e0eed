// Listens to the viewer for a lesson's task, and knows whether it was the student who moved it.

/** @import {HandsViewer, Landmarks} from "./tasks.js" */

import {GOALS, judge, STATE_EVENT} from "./tasks.js"

export class Watcher {
  /**
   * @param {HTMLElement} column
   * @param {(verdict: {done: boolean, objection: string}) => void} tell
   * @param {() => void} onViewer Called when `viewer` has changed.
   * @param {AbortSignal} [signal]
   */
  constructor(column, tell, onViewer, signal) {
    this.tell = tell
    /** @type {{goal: string, landmarks: Landmarks} | null} */
    this.task = null
    /** @type {HandsViewer | null} */
    this.viewer = null
    // Setting the stage, or choosing a run from a menu, moves the timeline too.
    this.touched = false

    /** @param {Event} event */
    const touch = (event) => {
      const path = event.composedPath()
      const screen = path.find((node) => node instanceof Element && node.matches(".cecm"))
      const viewer = screen && Reflect.get(screen, "viewer")
      if (viewer) meet(viewer)
      if (!path.includes(column)) this.touched = Boolean(viewer) || (event.type === "keydown" && path[0] === document.body)
    }
    /** @param {HandsViewer} viewer */
    const meet = (viewer) => {
      if (viewer === this.viewer || viewer.options.group) return
      this.viewer = viewer
      viewer.on("state", (state) => signal?.aborted || this.hear(STATE_EVENT, {...state, viewer}))
      onViewer()
    }
    /** @param {Event} event */
    const hear = (event) => {
      const {detail} = /** @type {CustomEvent} */ (event)
      meet(detail.viewer)
      this.hear(event.type, detail)
    }
    for (const type of ["pointerdown", "click", "keydown", "input"])
      addEventListener(type, touch, {capture: true, signal})
    const types = new Set(["cecm-step", ...Object.values(GOALS).map(({event}) => event)])
    for (const type of types) if (type !== STATE_EVENT) addEventListener(type, hear, {signal})
  }

  /** @param {{goal: string, landmarks: Landmarks} | null} task */
  watch(task) {
    Object.assign(this, {task, touched: false})
  }

  /** @param {string} type @param {{viewer: HandsViewer}} detail */
  hear(type, detail) {
    if (!this.task || !this.touched || detail.viewer !== this.viewer) return
    const verdict = judge(this.task.goal, this.task.landmarks, type, detail)
    if (verdict) this.tell(verdict)
  }
}
