/** @import {Palette, Pixel, Role, Viewer} from "./types.js" */

import {freshCanvas} from "./common.js"

export const FONT = "Roboto, -apple-system, 'Segoe UI', Helvetica, Arial, sans-serif"

/**
 * The viewer's type, for a canvas.
 * @param {Pick<Viewer, "scale">} viewer
 * @param {number} size In pixels, at the usual scale.
 * @param {string} [style] Such as "italic" or "600".
 */
export function canvasFont({scale}, size, style = "") {
  return `${style} ${size * scale}px ${FONT}`
}

/** @typedef {{width?: number, alpha?: number, dashes?: number[]}} Stroke */

/** Draws on a cleared canvas, in client pixels and in the palette's colours. */
export class Ink {
  /**
   * @param {HTMLElement} canvas
   * @param {{palette: Palette, scale: number}} look
   */
  constructor(canvas, {palette, scale}) {
    /** @type {CanvasRenderingContext2D} */
    this.context = freshCanvas(canvas).context
    this.box = canvas.getBoundingClientRect()
    this.palette = palette
    this.scale = scale
    this.context.translate(-this.box.left, -this.box.top)
  }

  /** @param {Pixel[][]} paths */
  trace(paths) {
    const {context} = this
    context.beginPath()
    for (const path of paths) path.forEach(([x, y], at) => (at ? context.lineTo(x, y) : context.moveTo(x, y)))
  }

  /**
   * @param {Pixel[][]} paths
   * @param {Role} colour
   * @param {Stroke} [stroke]
   */
  lines(paths, colour, {width = 1, alpha = 1, dashes = []} = {}) {
    const look = {strokeStyle: this.palette[colour], lineWidth: width * this.scale, globalAlpha: alpha}
    Object.assign(this.context, look, {lineCap: "round", lineJoin: "round"}).setLineDash(dashes)
    this.trace(paths)
    this.context.stroke()
  }

  /**
   * @param {Pixel[][]} polygons
   * @param {Role} colour
   */
  fill(polygons, colour, alpha = 1) {
    Object.assign(this.context, {fillStyle: this.palette[colour], globalAlpha: alpha})
    this.trace(polygons)
    this.context.fill()
  }

  /**
   * @param {[number, number, number][]} discs Each is x, y and the radius.
   * @param {Role | null} colour Null rubs out what is there.
   */
  discs(discs, colour, alpha = 1) {
    const {context} = this
    const globalCompositeOperation = colour ? "source-over" : "destination-out"
    Object.assign(context, {fillStyle: this.palette[colour ?? "ink"], globalAlpha: alpha, globalCompositeOperation})
    context.beginPath()
    for (const [x, y, radius] of discs) {
      context.moveTo(x + radius, y)
      context.arc(x, y, Math.max(radius, 0), 0, 2 * Math.PI)
    }
    context.fill()
    context.globalCompositeOperation = "source-over"
  }

  /**
   * @param {Pixel} from
   * @param {Pixel} to
   * @param {Role} colour
   * @param {Stroke} [stroke]
   */
  arrow(from, to, colour, stroke = {}) {
    const length = Math.hypot(to[0] - from[0], to[1] - from[1])
    if (!(length > 2)) return
    const head = Math.min(9 * this.scale, 0.8 * length)
    const [dx, dy] = [0, 1].map((axis) => ((to[axis] - from[axis]) * head) / length)
    /** @type {(side: number) => Pixel} */
    const base = (side) => [to[0] - dx - side * dy, to[1] - dy + side * dx]
    this.lines([[from, base(0)]], colour, {width: 1.75, ...stroke})
    this.fill([[to, base(0.42), base(-0.42)]], colour, stroke.alpha)
  }

  /**
   * Words centred on a place, and moved inside the canvas if they would stick out.
   * @param {string} words
   * @param {Pixel} at
   * @param {Role} colour
   * @param {{size?: number, style?: string, halo?: boolean}} [type]
   */
  text(words, [x, y], colour, {size = 11, style = "", halo = false} = {}) {
    const {context, box, palette} = this
    Object.assign(context, {font: canvasFont(this, size, style), textAlign: "center", textBaseline: "middle"})
    const [halfWidth, halfHeight] = [context.measureText(words).width / 2 + 2, 0.65 * size * this.scale]
    const left = Math.max(box.left + halfWidth, Math.min(x, box.right - halfWidth))
    const top = Math.max(box.top + halfHeight, Math.min(y, box.bottom - halfHeight))
    Object.assign(context, {globalAlpha: 1, fillStyle: palette[colour], strokeStyle: palette.paper, lineWidth: 4})
    context.setLineDash([])
    if (halo) context.strokeText(words, left, top)
    context.fillText(words, left, top)
  }
}
