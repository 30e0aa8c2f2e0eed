// The sheet on which a domain is drawn: the browser's side of hands/polygon_editor.py.

import {html, pathThrough, set, svg} from "./dom.js"
import {
  edgesOf,
  encloses,
  findCrossing,
  formatRings,
  parseRings,
  sheetFor,
  snap,
} from "./polygon.js"

/** @import {Ring} from "./polygon.js" */
/**
 * @typedef {object} Model
 * @property {string} text
 * @property {string} error
 * @property {boolean | null} dark
 * @property {{palettes: Record<string, Record<string, string>>}} esm_constants
 * @property {(names: string | string[], callback: () => void) => void} on
 */

const SIZE = 240 // the sheet's side, in the units of its SVG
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
    this.canvas.ondblclick = (event) => this.removeCorner(this.cornerAt(this.pointerOn(event)))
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
    const onSheet = (/** @type {number[]} */ corner) =>
      this.onScreen(corner).every((at) => at >= 0 && at <= SIZE)
    if (!this.rings.flat().every(onSheet)) this.sheet = sheetFor(this.rings)
    this.send()
    this.draw()
  }

  /** @param {number[]} point */
  onScreen([x, y]) {
    const {left, bottom, side} = this.sheet
    return [((x - left) / side) * SIZE, SIZE - ((y - bottom) / side) * SIZE]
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

  /** The middle of each edge. */
  get middles() {
    return this.rings.map((ring) =>
      edgesOf(ring).map(([a, b]) => [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2]),
    )
  }

  /** @param {PointerEvent} event */
  press(event) {
    if (event.button !== 0) return
    const point = this.pointerOn(event)
    const {rings, open} = this
    if (
      open.length >= 3 &&
      [open[0], open[open.length - 1]].some(
        (end) => this.gap(end, point) < REACH / (end === open[0] ? 1 : 3),
      )
    )
      return this.change([...rings, open], [])
    const corner = open.length ? null : this.cornerAt(point)
    const edge = open.length || corner ? null : this.cornerAt(point, this.middles)
    if (corner) this.grip = {...corner, moved: false}
    else if (edge) this.grip = {...this.addCorner(edge), moved: true}
    else if (!rings.length || encloses(rings, point)) {
      if (open.every((other) => this.gap(other, point) > REACH / 3))
        this.change(rings, [...open, this.snapped(point)])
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
    const middle = this.snapped(this.middles[ring][corner])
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
      this.change(
        changed,
        [],
        this.onScreen(moved).every((at) => at > 0 && at < SIZE) ? sheet : sheetFor(changed),
      )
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
    const {model, rings, open, cursor} = this
    const palette =
      model.esm_constants.palettes[(model.dark ?? SYSTEM_DARK.matches) ? "dark" : "light"]
    for (const [name, colour] of Object.entries(palette))
      this.root.style.setProperty(`--${name}`, colour)
    const crossing = findCrossing(rings)
    const path = (/** @type {Ring} */ ring) =>
      pathThrough(ring.map((corner) => this.onScreen(corner)))
    /** @param {number[]} point @param {string} name @param {number} r */
    const dot = (point, name, r) =>
      svg("circle", {class: name, r, cx: this.onScreen(point)[0], cy: this.onScreen(point)[1]})
    const corners = rings.flatMap((each, ring) =>
      each.map((point, corner) => {
        const node = dot(point, "corner", 4.5)
        set(node, {
          tabindex: 0,
          role: "button",
          "aria-label": `Corner at ${point.join(", ")}`,
          "data-place": `${ring} ${corner}`,
        })
        node.onkeydown = (event) => this.key(event, ring, corner)
        return node
      }),
    )
    this.canvas.replaceChildren(
      svg("path", {class: "grid", d: this.gridLines().map(path).join("")}),
      svg("path", {
        class: crossing ? "shape faulty" : "shape",
        d: rings.map((ring) => `${path(ring)}Z`).join(""),
      }),
      svg("path", {class: "open", d: open.length ? path(cursor ? [...open, cursor] : open) : ""}),
      ...(open.length ? [] : this.middles.flat().map((point) => dot(point, "middle", 2.5))),
      ...corners,
      ...open.map((point, k) =>
        k === 0 && open.length >= 3 ? dot(point, "first", 7) : dot(point, "placed", 3.5),
      ),
      ...(crossing ? [dot(crossing, "crossing", 7)] : []),
    )
    const fault = crossing
      ? `Two edges cross at (${crossing.map((x) => Number(x.toPrecision(3))).join(", ")}).`
      : rings.length || !this.past.length
        ? model.error
        : ""
    this.hint.textContent = open.length ? this.advice() : fault || this.advice()
    this.hint.classList.toggle("fault", Boolean(fault) && !open.length)
    this.undoButton.disabled = !this.past.length
  }

  gridLines() {
    const {left, bottom, side, step} = this.sheet
    const ticks = (/** @type {number} */ low) =>
      Array.from(
        {length: Math.ceil(side / (5 * step))},
        (_, k) => (Math.ceil(low / (5 * step)) + k) * 5 * step,
      )
    return [
      ...ticks(left).map((x) => [
        [x, bottom],
        [x, bottom + side],
      ]),
      ...ticks(bottom).map((y) => [
        [left, y],
        [left + side, y],
      ]),
    ]
  }

  advice() {
    const {rings, open} = this
    if (open.length >= 3)
      return `Click the first corner to close the ${rings.length ? "hole" : "polygon"}.`
    if (open.length) return "Click the next corner."
    return rings.length
      ? "Drag a corner, or the middle of an edge. Click inside to start a hole."
      : "Click to place the first corner."
  }
}

/** @param {{model: Model}} context */
export function render({model}) {
  return new Editor(model).root
}
