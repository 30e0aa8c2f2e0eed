// The static site. Its address says what is on the stage: a run at a step, or the page of a lesson.

/** @import {Cue, State} from "../../../viewer/js/types.js" */
/** @import {mountOnPage} from "../../../viewer/js/hosts/static.js" */
/** @import {Page} from "../js/reader.js" */
/** @import {Catalogue} from "./data.js" */

import {find} from "../../frame/static/dom.js"
import {Reader} from "../js/reader.js"
import {addressOf, cueOf, namesOf} from "./address.js"
import {loadData} from "./data.js"
import {Explorer} from "./explorer.js"

const html = document.documentElement

/** @param {Catalogue} catalogue */
export function start(catalogue) {
  const site = new Site(catalogue)
  addEventListener("hashchange", () => site.follow())
  site.follow()
}

class Site {
  /** @param {Catalogue} catalogue */
  constructor(catalogue) {
    this.catalogue = catalogue
    /** The run on the stage, or "" in a lesson and while another loads. */
    this.run = ""
    /** Counts the changes of address, so that a slow file cannot undo a later choice. */
    this.visits = 0
    /** @type {ReturnType<typeof mountOnPage> | null} */
    this.stage = null
    /** @type {Reader | null} */
    this.reader = null
    this.explorer = new Explorer(catalogue, (run) => this.replace(`#run=${run}&play=1`))
    find("#open-gallery").onclick = () => this.openGallery().catch(reportFailure)
    find("#toggle-theme").onclick = () => this.setTheme(!isDark())
    this.setTheme(isDark())
  }

  /** Go to an address with no entry in the history. @param {string} address */
  replace(address) {
    history.replaceState(null, "", address)
    this.follow()
  }

  follow() {
    const names = namesOf(location.hash)
    const visit = ++this.visits
    this.run = ""
    find("#alerts").hidden = true
    const shown = names.lesson ? this.showLesson(names.lesson, visit) : this.showRun(names, visit)
    shown.catch(reportFailure)
  }

  /** @param {Record<string, string>} names @param {number} visit */
  async showRun(names, visit) {
    const opening = String(html.dataset.run)
    const run = names.run ?? opening
    if (!Object.hasOwn(this.catalogue.runs, run)) return this.refuse("a run", visit)
    html.classList.remove("in-lesson")
    this.explorer.show(run)
    await this.put(run, cueOf(names.run || names.step ? names : {play: "1"}), visit)
    if (visit === this.visits) this.run = run
  }

  /** @param {string} place Such as "1.2". @param {number} visit */
  async showLesson(place, visit) {
    /** @type {(Page & {cues: Record<string, string>})[]} */
    const pages = await loadData(this.catalogue.lessons)
    const places = pages.map(({lesson, number}) => `${lesson}.${number}`)
    const index = places.indexOf(place)
    if (index < 0) return this.refuse("a lesson", visit)
    await this.put(`lesson-${index}`, cueOf(pages[index].cues), visit)
    if (visit !== this.visits) return
    if (!this.reader) {
      this.reader = new Reader(pages, {
        turn: (next) => (namesOf(location.hash).lesson === places[next] ? this.follow() : go(`lesson=${places[next]}`)),
        leave: () => go(""),
      })
      find("#lesson").append(this.reader.root)
    }
    html.classList.add("in-lesson")
    this.reader.show(index)
  }

  /** Show the page's own run in place of what the link asks for. @param {string} kind @param {number} visit */
  async refuse(kind, visit) {
    reportFailure(new Error(`The link names ${kind} that this site does not have.`))
    await this.showRun({}, visit)
  }

  /** @param {string} run @param {Cue} cue @param {number} visit */
  async put(run, cue, visit) {
    const payload = await loadData(this.catalogue.runs[run])
    if (visit !== this.visits) return
    if (this.stage) return this.stage.show(payload, cue)
    const options = {cue, load: loadExtra, dark: isDark(), framed: false, height: "calc(100dvh - var(--header))"}
    /** @type {ReturnType<typeof mountOnPage>} */
    const stage = Reflect.get(window, "CECM").mount(find("#viewer"), payload, options)
    stage.on("state", (state) => this.record(state))
    this.stage = stage
    await stage.ready
  }

  /** @param {State} state */
  record(state) {
    if (this.run && !state.playing) history.replaceState(null, "", addressOf(this.run, state))
  }

  async openGallery() {
    const dialog = /** @type {HTMLDialogElement} */ (find("#gallery"))
    const cards = find("#cards")
    cards.innerHTML = await loadData(this.catalogue.gallery) // our own HTML, never a visitor's
    cards.onclick = ({target}) => target instanceof Element && target.closest("a") && dialog.close()
    dialog.showModal()
  }

  /** @param {boolean} dark */
  setTheme(dark) {
    html.dataset.theme = dark ? "dark" : "light"
    find("#toggle-theme").ariaChecked = String(dark)
    this.stage?.viewer.configure({dark})
  }
}

const isDark = () => html.dataset.theme === "dark"

/** @param {string} address */
function go(address) {
  location.hash = address
}

/** An extra that has a file of its own. @param {string} key @param {{files: Record<string, string>}} payload */
async function loadExtra(key, {files}) {
  return (await loadData(files[key]))[key]
}

/** @param {Error} error */
function reportFailure(error) {
  find("#alerts p").textContent = error.message
  find("#alerts").hidden = false
}
