// What the page says about the work: the status, the list of runs, and the state of Run and Stop.

import {element, find} from "./dom.js"

/**
 * @typedef {object} Entry
 * @property {number} number
 * @property {string} counts
 * @property {string} title
 * @property {string} details what tells it from the others
 * @property {string} error
 * @property {boolean} draft
 * @property {boolean} kept
 * @property {boolean} removable
 *
 * @typedef {object} State as header.py describes it
 * @property {{text: string, fraction: number | null, failed: boolean}} status
 * @property {boolean} busy
 * @property {string} hint
 * @property {boolean} waiting the settings wait for the visitor
 * @property {boolean} canRun
 * @property {boolean} canBranch a changed method waits for its branch
 * @property {number | null} back the run to go back to, if the sidebar's settings are not its own
 * @property {Entry[]} runs
 * @property {number | null} current
 * @property {{rule: string, none: string, digits: string, invalid: boolean}} exports
 * @property {boolean} lesson
 */

let listed = ""

/** @param {State} state */
export function drawHeader({status, busy, hint, waiting, canRun, canBranch, back, runs, current, exports, lesson}) {
  find("#status").textContent = status.failed ? "" : status.text
  find("#failure").hidden = !status.failed
  find("#failure p").textContent = status.failed ? status.text : ""
  // Where the fraction is unknown, the text shows life: an endless animation costs a core without a GPU.
  find("#progress").hidden = status.fraction === null
  find("#progress").setAttribute("value", String(status.fraction ?? 0))

  find("#stop").toggleAttribute("disabled", !busy)
  find("#run").toggleAttribute("disabled", !canRun)
  find("#branch").hidden = !canBranch
  find("#stop").hidden = canBranch
  find("#hint").textContent = hint
  Object.assign(find("#back"), {hidden: back === null, textContent: `Back to run ${back}`}).dataset.run = String(back)
  find("#settings footer").classList.toggle("waiting", waiting || back !== null)
  document.documentElement.classList.toggle("in-lesson", lesson)
  drawExports(exports)

  const listing = JSON.stringify([runs, current])
  if (listing === listed) return
  listed = listing
  find("#run-shown").hidden = !runs.length
  find("#run-shown span").textContent = `${runs.length} run${runs.length > 1 ? "s" : ""}`
  find("#runs").replaceChildren(...runs.map((entry) => row(entry, entry.number === current)).reverse())
}

/** @param {State["exports"]} exports */
function drawExports({rule, none, digits, invalid}) {
  find("#export-subject").textContent = none || rule
  find("#no-digits").textContent = digits
  for (const button of find("#exports").querySelectorAll("button"))
    button.disabled = Boolean(none || (digits && button.value.startsWith("digits")) || (invalid && /^(rule|digits)/.test(button.value)))
}

/**
 * @param {Entry} entry
 * @param {boolean} shown
 */
function row({number, counts, title, details, error, draft, kept, removable}, shown) {
  const value = String(number)
  const tenure = draft ? " · until the next change" : kept ? " · kept" : ""
  const show = element(
    "button",
    {value, ariaCurrent: String(shown), title},
    element("small", {}, value),
    element("strong", {}, counts),
    element("span", {}, title),
    element("small", {}, `error ${error}`),
    element("small", {className: "details"}, details + tenure),
  )
  const purpose = removable ? `Remove run ${number}` : "The run on the stage cannot be removed"
  const remove = element("button", {value, ariaLabel: purpose, title: purpose, disabled: !removable}, "×")
  show.dataset.action = "show"
  remove.dataset.action = "remove"
  return element("div", {}, show, remove)
}
