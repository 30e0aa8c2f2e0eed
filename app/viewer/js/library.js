/** @import {Assets, Plugin, ViewerFactory} from "./types.js" */

import * as advice from "./advice.js"
import * as ids from "./annotations/ids.js"
import {element} from "./common.js"
import {followGroup} from "./group.js"
import {renderInPanel} from "./hosts/panel.js"
import {mountOnPage} from "./hosts/static.js"
import * as pinning from "./pinning.js"
import {Viewer} from "./viewer.js"

/**
 * The two ways to put a viewer on a page: `render` for Panel, and `mount` where there is no server.
 * @param {Assets} assets
 * @param {Plugin[]} plugins
 */
export function library(assets, plugins) {
  /** @type {ViewerFactory} */
  const create = (parent, host, signal) => {
    const root = element("div", {className: "cecm blank", tabIndex: -1, innerHTML: assets.markup})
    parent.replaceChildren(element("style", {}, assets.css), root)
    const viewer = /** @type {ReturnType<ViewerFactory>} */ (
      /** @type {unknown} */ (new Viewer(root, host, assets, signal))
    )
    root.viewer = viewer
    followGroup(viewer)
    for (const plugin of [advice, ids, pinning, ...plugins]) plugin.install(viewer)
    return viewer
  }
  return {render: renderInPanel.bind(null, create), mount: mountOnPage.bind(null, create)}
}
