// What the page says about the work: the status, the list of runs, and the state of Run and Stop.

import {element, find} from "./dom.js"

/**
 * @typedef {{number: number, counts: string, title: string, method: string, error: string, draft: boolean}} Entry
 *
 * @typedef {object} State
 * @property {{text: string, fraction: number | null, failed: boolean}} status
 * @property {boolean} busy
 * @property {string} waiting why the settings wait for Run
 * @property {Entry[]} runs
 * @property {number | null} current
 * @property {boolean} lesson
 */

const LIVE_HINT = "Every change solves at once. Run keeps the result in your list of runs."

let listed = ""

/** @param {State} state */
export function drawHeader({status, busy, waiting, runs, current, lesson}) {
  find("#status").textContent = status.failed ? "" : status.text
  find("#failure").hidden = !status.failed
  find("#failure p").textContent = status.failed ? status.text : ""
  // Where the fraction is unknown, the text shows life: an endless animation costs a core without a GPU.
  find("#progress").hidden = status.fraction === null
  find("#progress").setAttribute("value", String(status.fraction ?? 0))

  find("#stop").toggleAttribute("disabled", !busy)
  find("#hint").textContent = waiting || LIVE_HINT
  find("#settings footer").classList.toggle("waiting", Boolean(waiting))
  document.documentElement.classList.toggle("in-lesson", lesson)

  const listing = JSON.stringify([runs, current])
  if (listing === listed) return
  listed = listing
  find("#run-shown").hidden = false
  find("#run-shown span").textContent = `${runs.length} run${runs.length > 1 ? "s" : ""}`
  find("#runs").replaceChildren(...runs.map((entry) => row(entry, entry.number === current)).reverse())
}

/**
 * @param {Entry} entry
 * @param {boolean} shown
 */
function row({number, counts, title, method, error, draft}, shown) {
  const button = element(
    "button",
    {value: String(number), ariaCurrent: String(shown), title},
    element("small", {}, String(number)),
    element("strong", {}, counts),
    element("span", {}, title),
    element("small", {}, `error ${error}`),
    element("small", {className: "method"}, draft ? `${method} · until the next change` : method),
  )
  button.dataset.action = "show"
  return button
}
