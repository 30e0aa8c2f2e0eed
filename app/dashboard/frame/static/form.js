// The sidebar: keeps its controls as the server describes them, and sends their edits and files.

import {Control} from "./controls.js"
import {find} from "./dom.js"
import {Outbox} from "./logic.js"

/** @import {Description} from "./controls.js" */
/** @import {Model} from "./dom.js" */

const CHUNK_BYTES = 2 ** 19 // small enough that the connection's pings get through on a slow link

export class Form {
  /** @param {Model} model */
  constructor(model) {
    this.model = model
    this.outbox = new Outbox((edit) => model.send_msg({action: "edit", ...edit}))
    /** @type {Map<string, {control: Control, shape: string}>} */
    this.built = new Map()
    /** @type {Map<string, {file: File, sent: number, report: (text: string) => void}>} */
    this.uploads = new Map()
    this.lastError = ""
    find("#settings").onsubmit = (event) => event.preventDefault()
    find("#run").onclick = () => this.run("run")
    find("#branch").onclick = () => this.run("branch")
    find("#stop").onclick = () => model.send_msg({action: "stop"})
    model.on("form", () => this.draw())
    this.draw()
  }

  /** @param {"run" | "branch"} action */
  run(action) {
    this.outbox.flush()
    this.model.send_msg({action})
  }

  draw() {
    /** @type {{controls: Description[], acknowledged: number}} */
    const {controls, acknowledged} = JSON.parse(this.model.form)
    this.outbox.acknowledge(acknowledged)
    for (const section of ["problem", "method", "more"]) {
      const roots = controls.filter((each) => each.section === section).map((each) => this.control(each).root)
      arrange(find(`[data-section=${section}]`), roots)
    }
    find("#settings details").hidden = !controls.some(({section}) => section === "more")
    const refused = controls.find(({error}) => error)
    if (refused && refused.error !== this.lastError) reveal(this.control(refused).root)
    this.lastError = refused?.error ?? ""
    this.showBusy()
  }

  /** While the server has yet to take an edit or a file. */
  showBusy() {
    find("#settings").setAttribute("aria-busy", String(this.outbox.inFlight !== null || this.uploads.size > 0))
  }

  /**
   * The control, brought up to date. It is built again only if its parts change, so it keeps the focus.
   * @param {Description} description
   */
  control(description) {
    const {name, kind, label, choices, blank} = description
    const shape = JSON.stringify([kind, label, choices, blank])
    let built = this.built.get(name)
    if (built?.shape !== shape) {
      const control = new Control(description, {
        edit: (text) => {
          this.outbox.edit(name, text)
          this.showBusy()
        },
        run: () => this.run(find("#branch").hidden ? "run" : "branch"),
        offer: () => this.model.send_msg({action: "offer", name}),
        upload: (file, report) => this.beginUpload(name, file, report),
      })
      control.update(description, false)
      this.built.set(name, (built = {control, shape}))
    }
    built.control.update(description, this.outbox.isAhead(name) || this.uploads.has(name))
    return built.control
  }

  /**
   * @param {string} name
   * @param {File | null} file
   * @param {(text: string) => void} report
   */
  beginUpload(name, file, report) {
    if (!file) return this.model.send_msg({action: "discard", name})
    this.uploads.set(name, {file, sent: 0, report})
    this.showBusy()
    this.model.send_msg({action: "upload", name, filename: file.name, size: file.size})
  }

  /**
   * Whether or not the server took the file, its control goes back to what the server describes.
   * @param {string} name
   */
  endUpload(name) {
    this.uploads.delete(name)
    this.draw()
  }

  /**
   * The server asks for each chunk, so that it holds only one in memory.
   * @param {{name: string, offset: number}} request
   */
  async sendChunk({name, offset}) {
    const upload = this.uploads.get(name)
    if (upload?.sent !== offset) return // it is about a file that has been replaced
    upload.sent += CHUNK_BYTES
    upload.report(`Sending: ${Math.round((100 * offset) / Math.max(upload.file.size, 1))} %`)
    const data = await upload.file.slice(offset, upload.sent).arrayBuffer()
    if (this.uploads.get(name) === upload) this.model.send_msg({action: "chunk", name, data})
  }
}

/**
 * Make `children` the children of `parent`, without moving those that stay: that would take the focus from them.
 * @param {HTMLElement} parent
 * @param {HTMLElement[]} children
 */
function arrange(parent, children) {
  for (const old of [...parent.children]) if (!children.some((child) => child === old)) old.remove()
  children.forEach((child, index) => {
    if (parent.children[index] !== child) parent.insertBefore(child, parent.children[index] ?? null)
  })
}

/** @param {HTMLElement} control */
function reveal(control) {
  control.closest("details")?.toggleAttribute("open", true)
  showSidebar(true)
  control.scrollIntoView({block: "nearest"})
}

/**
 * This matters on a phone; a wider window always has its sidebar.
 * @param {boolean} [open] by default, the opposite of what it is
 */
export function showSidebar(open) {
  find("#toggle-sidebar").ariaExpanded = String(document.documentElement.classList.toggle("sidebar-open", open))
}
