/** @import {Moment, Question, ViewOptions, Viewer} from "./types.js" */

import {element, whenChanged} from "./common.js"

/**
 * @typedef {{title: string, page: HTMLElement, item: HTMLElement, draw?: (moment: Moment) => void}} Parts
 * @typedef {ViewOptions & Parts} View
 */

const FIRST_VIEW = "Rule"

/** @type {Record<Question, string>} What each tab answers, in the order of the row. */
const QUESTIONS = {
  problem: "Problem",
  rule: "What is it?",
  accuracy: "How exact?",
  solver: "How found?",
  alternatives: "Any better?",
  more: "More",
}

/** One question's tab. It names the view last opened under it, and has a menu of the others. */
class QuestionTab {
  /**
   * @param {Viewer} viewer
   * @param {string} question
   */
  constructor(viewer, question) {
    /** @type {View[]} */
    this.views = []
    /** @type {View | undefined} */
    this.shown = undefined
    this.name = element("span")
    this.tab = element("button", {role: "tab"}, element("small", {}, question), this.name)
    this.caret = element("button", {className: "caret", tabIndex: -1, title: `${question} All its views`})
    this.menu = element("div", {role: "menu", ariaLabel: question, hidden: true})
    /** @type {HTMLElement} */
    this.node = element("div", {className: "question", role: "presentation"}, this.tab, this.caret, this.menu)
    this.caret.onclick = () => this.unfold(this.menu.hidden)
    this.tab.onclick = () => {
      if (this.tab.ariaSelected === "true") this.unfold(this.menu.hidden)
      else if (this.shown) viewer.openView(this.shown.title)
    }
    this.menu.onclick = () => {
      this.unfold(false)
      this.tab.focus({preventScroll: true})
    }
    this.node.onkeydown = (event) => this.press(event)
    /** @param {Event} event */
    const foldIfElsewhere = (event) => event.composedPath().includes(this.node) || this.unfold(false)
    for (const type of ["pointerdown", "keyup"])
      window.addEventListener(type, foldIfElsewhere, {capture: true, signal: viewer.signal})
  }

  /** @param {boolean} unfolded */
  unfold(unfolded) {
    this.menu.hidden = !unfolded || this.views.length < 2
    this.tab.ariaExpanded = this.views.length < 2 ? null : String(!this.menu.hidden)
  }

  /**
   * Down and up go through the menu, and Escape folds it.
   * @param {KeyboardEvent} event
   */
  press(event) {
    const direction = {ArrowUp: -1, ArrowDown: 1}[event.key]
    if (direction) {
      const items = this.views.map((view) => view.item)
      const at = items.indexOf(/** @type {HTMLElement} */ (event.target))
      this.unfold(true)
      items.at(at < 0 ? Math.min(direction, 0) : (at + direction) % items.length)?.focus()
    } else if (event.key === "Escape" && !this.menu.hidden) this.menu.click()
    else return
    event.preventDefault()
  }

  /**
   * @param {View[]} views Those on offer.
   * @param {View} open
   */
  draw(views, open) {
    const selected = views.includes(open)
    if (String(views.map((view) => view.title)) !== String(this.views.map((view) => view.title)))
      this.menu.replaceChildren(...views.map((view) => view.item))
    this.views = views
    this.shown = selected ? open : (views.find((view) => view === this.shown) ?? views[0])
    this.node.hidden = !views.length
    this.node.classList.toggle("open", selected)
    this.caret.hidden = views.length < 2
    this.name.textContent = this.shown?.title ?? ""
    Object.assign(this.tab, {ariaSelected: String(selected), ariaLabel: this.name.textContent, tabIndex: selected ? 0 : -1})
    this.unfold(!this.menu.hidden)
  }
}

/** The views beside the stage, and one row of tabs for them. Only the open one is drawn. */
export class Drawer {
  /** @param {Viewer} viewer */
  constructor(viewer) {
    this.viewer = viewer
    /** @type {View[]} */
    this.views = []
    /** The title last asked for. It is kept while that view is hidden. */
    this.wanted = ""
    this.tabs = new Map(Object.entries(QUESTIONS).map(([key, words]) => [key, new QuestionTab(viewer, words)]))
    this.showTabs = whenChanged(() => this.drawTabs())
    const row = viewer.find(".tabs")
    row.replaceChildren(...[...this.tabs.values()].map((tab) => tab.node))
    row.addEventListener("keydown", (event) => this.moveFocus(event))
  }

  get offered() {
    return this.views.filter((view) => !this.viewer.options.hidden_views?.includes(view.title))
  }

  get open() {
    const {offered} = this
    const titled = (/** @type {string} */ title) => offered.find((view) => view.title === title)
    return titled(this.wanted) ?? titled(FIRST_VIEW) ?? offered[0]
  }

  /** @type {Viewer["addView"]} */
  add(title, node, draw, options = {}) {
    const page = element("div", {className: "page", role: "tabpanel", ariaLabel: title, hidden: true}, node)
    const item = element("button", {role: "menuitemradio", onclick: () => this.viewer.openView(title)}, title)
    this.views.push({title, page, item, draw, ...options})
    this.views.sort((a, b) => (a.order ?? 90) - (b.order ?? 90))
    this.viewer.find(".pages").append(page)
  }

  /**
   * On a tab that the keyboard has reached, left and right go to its neighbours.
   * @param {KeyboardEvent} event
   */
  moveFocus(event) {
    const direction = {ArrowLeft: -1, ArrowRight: 1}[event.key]
    if (!direction || !this.viewer.root.classList.contains("tabbing")) return
    const tabs = [...this.tabs.values()].filter((tab) => tab.shown)
    const next = tabs.at((tabs.findIndex((tab) => tab.shown === this.open) + direction) % tabs.length)
    event.preventDefault()
    if (next?.shown) this.viewer.openView(next.shown.title)
    next?.tab.focus()
  }

  drawTabs() {
    const {offered, open} = this
    for (const [question, tab] of this.tabs)
      tab.draw(offered.filter((view) => (view.question ?? "more") === question), open)
    const count = [...this.tabs.values()].filter((tab) => tab.shown).length
    this.viewer.find(".tabs").style.setProperty("--tabs", String(count))
    for (const view of this.views) {
      view.page.hidden = view !== open
      view.item.ariaChecked = String(view === open)
    }
  }

  /** @param {Moment} moment */
  draw(moment) {
    const {options, root} = this.viewer
    const alone = options.group || options.embed
    root.classList.toggle("wide", Boolean(this.open.wide && !alone))
    if (alone) return
    this.showTabs(this.open, this.views.length, options)
    this.open.draw?.(moment)
  }
}
