// The static site. Its address says what is on the stage: a run at a step, or the page of a lesson.

/** @import {Cue, State} from "../../../viewer/js/types.js" */
/** @import {mountOnPage} from "../../../viewer/js/hosts/static.js" */
/** @import {Page} from "../js/reader.js" */
/** @import {Landmarks} from "../js/tasks.js" */
/** @import {Catalogue} from "./data.js" */

import {AddressBar, cueOf, namesOf, stateNames} from "../../../viewer/js/hosts/address.js"
import {find} from "../../frame/static/dom.js"
import {placeOf, Reader} from "../js/reader.js"
import {loadData} from "./data.js"
import {Explorer} from "./explorer.js"

const html = document.documentElement

/** @param {Catalogue} catalogue */
export function start(catalogue) {
  new Site(catalogue).follow()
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
    /** A handout holds one lesson, and no run apart from it. */
    this.handout = !html.dataset.run
    this.reader = new Reader({
      turn: (place) => (namesOf(location.hash).lesson === place ? this.follow() : go(`lesson=${place}`)),
      leave: this.handout ? undefined : () => go(""),
    })
    find("#lesson").append(this.reader.root)
    this.bar = new AddressBar(() => this.follow())
    this.explorer = new Explorer(catalogue, (run) => this.replace({run, play: "1"}))
    find("#open-gallery").onclick = () => this.openGallery().catch(reportFailure)
    find("#toggle-theme").onclick = () => this.setTheme(!isDark())
    this.setTheme(isDark())
  }

  /** Go to an address with no entry in the history. @param {Record<string, string>} names */
  replace(names) {
    this.bar.write(names)
    this.follow(names)
  }

  follow(names = namesOf(location.hash)) {
    const visit = ++this.visits
    this.run = ""
    find("#alerts").hidden = true
    this.reader.watch(null)
    this.show(names, visit).catch(reportFailure)
  }

  /** @param {Record<string, string>} names @param {number} visit @returns {Promise<void>} */
  show(names, visit) {
    return names.lesson || this.handout ? this.showLesson(names.lesson || "1.1", visit) : this.showRun(names, visit)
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
    /** @type {(Page & {landmarks: Landmarks})[]} */
    const pages = await loadData(this.catalogue.lessons)
    const index = pages.map(placeOf).indexOf(place)
    if (index < 0) return this.refuse("a lesson", visit)
    if (visit !== this.visits) return
    html.classList.add("in-lesson")
    this.reader.open(pages, place)
    const {cues, landmarks} = pages[index]
    await this.put(`lesson-${index}`, cueOf({tab: "Rule", polynomial: "0", ...cues, step: String(landmarks.step)}), visit)
    if (visit === this.visits) this.reader.watch(landmarks)
  }

  /** Show the page's own run in place of what the link asks for. @param {string} kind @param {number} visit */
  async refuse(kind, visit) {
    reportFailure(new Error(`The link names ${kind} that this site does not have.`))
    await this.show({}, visit)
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
    if (this.run && !state.playing) this.bar.write({run: this.run, ...stateNames(state)})
  }

  async openGallery() {
    const dialog = /** @type {HTMLDialogElement} */ (find("#gallery"))
    const cards = find("#cards")
    cards.innerHTML = await loadData(this.catalogue.gallery) // our own HTML, never a visitor's
    cards.onclick = ({target}) => target instanceof Element && target.closest("a") && dialog.close()
    dialog.onclick = ({target, offsetX, offsetY}) => {
      const outside = offsetX < 0 || offsetY < 0 || offsetX > dialog.offsetWidth || offsetY > dialog.offsetHeight
      if (target === dialog && outside) dialog.close() // Safari has no `closedby`
    }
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
