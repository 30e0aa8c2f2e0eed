// Ties the frame's parts to the `PageFrame` component, once Bokeh has connected.

import {Connection} from "./connection.js"
import {element, find} from "./dom.js"
import {Form, showSidebar} from "./form.js"
import {drawHeader} from "./header.js"
import {searchFor} from "./logic.js"

/** @import {Model} from "./dom.js" */

const page = document.documentElement
const systemDark = matchMedia("(prefers-color-scheme: dark)")
const gallery = /** @type {HTMLDialogElement} */ (find("#gallery"))
const connection = new Connection()

/** @param {{name: string, data: ArrayBuffer}} file */
function download({name, data}) {
  const link = element("a", {href: URL.createObjectURL(new Blob([data])), download: name})
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000)
}

/**
 * The address follows the run, its step and the theme. It is replaced, so that playing does not fill the history.
 * @param {Model} model
 */
function followAddressAndTheme(model) {
  function write() {
    const search = searchFor(model.query, model.dark, systemDark.matches)
    history.replaceState(null, "", location.pathname + search)
  }
  /** @param {boolean} dark */
  function setTheme(dark) {
    page.dataset.theme = dark ? "dark" : "light"
    find("#toggle-theme").ariaChecked = String(dark)
    model.dark = dark
  }
  setTheme(page.dataset.theme === "dark")
  model.on("query", write)
  find("#toggle-theme").onclick = () => {
    setTheme(!model.dark)
    write()
  }
}

/** @param {Model} model */
function listenToHeader(model) {
  for (const menu of ["#runs", "#lessons", "#exports"].map(find)) {
    menu.onclick = ({target}) => {
      const item = target instanceof Element && target.closest("button")
      if (!item) return
      menu.hidePopover()
      model.send_msg({action: item.dataset.action, value: item.value})
    }
  }
  // While a menu or the gallery is open, Escape and the arrow keys are its own and not the player's.
  document.addEventListener("keydown", (event) => {
    if (document.querySelector("dialog[open], .menu:popover-open")) event.stopPropagation()
  })
  find("#open-gallery").onclick = () => {
    gallery.showModal()
    model.send_msg({action: "gallery"})
  }
  find("#failure button").onclick = () => model.send_msg({action: "dismiss"})
  find("#toggle-sidebar").onclick = () => showSidebar()
}

/** @param {{model: Model, view: any}} component */
function connect({model, view}) {
  const form = new Form(model)
  /** @type {Record<string, (order: any) => void>} */
  const orders = {
    download,
    chunk: (request) => form.sendChunk(request),
    pong: () => connection.heard(),
    "close gallery": () => gallery.close(),
  }
  model.on("msg:custom", (message) => orders[message.order](message))
  model.on("header", () => drawHeader(JSON.parse(model.header)))
  drawHeader(JSON.parse(model.header))
  listenToHeader(model)
  followAddressAndTheme(model)

  connection.heard()
  connection.ping = () => model.send_msg({action: "ping"})
  view.model.document.on_event("connection_lost", (/** @type {unknown} */ _, /** @type {any} */ event) => {
    event.connection.deref()?.close() // or Bokeh logs an error for each change that it cannot send
    connection.dropped()
  })
}

addEventListener("cecm-connected", (event) => connect(/** @type {CustomEvent} */ (event).detail), {once: true})
