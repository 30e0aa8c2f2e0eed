/** @import {Viewer} from "../types.js" */

import {Bars} from "../bars.js"
import {saveButtons} from "../chart.js"
import {roleOf} from "../moment.js"
import {RuleTable} from "../table.js"

/**
 * The current rule: its weights as bars, above its table.
 * @param {Viewer} viewer
 */
export function install(viewer) {
  const [bars, table] = [new Bars(viewer), new RuleTable(viewer)]
  const picture = () => ({
    bars: viewer.moment.marks.map((mark) => ({at: [mark.id, mark.weight], colour: roleOf(mark), name: "weights"})),
  })
  const options = {title: "Weights", x: "point", y: "weight"}
  viewer.find(".weights figcaption").append(saveButtons(viewer, () => ({options, picture: picture()})))
  /** @param {import("../types.js").Moment} moment */
  const draw = (moment) => {
    bars.draw(moment)
    table.draw()
  }
  viewer.addView("Rule", viewer.find(".rule"), draw, {question: "rule", order: 10})
}
