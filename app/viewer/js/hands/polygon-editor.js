// The sheet on which a domain is drawn: the browser's side of hands/polygon_editor.py.

import {html, svg} from "./dom.js"
import {
  encloses,
  findCrossing,
  formatRings,
  middlesOf,
  parseRings,
  sheetFor,
  snap,
} from "./polygon.js"
import {onScreen, picture, SIZE} from "./polygon-picture.js"

/** @import {Ring} from "./polygon.js" */
/**
 * @typedef {object} Model
 * @property {string} text
 * @property {string} error
 * @property {boolean | null} dark
 * @property {{palettes: Record<string, Record<string, string>>}} esm_constants
 * @property {(names: string | string[], callback: () => void) => void} on
 */

const DOUBLE_CLICK_MILLISECONDS = 600
const REACH = 11 // how near the pointer must be to a corner
const REST_MILLISECONDS = 250 // a dragged corner that rests this long is solved for
const SYSTEM_DARK = matchMedia("(prefers-color-scheme: dark)")
/** @type {Record<string, number[]>} */
const ARROWS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1]}

class Editor {
  /** @param {Model} model */
  constructor(model) {
    this.model = model
    /** @type {Ring[]} */
    this.rings = []
    /** @type {Ring} The corners of a ring that is not yet closed. */
    this.open = []
    /** @type {{rings: Ring[], open: Ring}[]} */
    this.past = []
    /** @type {{ring: number, corner: number, moved: boolean} | null} */
    this.grip = null
    /** @type {number[] | null} */
    this.cursor = null
    this.sheet = sheetFor([])
    this.timer = 0
    this.closedAt = -Infinity
    /** @type {string[]} Texts that were sent. One may come back after the drawing has moved on. */
    this.sent = []

    this.canvas = svg("svg", {
      viewBox: `0 0 ${SIZE} ${SIZE}`,
      role: "group",
      "aria-label": "The polygon",
    })
    this.hint = html("p", {role: "status"})
    this.field = html("input", {
      "aria-label": "The corners as text",
      placeholder: "0,0;2,0;1,1",
      spellcheck: "false",
    })
    this.undoButton = html("button", {type: "button"}, "Undo")
    const clear = html("button", {type: "button"}, "Start again")
    this.root = html(
      "div",
      {class: "polygon-sheet"},
      this.canvas,
      this.hint,
      html("div", {}, clear, this.undoButton),
      this.field,
    )

    clear.onclick = () => this.change([], [], sheetFor([]))
    this.undoButton.onclick = () => this.undo()
    this.field.onchange = () => (model.text = this.field.value.trim().replace(/^polygon:/i, ""))
    this.canvas.onpointerdown = (event) => this.press(event)
    this.canvas.onpointermove = (event) => this.move(event)
    this.canvas.onpointerup = this.canvas.onpointercancel = () => this.release()
    this.canvas.onpointerleave = () => this.hover(null)
    this.canvas.ondblclick = (event) => {
      if (event.timeStamp > this.closedAt + DOUBLE_CLICK_MILLISECONDS)
        this.removeCorner(this.cornerAt(this.pointerOn(event)))
    }
    // The sheet takes the focus when it is pressed, so that Escape comes here.
    this.root.tabIndex = -1
    this.root.onkeydown = (event) => {
      if (event.key !== "Escape" || !this.open.length) return
      event.preventDefault()
      event.stopPropagation()
      this.change(this.rings, [])
    }
    model.on("text", () => this.read())
    model.on(["error", "dark"], () => this.draw())
    this.read()
  }

  read() {
    const {text} = this.model
    if (text !== formatRings(this.rings) && !(this.grip && this.sent.includes(text))) {
      this.rings = parseRings(text)
      this.open = []
      this.sheet = sheetFor(this.rings)
    }
    this.field.value = text
    this.draw()
  }

  send() {
    clearTimeout(this.timer)
    if (!this.rings.length || findCrossing(this.rings)) return
    this.sent = [...this.sent.slice(-9), formatRings(this.rings)]
    this.model.text = formatRings(this.rings)
  }

  /** @param {Ring[]} rings @param {Ring} open */
  change(rings, open, sheet = this.sheet) {
    this.past.push({rings: this.rings, open: this.open})
    Object.assign(this, {rings, open, sheet})
    this.send()
    this.draw()
  }

  undo() {
    Object.assign(this, this.past.pop())
    if (!this.rings.flat().every((corner) => this.isOnSheet(corner)))
      this.sheet = sheetFor(this.rings)
    this.send()
    this.draw()
  }

  /** @param {number[]} point */
  isOnSheet(point) {
    return onScreen(this.sheet, point).every((at) => at > 0 && at < SIZE)
  }

  /**
   * The point of the sheet under the pointer.
   * @param {MouseEvent} event
   */
  pointerOn({clientX, clientY}) {
    const [{left, bottom, side}, box] = [this.sheet, this.canvas.getBoundingClientRect()]
    const shares = [(clientX - box.left) / box.width, (box.bottom - clientY) / box.height]
    return shares.map(
      (share, axis) => [left, bottom][axis] + side * Math.min(Math.max(share, 0.02), 0.98),
    )
  }

  /** @param {number[]} point */
  snapped(point) {
    return point.map((value) => snap(value, this.sheet.step))
  }

  /** @param {number[]} a @param {number[]} b */
  gap(a, b) {
    return (Math.hypot(a[0] - b[0], a[1] - b[1]) / this.sheet.side) * SIZE
  }

