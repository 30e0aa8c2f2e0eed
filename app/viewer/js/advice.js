// The run's warnings, where they cannot be missed, and its cures as buttons.

/** @import {Remedy, Viewer} from "./types.js" */

import {explain} from "./buttons.js"
import {element, whenChanged} from "./common.js"

/**
 * A button for each remedy that lowers the points, or the error. There are none without a server to apply them.
 * @param {Viewer} viewer
 * @param {Remedy["lowers"]} lowers
 * @returns {HTMLElement[]}
 */
export function cureButtons(viewer, lowers) {
  const remedies = viewer.offers("remedy") ? viewer.run.remedies.filter((remedy) => remedy.lowers === lowers) : []
  return remedies.map(({words, detail, changes}) => {
    const button = element("button", {className: "cure", onclick: () => viewer.tell("remedy", {changes})}, `Try ${words}`)
    explain(button, viewer.options.unavailable?.remedy, `Solve again with ${detail}`)
    return button
  })
}

/**
 * Advice on finding fewer points often fails, so where a server can try it all, that is the one button.
 * @param {Viewer} viewer
 * @returns {HTMLElement[]}
 */
function triedFirst(viewer) {
  const button = element("button", {className: "cure", onclick: () => viewer.tell("remedies")}, "Try the remedies")
  explain(button, viewer.options.unavailable?.remedies, viewer.run.result?.advice ?? "")
  return viewer.run.remedies.some((remedy) => remedy.lowers === "points") ? [button] : []
}

/** @param {Viewer} viewer */
export function install(viewer) {
  const [banner, cures] = [viewer.find(".warnings"), viewer.find(".cures")]
  const show = whenChanged(() => {
    const {warnings, result} = viewer.run
    banner.hidden = !warnings.length
    banner.replaceChildren(...warnings.map((warning) => element("p", {}, warning)))
    banner.lastElementChild?.append(" ", ...cureButtons(viewer, "error"))
    const buttons = viewer.offers("remedies") ? triedFirst(viewer) : cureButtons(viewer, "points")
    cures.replaceChildren(...(buttons.length ? buttons : [result?.advice ?? ""]))
  })
  viewer.on("draw", () => show(viewer.run, viewer.run.serial, JSON.stringify(viewer.options.unavailable), viewer.offers("remedy")))
}
