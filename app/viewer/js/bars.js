import {freshCanvas, largest, rounded, smallest} from "./common.js"
import {canvasFont} from "./ink.js"
import {roleOf} from "./moment.js"

/** The weights as bars. Each id keeps its place for the whole run, so those that have gone leave gaps. */
export class Bars {
  constructor(viewer) {
    this.viewer = viewer
    this.canvas = viewer.find(".weights canvas")
    this.canvas.onclick = (event) => viewer.select(this.markAt(event).id)
    this.canvas.onpointermove = (event) => {
      const {id, weight} = this.markAt(event)
      this.canvas.title = `point ${id}, weight ${rounded(weight, 4)}`
    }
  }

  markAt(event) {
    const distance = (mark) => Math.abs((mark.id + 0.5) * this.pitch - event.offsetX)
    return this.viewer.moment.marks.reduce((a, b) => (distance(b) < distance(a) ? b : a))
  }

  draw({marks}) {
    const {run, palette, selected} = this.viewer
    const LABEL_HEIGHT = 15 * this.viewer.scale
    const {context, width, height} = freshCanvas(this.canvas)
    const places = largest([...run.steps[0].ids, ...marks.map((mark) => mark.id)]) + 1
    const weights = marks.map((mark) => mark.weight)
    const [top, bottom] = [Math.max(run.heaviest, largest(weights)), Math.min(0, smallest(weights))]
    const scale = (height - 2 * LABEL_HEIGHT) / (top - bottom)
    const zero = LABEL_HEIGHT + top * scale
    const pitch = (this.pitch = width / places)
    const thickness = Math.max(1.5, Math.min(pitch * 0.72, 26 * this.viewer.scale))
    context.fillStyle = palette.rule
    for (const level of [LABEL_HEIGHT, zero]) context.fillRect(0, level, width, 1)
    context.font = canvasFont(this.viewer, 11)
    for (const mark of marks) {
      context.fillStyle = palette[mark.id === selected ? "selected" : roleOf(mark)]
      const length = Math.sign(mark.weight) * Math.max(Math.abs(mark.weight) * scale, 1)
      context.fillRect((mark.id + 0.5) * pitch - thickness / 2, zero, thickness, -length)
    }
    context.fillStyle = palette.muted
    context.textAlign = "left"
    context.fillText(rounded(top), 0, LABEL_HEIGHT - 4)
    context.textAlign = "center"
    const every = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000].find((count) => count * pitch >= (places > 10 ? 26 : 14) * this.viewer.scale)
    for (let id = 0; id < places; id += every)
      context.fillText(id, Math.min(Math.max((id + 0.5) * pitch, 4), width - 8), height - 2)
  }
}