  /**
   * The place of the nearest corner within reach.
   * @param {number[]} point
   */
  cornerAt(point, rings = this.rings) {
    const places = rings.flatMap((corners, ring) =>
      corners.map((at, corner) => ({ring, corner, gap: this.gap(at, point)})),
    )
    return places.filter(({gap}) => gap < REACH).sort((a, b) => a.gap - b.gap)[0] ?? null
  }

  /** @param {PointerEvent} event */
  press(event) {
    if (event.button !== 0) return
    const point = this.pointerOn(event)
    const {rings, open} = this
    // A click on the first corner closes the ring, and so does a second click on the last.
    const closes =
      open.length >= 3 &&
      Math.min(this.gap(open[0], point), 3 * this.gap(open[open.length - 1], point)) < REACH
    if (closes) {
      this.closedAt = event.timeStamp
      return this.change([...rings, open], [])
    }
    const corner = open.length ? null : this.cornerAt(point)
    const edge = open.length || corner ? null : this.cornerAt(point, rings.map(middlesOf))
    if (corner) this.grip = {...corner, moved: false}
    else if (edge) this.grip = {...this.addCorner(edge), moved: true}
    else if (!rings.length || encloses(rings, point)) {
      if (open.every((other) => this.gap(other, point) > REACH / 3))
        this.change(rings, [...open, this.snapped(point)])
      event.preventDefault() // the press redraws the sheet, and the browser would then drop the focus
      this.root.focus({preventScroll: true})
    }
    if (this.grip) this.canvas.setPointerCapture(event.pointerId)
  }

  /** @param {PointerEvent} event */
  move(event) {
    const [point, {grip}] = [this.snapped(this.pointerOn(event)), this]
    if (!grip) return this.hover(point)
    if (this.gap(point, this.rings[grip.ring][grip.corner]) < (grip.moved ? 1e-6 : REACH / 2))
      return
    if (!grip.moved) this.past.push({rings: this.rings, open: []})
    grip.moved = true
    this.rings = this.rings.with(grip.ring, this.rings[grip.ring].with(grip.corner, point))
    clearTimeout(this.timer)
    this.timer = setTimeout(() => this.send(), REST_MILLISECONDS)
    this.draw()
  }

  /** @param {number[] | null} point */
  hover(point) {
    this.cursor = point
    if (this.open.length) this.draw()
  }

  release() {
    if (this.grip?.moved) this.send()
    this.grip = null
  }

  /**
   * Put a corner in the middle of the edge that starts at this one.
   * @param {{ring: number, corner: number}} place
   */
  addCorner({ring, corner}) {
    const middle = this.snapped(middlesOf(this.rings[ring])[corner])
    this.change(this.rings.with(ring, this.rings[ring].toSpliced(corner + 1, 0, middle)), [])
    return {ring, corner: corner + 1}
  }

  /**
   * A triangular hole goes as a whole.
   * @param {{ring: number, corner: number} | null} place
   */
  removeCorner(place) {
    if (!place) return
    const [{rings}, {ring, corner}] = [this, place]
    if (rings[ring].length > 3) this.change(rings.with(ring, rings[ring].toSpliced(corner, 1)), [])
    else if (ring > 0) this.change(rings.toSpliced(ring, 1), [])
  }

  /** @param {KeyboardEvent} event @param {number} ring @param {number} corner */
  key(event, ring, corner) {
    const {rings, sheet} = this
    const arrow = ARROWS[event.key]
    if (arrow) {
      const moved = this.snapped(
        rings[ring][corner].map((value, axis) => value + arrow[axis] * sheet.step),
      )
      const changed = rings.with(ring, rings[ring].with(corner, moved))
      this.change(changed, [], this.isOnSheet(moved) ? sheet : sheetFor(changed))
    } else if (event.key === "+") corner = this.addCorner({ring, corner}).corner
    else if (event.key === "Delete" || event.key === "Backspace") this.removeCorner({ring, corner})
    else return
    event.preventDefault()
    event.stopPropagation()
    const next =
      this.canvas.querySelector(`[data-place="${ring} ${corner}"]`) ??
      this.canvas.querySelector(".corner")
    if (next instanceof SVGElement) next.focus()
  }

  draw() {
    const {model, rings, open} = this
    const palette =
      model.esm_constants.palettes[(model.dark ?? SYSTEM_DARK.matches) ? "dark" : "light"]
    for (const [name, colour] of Object.entries(palette))
      this.root.style.setProperty(`--${name}`, colour)
    const crossing = findCrossing(rings)
    this.canvas.replaceChildren(...picture(this, crossing, this.key.bind(this)))
    const place = crossing?.map((value) => Number(value.toPrecision(3))).join(", ")
    // The server's refusal is of the text, so it says nothing about a drawing that has been started again.
    const refusal = rings.length || !this.past.length ? model.error : ""
    const fault = open.length ? "" : crossing ? `Two edges cross at (${place}).` : refusal
    this.hint.textContent = fault || this.advice()
    this.hint.classList.toggle("fault", Boolean(fault))
    this.undoButton.disabled = !this.past.length
  }

  advice() {
    const {rings, open} = this
    if (open.length >= 3)
      return `Click the first corner to close the ${rings.length ? "hole" : "polygon"}. Escape cancels it.`
    if (open.length) return "Click the next corner. Escape cancels."
    return rings.length
      ? "Drag a corner, or the middle of an edge. Click inside to start a hole."
      : "Click to place the first corner."
  }
}

/** @param {{model: Model}} context */
export function render({model}) {
  return new Editor(model).root
}
