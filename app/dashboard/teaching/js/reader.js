// The column that shows a lesson, one page at a time, and notices when its task is done.

import {completes, TASK_EVENTS} from "./tasks.js"

/**
 * A page as lessons.py makes it. Its HTML is our own, never a visitor's.
 * @typedef {object} Page
 * @property {number} lesson
 * @property {string} title
 * @property {number} number
 * @property {string} heading
 * @property {string} text
 * @property {string} goal
 * @property {string} task
 * @property {string} answer
 */

const MARKUP = `
  <div class="place">
    <select aria-label="Lesson"></select>
    <button class="leave" title="Leave the lesson" aria-label="Leave the lesson">×</button>
  </div>
  <nav class="dots" aria-label="Pages of this lesson"></nav>
  <div class="scroll" tabindex="0">
    <h2></h2>
    <div class="text"></div>
    <section class="task" aria-live="polite">
      <h3></h3>
      <div class="ask"></div>
      <div class="answer"></div>
      <button class="reveal">Show the answer</button>
    </section>
  </div>
  <div class="turn">
    <button class="back">Back</button>
    <button class="again" title="Put this page's rule on the stage again">Reset</button>
    <button class="next"></button>
  </div>`

export class Reader {
  /**
   * @param {Page[]} pages
   * @param {{turn: (index: number) => void, leave: () => void}} host
   * @param {AbortSignal} [signal]
   */
  constructor(pages, host, signal) {
    this.pages = pages
    this.host = host
    this.index = 0
    this.revealed = false
    /** The pages whose task is done. @type {Set<number>} */
    this.done = new Set()
    // Setting the stage moves the timeline too, so a task counts only once the student has touched the viewer.
    this.touched = false
    this.root = document.createElement("div")
    this.root.className = "lesson"
    this.root.innerHTML = MARKUP
    this.addControls()
    for (const type of ["pointerdown", "keydown"]) {
      const touch = (/** @type {Event} */ event) => (this.touched ||= !event.composedPath().includes(this.root))
      window.addEventListener(type, touch, {capture: true, signal})
    }
    for (const type of TASK_EVENTS) window.addEventListener(type, (event) => this.check(event), {signal})
  }

  /** @param {string} selector @returns {any} */
  find(selector) {
    return this.root.querySelector(selector)
  }

  addControls() {
    const {host, pages} = this
    const lessons = this.find("select")
    pages.forEach(({lesson, title, number}, index) => {
      if (number === 1) lessons.add(new Option(`${lesson}. ${title}`, String(index)))
    })
    lessons.onchange = () => host.turn(Number(lessons.value))
    this.find(".leave").onclick = () => host.leave()
    this.find(".back").onclick = () => host.turn(this.index - 1)
    this.find(".again").onclick = () => {
      this.touched = false
      host.turn(this.index)
    }
    this.find(".next").onclick = () => (this.index + 1 < pages.length ? host.turn(this.index + 1) : host.leave())
    this.find(".reveal").onclick = () => {
      this.revealed = true
      this.drawTask()
      this.scrollToAnswer()
    }
  }

  /** @param {number} index */
  show(index) {
    Object.assign(this, {index, touched: false, revealed: false})
    const page = this.pages[index]
    const next = this.pages[index + 1]
    this.find("select").value = String(index - page.number + 1)
    this.find("h2").textContent = page.heading
    this.find(".text").innerHTML = page.text
    this.find(".ask").innerHTML = page.task
    this.find(".answer").innerHTML = page.answer
    this.find(".back").disabled = index === 0
    this.find(".next").textContent = !next ? "Finish" : next.number === 1 ? "Next lesson" : "Next"
    this.find(".scroll").scrollTop = 0
    this.drawTask()
  }

  /** @param {Event} event */
  check(event) {
    if (!this.touched || !this.root.checkVisibility() || this.done.has(this.index)) return
    if (!completes(this.pages[this.index].goal, event.type, /** @type {CustomEvent} */ (event).detail)) return
    this.done.add(this.index)
    this.drawTask()
    this.scrollToAnswer()
  }

  drawTask() {
    const done = this.done.has(this.index)
    this.root.classList.toggle("done", done)
    this.find("h3").textContent = done ? "✓ Done" : "Your turn"
    this.find(".answer").hidden = !(done || this.revealed)
    this.find(".reveal").hidden = done || this.revealed
    const {lesson} = this.pages[this.index]
    const dots = this.pages.flatMap((page, index) => (page.lesson === lesson ? [this.dot(page, index)] : []))
    this.find(".dots").replaceChildren(...dots)
  }

  /** @param {Page} page @param {number} index */
  dot(page, index) {
    const button = document.createElement("button")
    const done = this.done.has(index)
    button.title = page.heading
    button.ariaLabel = `Page ${page.number}: ${page.heading}${done ? ", done" : ""}`
    button.ariaCurrent = index === this.index ? "step" : null
    button.classList.toggle("done", done)
    button.onclick = () => this.host.turn(index)
    return button
  }

  scrollToAnswer() {
    const scroll = this.find(".scroll")
    scroll.scrollTo({top: Math.min(scroll.scrollHeight, this.find(".task").offsetTop - scroll.offsetTop)})
  }
}
