/** @import {Viewer} from "./types.js" */

const USUAL_WINDOW = {width: 1106, height: 724} // the viewer's size at which the type is as usual
const SMALLEST_SCALE = 1.25

/**
 * By how much the type grows in a presenter's window of this size.
 * @param {number} width
 * @param {number} height
 */
export function presenterScale(width, height) {
  const room = Math.min(width / USUAL_WINDOW.width, height / USUAL_WINDOW.height)
  return room < 0.8 ? 1 : Math.max(SMALLEST_SCALE, Math.round(24 * room) / 20)
}

/** The presenter's mode: the viewer alone on the whole screen, in large type. */
export class Presenter {
  /** @param {Viewer} viewer */
  constructor(viewer) {
    this.viewer = viewer
    this.on = false
    const {signal} = viewer
    viewer.find(".present").onclick = () => this.set(!this.on)
    // The browser keeps Esc to itself in full screen.
    document.addEventListener("fullscreenchange", () => document.fullscreenElement || this.set(false), {signal})
    window.addEventListener("resize", () => this.on && viewer.refresh(), {signal})
  }

  get scale() {
    return this.on ? presenterScale(innerWidth, innerHeight) : 1
  }

  /** @param {boolean} on */
  set(on) {
    if (on === this.on) return
    const {root} = this.viewer
    this.on = on
    root.classList.toggle("presenting", on)
    this.viewer.find(".present").ariaPressed = String(on)
    root.focus({preventScroll: true})
    // Where full screen is refused, as in some frames and on phones, it still fills the window.
    if (on) root.requestFullscreen?.().catch(() => {})
    else if (document.fullscreenElement) document.exitFullscreen()
    this.viewer.refresh()
  }
}
