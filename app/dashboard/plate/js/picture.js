// The deformed plate on a canvas: its stress, its mesh, the clamp, the loads, and the points of the rule.

import {dissect, fitCamera} from "./geometry.js"
import {shadeTriangle} from "./shading.js"

/** @import {Scene} from "./types.d.ts" */
/** @typedef {CanvasRenderingContext2D} Pen */

const MARGIN = 26
const PIXELS_PER_TRACTION = 140

export class Picture {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Scene} scene
   */
  constructor(canvas, scene) {
    this.canvas = canvas
    this.scene = scene
    this.mesh = dissect(scene.cells)
    const xs = scene.nodes.filter((_, place) => place % 2 === 0)
    const [low, high] = [Math.min(...xs), Math.max(...xs)]
    const nodesAt = (/** @type {number} */ x) => [...xs.keys()]
      .filter((node) => Math.abs(xs[node] - x) < 1e-4)
      .sort((a, b) => scene.nodes[2 * a + 1] - scene.nodes[2 * b + 1])
    this.clamped = nodesAt(low)
    this.loaded = nodesAt(high)
  }

  /**
   * @param {Float32Array} frame Triples: x, y and stress of each node, then x, y and share of each point.
   * @param {number[]} load The pull, the shear and the bending.
   */
  draw(frame, load) {
    const {canvas, scene} = this
    const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, Math.min(devicePixelRatio, 2)]
    if (!width || !height) return
    canvas.width = Math.round(width * ratio)
    canvas.height = Math.round(height * ratio)
    const pen = /** @type {Pen} */ (canvas.getContext("2d"))
    const nodeEntries = 3 * scene.nodes.length / 2
    const {scale, left, middle} = fitCamera(frame.subarray(0, nodeEntries), {width, height, margin: MARGIN})
    const screen = frame.map((value, place) => [left + scale * value, middle - scale * value, value][place % 3])
    const rest = scene.nodes.map((value, place) => place % 2 ? middle - scale * value : left + scale * value)
    const style = getComputedStyle(canvas)
    const colour = (/** @type {string} */ name) => style.getPropertyValue(`--${name}`)

    this.shade(pen, screen.subarray(0, nodeEntries), ratio)
    pen.scale(ratio, ratio)
    pen.lineJoin = pen.lineCap = "round"
    strokeSides(pen, this.mesh.inner, screen, 3, "#ffffff24", 0.7)
    strokeSides(pen, this.mesh.outer, screen, 3, colour("ink"), 1.4)
    this.drawClamp(pen, screen, colour("muted"))
    this.drawLoads(pen, screen, load, colour("leaving"))
    drawPoints(pen, screen.subarray(nodeEntries), scale, colour("point"))
    pen.globalCompositeOperation = "destination-over"
    strokeSides(pen, this.mesh.outer, rest, 2, colour("rule"), 1.5)
  }

  /**
   * @param {Pen} pen
   * @param {Float32Array} nodes In CSS pixels, with the stress.
   * @param {number} ratio Device pixels to one of those.
   */
  shade(pen, nodes, ratio) {
    const image = pen.createImageData(this.canvas.width, this.canvas.height)
    const pixels = new Uint32Array(image.data.buffer)
    const vertices = nodes.map((value, place) => place % 3 === 2 ? value / this.scene.stressLimit : value * ratio)
    for (const [a, b, c] of this.mesh.triangles) shadeTriangle(pixels, image.width, vertices, a, b, c)
    pen.putImageData(image, 0, 0)
  }

  /**
   * @param {Pen} pen
   * @param {Float32Array} screen
   * @param {string} colour
   */
  drawClamp(pen, screen, colour) {
    const x = screen[3 * this.clamped[0]]
    const bottom = screen[3 * this.clamped[0] + 1] + 12
    const top = screen[3 * this.clamped[this.clamped.length - 1] + 1] - 12
    pen.beginPath()
    pen.moveTo(x, top)
    pen.lineTo(x, bottom)
    for (let y = top; y < bottom - 8; y += 10) {
      pen.moveTo(x, y)
      pen.lineTo(x - 10, y + 10)
    }
    Object.assign(pen, {strokeStyle: colour, lineWidth: 1.4}).stroke()
  }

  /**
   * @param {Pen} pen
   * @param {Float32Array} screen
   * @param {number[]} load
   * @param {string} colour
   */
  drawLoads(pen, screen, [pull, shear, bending], colour) {
    pen.beginPath()
    for (let arrow = 0; arrow <= 8; arrow++) {
      const node = this.loaded[Math.round(arrow / 8 * (this.loaded.length - 1))]
      const dx = PIXELS_PER_TRACTION * (pull + bending * this.scene.nodes[2 * node + 1])
      const dy = -PIXELS_PER_TRACTION * shear
      // An arrow that pushes ends on the plate, and one that pulls starts there.
      const [x, y] = dx < 0 ? [screen[3 * node] - dx, screen[3 * node + 1] - dy] : screen.subarray(3 * node)
      traceArrow(pen, x, y, dx, dy)
    }
    Object.assign(pen, {strokeStyle: colour, lineWidth: 1.8}).stroke()
  }
}

/**
 * Each side is the parabola through its three nodes.
 * @param {Pen} pen
 * @param {number[][]} sides
 * @param {ArrayLike<number>} nodes Each node's x and y, `stride` entries apart.
 * @param {number} stride
 * @param {string} strokeStyle
 * @param {number} lineWidth
 */
function strokeSides(pen, sides, nodes, stride, strokeStyle, lineWidth) {
  pen.beginPath()
  for (const side of sides) {
    const [a, m, b] = side.map((node) => stride * node)
    const [x, y] = [0, 1].map((axis) => 2 * nodes[m + axis] - (nodes[a + axis] + nodes[b + axis]) / 2)
    pen.moveTo(nodes[a], nodes[a + 1])
    pen.quadraticCurveTo(x, y, nodes[b], nodes[b + 1])
  }
  Object.assign(pen, {strokeStyle, lineWidth}).stroke()
}

/**
 * @param {Pen} pen
 * @param {number} x
 * @param {number} y
 * @param {number} dx
 * @param {number} dy
 */
function traceArrow(pen, x, y, dx, dy) {
  const [head, angle] = [Math.min(7, 0.6 * Math.hypot(dx, dy)), Math.atan2(dy, dx)]
  if (head < 1) return
  pen.moveTo(x, y)
  pen.lineTo(x + dx, y + dy)
  for (const turn of [-0.5, 0.5]) {
    pen.moveTo(x + dx, y + dy)
    pen.lineTo(x + dx - head * Math.cos(angle + turn), y + dy - head * Math.sin(angle + turn))
  }
}

/**
 * The area of a disc goes with its weight.
 * @param {Pen} pen
 * @param {Float32Array} points Triples: x and y in pixels, and the share of the plate's area.
 * @param {number} scale
 * @param {string} fillStyle
 */
function drawPoints(pen, points, scale, fillStyle) {
  Object.assign(pen, {fillStyle, strokeStyle: "#ffffff", lineWidth: 2.2, shadowColor: "#0008", shadowBlur: 4})
  for (let place = 0; place < points.length; place += 3) {
    pen.beginPath()
    pen.arc(points[place], points[place + 1], Math.max(3.5, 0.24 * scale * Math.sqrt(points[place + 2])), 0, 2 * Math.PI)
    pen.fill()
    pen.stroke()
  }
  pen.shadowBlur = 0
}
