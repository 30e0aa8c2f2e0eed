import {AXES, clamp, nearest, rounded} from "./common.js"

const CLICK_PIXELS = 4

/** Hovering and clicking on the stage, the same in every dimension. */
export class Pointer {
  constructor(viewer) {
    Object.assign(this, {viewer, area: viewer.find(".stage"), tooltip: viewer.find(".tooltip"), press: null})
    const options = {capture: true, signal: viewer.signal}
    this.area.addEventListener("pointerdown", (event) => this.down(event), options)
    this.area.addEventListener("pointermove", (event) => this.move(event), options)
    this.area.addEventListener("pointerleave", () => this.describe(null))
    window.addEventListener("pointerup", (event) => this.up(event), options)
    window.addEventListener("pointercancel", () => this.release(), options)
    for (const button of viewer.findAll("[data-zoom]"))
      button.onclick = () => this.zoom(Number(button.dataset.zoom))
  }

  zoom(factor) {
    const {stage} = this.viewer
    stage.zoom(factor)
    for (const plot of stage.plots) plot.allowTouchPanning(factor > 0)
  }

  markAt(event) {
    const screen = this.viewer.stage?.screen
    if (!screen?.holds(event)) return null
    const locate = (mark) => screen.project(mark.position, mark.weight)
    return nearest(this.viewer.moment.marks, locate, event, (mark) => 8 + screen.radius(mark.weight, mark.position))
  }

  down(event) {
    if (event.button !== 0 || event.target.closest(".zoom, .overlay")) return
    this.press = {mark: this.markAt(event), x: event.clientX, y: event.clientY, moved: false}
  }

  move(event) {
    const {press} = this
    if (!press) return this.describe(event.target.closest(".overlay") ? null : this.markAt(event), event)
    press.moved ||= Math.hypot(event.clientX - press.x, event.clientY - press.y) > CLICK_PIXELS
    this.describe(null)
  }

  up(event) {
    const {press, viewer} = this
    if (press && !press.moved && !viewer.stage?.clickBeside?.(event)) viewer.select(press.mark?.id ?? null)
    this.release()
  }

  release() {
    this.press = null
  }

  describe(mark, event) {
    const {tooltip, area} = this
    tooltip.hidden = !mark
    area.classList.toggle("over", Boolean(mark))
    if (!mark) return
    const {centre, size} = this.viewer.run
    const digits = clamp(5 + Math.ceil(Math.log10(Math.hypot(...centre) / size + 1)), 5, 15)
    tooltip.textContent = [
      mark.id < 0 ? "dropped later" : `point ${mark.id}${mark.frozen ? " (frozen)" : ""}`,
      ...mark.position.map((value, axis) => `${AXES[axis]} = ${rounded(value, digits)}`),
      `weight = ${rounded(mark.weight, 5)}`,
      ...(mark.tint ? [mark.tint.detail] : []),
    ].join("\n")
    const box = area.getBoundingClientRect()
    const [x, y] = [event.clientX - box.left, event.clientY - box.top]
    tooltip.style.left = `${x + 16 + tooltip.offsetWidth > box.width ? x - 16 - tooltip.offsetWidth : x + 16}px`
    tooltip.style.top = `${clamp(y + 12, 0, box.height - tooltip.offsetHeight)}px`
  }
}
