/** @import {Moment, ViewOptions, Viewer} from "./types.js" */

import {element} from "./common.js"

/**
 * @typedef {{title: string, page: HTMLElement, tab: HTMLElement, draw?: (moment: Moment) => void}} Parts
 * @typedef {ViewOptions & Parts} View
 */

const FIRST_VIEW = "Rule"

/** The views beside the stage, and their tabs. Only the open one is drawn. */
export class Drawer {
  /** @param {Viewer} viewer */
  constructor(viewer) {
    this.viewer = viewer
    /** @type {View[]} */
    this.views = []
    /** The title last asked for. It is kept while that view is hidden. */
    this.wanted = ""
    viewer.find(".tabs").addEventListener("keydown", (event) => this.moveFocus(event))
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
    const tab = element("button", {role: "tab", onclick: () => this.viewer.openView(title)}, title)
    this.views.push({title, page, tab, draw, ...options})
    this.views.sort((a, b) => (a.order ?? 90) - (b.order ?? 90))
    this.viewer.find(".tabs").replaceChildren(...this.views.map((view) => view.tab))
    this.viewer.find(".pages").append(page)
  }

  /**
   * On a tab that the keyboard has reached, the arrow keys go to its neighbours.
   * @param {KeyboardEvent} event
   */
  moveFocus(event) {
    const direction = {ArrowLeft: -1, ArrowRight: 1}[event.key]
    const {offered, open} = this
    if (!direction || !this.viewer.root.classList.contains("tabbing")) return
    const next = offered[(offered.indexOf(open) + direction + offered.length) % offered.length]
    event.preventDefault()
    this.viewer.openView(next.title)
    next.tab.focus()
  }

  /** @param {Moment} moment */
  draw(moment) {
    if (this.viewer.options.group) return
    const {offered, open} = this
    for (const view of this.views) {
      view.tab.toggleAttribute("hidden", !offered.includes(view))
      if (view.tab.ariaSelected === String(view === open)) continue
      view.page.hidden = view !== open
      view.tab.ariaSelected = String(view === open)
      view.tab.tabIndex = view === open ? 0 : -1
    }
    this.viewer.root.classList.toggle("wide", Boolean(open.wide))
    open.draw?.(moment)
  }
}
