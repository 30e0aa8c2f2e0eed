// The tasks that a student has done. The browser keeps them, where it may.

/** @import {Page} from "./reader.js" */

const KEY = "cecm-tasks-done"

export class Progress {
  constructor() {
    /** @type {Set<string>} */
    this.done = new Set()
    this.load()
  }

  /** @param {Page} page */
  has(page) {
    return this.done.has(nameOf(page))
  }

  /** @param {Page} page @param {boolean} done */
  set(page, done) {
    this.load() // another tab may have added some
    if (done) this.done.add(nameOf(page))
    else this.done.delete(nameOf(page))
    try {
      localStorage.setItem(KEY, JSON.stringify([...this.done]))
    } catch {
      // Storage is full or forbidden, as in a sandboxed frame. Progress then lasts as long as the page.
    }
  }

  load() {
    try {
      this.done = new Set(JSON.parse(localStorage.getItem(KEY) ?? "[]"))
    } catch {
      // As above.
    }
  }
}

/** Not its place, which changes when the teacher adds a page. @param {Page} page */
const nameOf = ({title, heading, goal}) => JSON.stringify([title, heading, goal])
