// The column that shows a lesson, one page at a time, and notices when its task is done.

/** @import {Landmarks} from "./tasks.js" */

import {Progress} from "./progress.js"
import {Watcher} from "./watcher.js"

/**
 * A page as `Course.words` makes it. markup.py sees to it that its HTML holds no script.
 * @typedef {object} Page
 * @property {number} lesson
 * @property {string} title
 * @property {number} number
 * @property {string} heading
 * @property {Record<string, string>} cues
 * @property {string} text
 * @property {string} goal Empty if there is no task.
 * @property {string} task
 * @property {string} answer
 */

const MARKUP = `
  <div class="place">
    <select aria-label="Lesson"></select>
    <button class="leave" title="Leave the lesson" aria-label="Leave the lesson">×</button>
  </div>
  <div class="dots" role="navigation" aria-label="Pages of this lesson"></div>
  <p class="mistake" role="alert" hidden></p>
  <div class="scroll" tabindex="0">
    <h2></h2>
    <div class="text"></div>
    <section class="task" aria-live="polite">
      <h3></h3>
      <div class="ask"></div>
      <p class="objection"></p>
      <div class="answer"></div>
      <button class="reveal">Show the answer</button>
    </section>
  </div>
  <div class="turn">
    <button class="back">Back</button>
    <button class="again" title="Start this page again">Reset</button>
    <button class="next"></button>
  </div>`
const PHONE = matchMedia("(max-width: 760px)")

/** @param {Page} page */
export const placeOf = ({lesson, number}) => `${lesson}.${number}`

export class Reader {
  /**
   * @param {{turn: (place: string) => void, leave?: () => void}} host Without `leave`, the lessons are all there is.
   * @param {AbortSignal} [signal]
   */
  constructor(host, signal) {
    this.host = host
    /** @type {Page[]} */
    this.pages = []
    this.index = 0
    this.revealed = false
    this.objection = ""
    /** @type {Page | null} The page for which a phone shows a view. */
    this.viewed = null
    this.progress = new Progress()
    this.root = document.createElement("div")
    this.root.className = "lesson"
    this.root.innerHTML = MARKUP
    const fit = () => this.fitViewer()
    this.watcher = new Watcher(this.root, {judged: (verdict) => this.judged(verdict), drawn: fit}, signal)
    new ResizeObserver(fit).observe(this.root) // it also tells when the column is hidden
    this.addControls()
  }

  get page() {
    return this.pages[this.index]
  }

  get visible() {
    return this.root.getClientRects().length > 0
  }

  /** @param {string} selector @returns {any} */
  find(selector) {
    return this.root.querySelector(selector)
  }

  addControls() {
    const {host} = this
    this.find("select").onchange = () => host.turn(this.find("select").value)
    this.find(".leave").onclick = () => host.leave?.()
    this.find(".leave").hidden = !host.leave
    this.find(".back").onclick = () => this.turn(this.index - 1)
    this.find(".again").onclick = () => {
      this.progress.set(this.page, false)
      this.turn(this.index)
    }
    this.find(".next").onclick = () => (this.pages[this.index + 1] ? this.turn(this.index + 1) : host.leave?.())
    this.find(".reveal").onclick = () => {
      this.revealed = true
      this.drawTask()
      this.scrollToAnswer()
    }
  }

  /** @param {number} index */
  turn(index) {
    this.watch(null)
    this.host.turn(placeOf(this.pages[index]))
  }

  /** Show a page afresh. Its task counts once `watch` has been called. @param {Page[]} pages @param {string} place */
  open(pages, place) {
    Object.assign(this, {revealed: false, objection: ""})
    this.watch(null)
    this.rewrite(pages, place)
    this.find(".scroll").scrollTop = 0
  }

  /** @param {Landmarks | null} landmarks Of the run that is on the stage for this page. */
  watch(landmarks) {
    this.watcher.watch(landmarks && this.page.goal ? {goal: this.page.goal, landmarks} : null)
    this.root.classList.toggle("staged", Boolean(landmarks))
    this.fitViewer()
  }

