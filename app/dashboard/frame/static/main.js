// Ties the frame's parts to the `PageFrame` component, once Bokeh has connected.

import {Connection} from "./connection.js"
import {element, find} from "./dom.js"
import {Form, showSidebar} from "./form.js"
import {drawHeader} from "./header.js"
import {paced, searchFor} from "./logic.js"
import {closeOnClickOutside, listenToMenus} from "./menus.js"

/** @import {Model} from "./dom.js" */

// Safari throws after 100 changes of the address in 10 s, and older versions in 30 s.
const ADDRESS_MILLISECONDS = 320

const page = document.documentElement
const systemDark = matchMedia("(prefers-color-scheme: dark)")
const gallery = /** @type {HTMLDialogElement} */ (find("#gallery"))
const connection = new Connection()

/** @param {{name: string, data: ArrayBuffer, snippet: string}} file */
function download({name, data, snippet}) {
  const link = element("a", {href: URL.createObjectURL(new Blob([data])), download: name})
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000)
  if (snippet) offerSnippet(snippet)
}

/** @param {string} snippet */
function offerSnippet(snippet) {
  const [dialog, copy] = [/** @type {HTMLDialogElement} */ (find("#snippet")), find("#snippet .link")]
  const text = /** @type {HTMLTextAreaElement} */ (find("#snippet textarea"))
  text.value = snippet
  copy.textContent = "Copy"
  copy.onclick = () => {
    text.select()
    // The newer clipboard needs HTTPS, which a class's server does not have.
    if (document.execCommand("copy")) copy.textContent = "Copied"
  }
  if (!dialog.open) dialog.showModal()
}

/**
 * The address follows the run, its step and the theme. It is replaced, so that playing does not fill the history.
 * @param {Model} model
 */
function followAddressAndTheme(model) {
  const write = paced(() => {
    // Until the server has a run, the link that it is following stays.
    const query = model.query ?? location.search.slice(1).replace(/(^|&)theme=[^&]*/, "")
    history.replaceState(null, "", location.pathname + searchFor(query, model.dark, systemDark.matches))
  }, ADDRESS_MILLISECONDS)
  /** @param {boolean} dark */
  function setTheme(dark) {
    page.dataset.theme = dark ? "dark" : "light"
    find("#toggle-theme").ariaChecked = String(dark)
    model.dark = dark
  }
  setTheme(page.dataset.theme === "dark")
  model.on("query", write)
  write()
  find("#toggle-theme").onclick = () => {
    setTheme(!model.dark)
    write()
  }
}

/** @param {Model} model */
function listenToHeader(model) {
  listenToMenus((message) => model.send_msg(message))
  document.querySelectorAll("dialog").forEach(closeOnClickOutside)
  find("#back").onclick = () => model.send_msg({action: "show", value: find("#back").dataset.run})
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
    download(file) {
      download(file)
      model.send_msg({action: "received", item: file.item})
    },
    "upload ended": ({name}) => form.endUpload(name),
    chunk: (request) => form.sendChunk(request),
    pong: () => connection.heard(),
    "close gallery": () => gallery.close(),
  }
  model.on("msg:custom", (message) => orders[message.order](message))
  model.on("header", () => drawHeader(JSON.parse(model.header)))
  drawHeader(JSON.parse(model.header))
  listenToHeader(model)
  followAddressAndTheme(model)

  model.send_msg({action: "ready"})
  connection.heard()
  connection.ping = () => model.send_msg({action: "ping"})
  view.model.document.on_event("connection_lost", (/** @type {unknown} */ _, /** @type {any} */ event) => {
    event.connection.deref()?.close() // or Bokeh logs an error for each change that it cannot send
    connection.dropped()
  })
}

addEventListener("cecm-connected", (event) => connect(/** @type {CustomEvent} */ (event).detail), {once: true})
