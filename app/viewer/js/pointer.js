import {AXES, clamp, nearest, rounded} from "./common.js"

const CLICK_PIXELS = 4

/** Hovering, clicking and dragging on the stage, the same in every dimension. */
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
      button.onclick = () => viewer.stage?.zoom(Number(button.dataset.zoom))
  }

  markAt(event) {
    const screen = this.viewer.stage?.screen
    return screen?.holds(event) ? nearest(this.viewer.moment.marks, screen.locate, event, screen.reach) : null
  }

  get canDrag() {
    const {model, run, moment, player} = this.viewer
    return (
      model.draggable && run.dim < 3 && !run.live && !player.playing && moment.entry.kind === "step" && !moment.share
    )
  }

  down(event) {
    if (event.button !== 0 || event.target.closest(".zoom")) return
    const mark = this.markAt(event)
    this.press = {mark, x: event.clientX, y: event.clientY, moved: false, drags: Boolean(mark) && this.canDrag}
    if (!this.press.drags) return
    event.stopPropagation() // or Bokeh would pan
    this.area.setPointerCapture(event.pointerId)
  }

  move(event) {
    const {press, viewer} = this
    if (!press) return this.describe(this.markAt(event), event)
    press.moved ||= Math.hypot(event.clientX - press.x, event.clientY - press.y) > CLICK_PIXELS
    this.describe(null)
    if (press.drags && press.moved) viewer.hold({id: press.mark.id, position: viewer.stage.screen.positionAt(event)})
  }

  up(event) {
    const {press, viewer} = this
    if (press?.drags && press.moved) {
      const position = viewer.stage.screen.positionAt(event)
      viewer.select(press.mark.id)
      viewer.model.send_msg({
        kind: "drag",
        edition: viewer.run.edition,
        step: viewer.player.step,
        id: press.mark.id,
        position,
      })
    } else if (press && !press.moved && !viewer.stage?.clickBeside?.(event)) {
      viewer.select(press.mark?.id ?? null)
    }
    this.release()
  }

  release() {
    if (this.press?.drags) this.viewer.hold(null)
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
      ...(this.canDrag ? ["drag to move it"] : []),
    ].join("\n")
    const box = area.getBoundingClientRect()
    const [x, y] = [event.clientX - box.left, event.clientY - box.top]
    tooltip.style.left = `${x + 16 + tooltip.offsetWidth > box.width ? x - 16 - tooltip.offsetWidth : x + 16}px`
    tooltip.style.top = `${clamp(y + 12, 0, box.height - tooltip.offsetHeight)}px`
  }
}
