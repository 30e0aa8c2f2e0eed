/** @import {Viewer} from "./types.js" */

const FONT = "Roboto, -apple-system, 'Segoe UI', Helvetica, Arial, sans-serif"

/**
 * The viewer's type, for a canvas.
 * @param {Pick<Viewer, "scale">} viewer
 * @param {number} size In pixels, at the usual scale.
 * @param {string} [style] Such as "italic" or "600".
 */
export function canvasFont({scale}, size, style = "") {
  return `${style} ${size * scale}px ${FONT}`
}