  /** Show the words of a page, which the teacher may have edited. @param {Page[]} pages @param {string} place */
  rewrite(pages, place) {
    this.pages = pages
    this.index = Math.max(pages.map(placeOf).indexOf(place), 0)
    const [page, next] = pages.slice(this.index)
    const firsts = pages.filter(({number}) => number === 1)
    const label = (/** @type {Page} */ {lesson, title}) => (firsts.length > 1 ? `${lesson}. ${title}` : title)
    this.find("select").replaceChildren(...firsts.map((first) => new Option(label(first), placeOf(first))))
    this.find("select").value = `${page.lesson}.1`
    this.find("h2").textContent = page.heading
    this.find(".text").innerHTML = page.text
    this.find(".ask").innerHTML = page.task
    this.find(".answer").innerHTML = page.answer
    this.find(".back").disabled = this.index === 0
    this.find(".next").textContent = !next ? "Finish" : next.number === 1 ? "Next lesson" : "Next"
    this.find(".next").hidden = !next && !this.host.leave
    this.drawTask()
  }

  /** @param {string} mistake In the lesson's file, or empty. */
  warn(mistake) {
    Object.assign(this.find(".mistake"), {textContent: mistake, hidden: !mistake})
  }

  /** @param {{done: boolean, objection: string}} verdict */
  judged({done, objection}) {
    if (!this.visible || this.progress.has(this.page)) return
    this.objection = objection
    if (done) this.progress.set(this.page, true)
    this.drawTask()
    if (done) this.scrollToAnswer()
  }

  drawTask() {
    const {page, pages} = this
    const done = this.progress.has(page)
    const answered = done || this.revealed
    this.root.classList.toggle("done", done || !page.goal)
    this.root.classList.toggle("answered", answered)
    this.find(".task").hidden = !page.goal
    this.find("h3").textContent = done ? "✓ Done" : "Your turn"
    Object.assign(this.find(".objection"), {textContent: this.objection, hidden: done || !this.objection})
    this.find(".answer").hidden = !answered
    this.find(".reveal").hidden = answered
    const dots = pages.flatMap((other, index) => (other.lesson === page.lesson ? [this.dot(other, index)] : []))
    this.find(".dots").replaceChildren(...dots)
    this.fitViewer()
  }

  /** @param {Page} page @param {number} index */
  dot(page, index) {
    const button = document.createElement("button")
    const done = this.progress.has(page)
    button.title = page.heading
    button.setAttribute("aria-label", `Page ${page.number}: ${page.heading}${done ? ", done" : ""}`)
    if (index === this.index) button.setAttribute("aria-current", "step")
    button.classList.toggle("done", done)
    button.onclick = () => this.turn(index)
    return button
  }

  /** A phone has room for the task, the stage and the player, and for a view only once the page needs it. */
  fitViewer() {
    const [{page}, {viewer}] = [this, this.watcher]
    const needsView = page?.cues.tab && (page.goal === "failure" || !page.goal || this.root.matches(".answered"))
    const onPhone = PHONE.matches && this.visible
    const embed = onPhone && !needsView
    if (!viewer) return
    if (embed !== Boolean(viewer.options.embed)) viewer.configure({embed})
    const viewed = onPhone && needsView && this.root.matches(".staged") ? page : null
    if (viewed && viewed !== this.viewed)
      requestAnimationFrame(() => viewer.find(".page:not([hidden]) .chart")?.scrollIntoView({block: "end"}))
    if (!viewed && this.viewed) document.querySelector("main")?.scrollTo(0, 0)
    this.viewed = viewed
  }

  scrollToAnswer() {
    const scroll = this.find(".scroll")
    scroll.scrollTo({top: Math.min(scroll.scrollHeight, this.find(".task").offsetTop - scroll.offsetTop)})
  }
}
