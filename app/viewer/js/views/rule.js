/** @import {Viewer} from "../types.js" */

import {Bars} from "../bars.js"
import {RuleTable} from "../table.js"

/**
 * The current rule: its weights as bars, above its table.
 * @param {Viewer} viewer
 */
export function install(viewer) {
  const [bars, table] = [new Bars(viewer), new RuleTable(viewer)]
  /** @param {import("../types.js").Moment} moment */
  const draw = (moment) => {
    bars.draw(moment)
    table.draw()
  }
  viewer.addView("Rule", viewer.find(".rule"), draw, {question: "rule", order: 10})
}
