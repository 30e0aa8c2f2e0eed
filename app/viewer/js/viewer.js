import {Bars} from "./bars.js"
import {Captions} from "./captions.js"
import {element, whenChanged} from "./common.js"
import {Controls} from "./controls.js"
import {Extras} from "./extras.js"
import {LineStage} from "./line.js"
import {momentAt} from "./moment.js"
import {PlaneStage} from "./plane.js"
import {Player} from "./player.js"
import {Plot} from "./plots.js"
import {Pointer} from "./pointer.js"
import {SolidStage} from "./solid.js"
import {Tabs} from "./tabs.js"

const SYSTEM_DARK = matchMedia("(prefers-color-scheme: dark)")
const FIELD_KINDS = {basis: "Basis functions", integrands: "Integrands", displacements: "Deformation modes"}

/** The state that all the views share. Any change ends in `redraw`, and each view redoes only what differs. */
export class Viewer {
  constructor(model, root, signal) {
    Object.assign(this, {model, root, signal, run: null, stage: null, fieldKey: "", held: null, moving: false})
    this.player = new Player({onMove: () => this.moved(), onRest: () => this.rested()})
    this.extras = new Extras(this)
    this.tabs = new Tabs(this)
    this.views = [new Controls(this), new Captions(this), new Bars(this), this.tabs]
    this.pointer = new Pointer(this)
    this.showStage = whenChanged(() => this.mountStage())
    this.showPalette = whenChanged(() => this.stage.plots.forEach((plot) => plot.paint(this.palette)))
    this.showLabels = whenChanged((labels) => this.listFields(labels ?? {}))
    this.announce = whenChanged(() => this.dispatchStep())
    this.find(".flat").append(model.get_child("stage"))
    this.find(".actions").append(model.get_child("actions"))
    this.find(".field").onchange = (event) => this.setField(event.target.value)
    this.find(".cut").onchange = () => this.redraw()
    this.follow(model.stage.properties.children, () => this.redraw())
    SYSTEM_DARK.addEventListener("change", () => this.redraw(), {signal})
    const observer = new ResizeObserver(() => this.redraw())
    observer.observe(this.find(".body"))
    signal.addEventListener("abort", () => {
      observer.disconnect()
      this.player.stopClock()
      this.stage?.close?.()
    })
  }

  find(selector) {
    return this.root.querySelector(selector)
  }

  findAll(selector) {
    return this.root.querySelectorAll(selector)
  }

  /** Call back when a property of a Bokeh model changes, for as long as this viewer lives. */
  follow(property, callback) {
    property.change.connect(callback)
    this.signal.addEventListener("abort", () => property.change.disconnect(callback))
  }

  get palette() {
    return this.model.esm_constants.palettes[(this.model.dark ?? SYSTEM_DARK.matches) ? "dark" : "light"]
  }

  get selected() {
    return this.model.selected ?? null
  }

  /** The chosen field, once it is here. */
  get field() {
    return this.fieldKey ? this.extras.get("fields")?.entries[this.fieldKey] : undefined
  }

  select(id) {
    this.model.selected = id >= 0 ? id : null
  }

  setField(key) {
    this.fieldKey = key
    this.redraw()
  }

  /** Show a point where the pointer has dragged it. */
  hold(point) {
    this.held = point
    this.redraw()
  }

  moved() {
    this.moving = true
    this.redraw()
  }

  rested() {
    this.moving = false
    this.model.step = this.reportedStep = this.player.step
    this.redraw()
  }

  /** Changes made together are drawn once. */
  redraw() {
    this.cachedMoment = null
    if (this.pending) return
    this.pending = true
    queueMicrotask(() => {
      this.pending = false
      if (!this.signal.aborted) this.draw()
    })
  }

  get moment() {
    if (!this.cachedMoment) {
      this.cachedMoment = momentAt(this.run, this.player.timeline, this.player.position)
      const dragged = this.cachedMoment.marks.find((mark) => mark.id === this.held?.id)
      if (dragged) dragged.position = this.held.position
    }
    return this.cachedMoment
  }

  draw() {
    for (const [name, colour] of Object.entries(this.palette)) this.root.style.setProperty(`--${name}`, colour)
    this.root.classList.toggle("blank", !this.run)
    if (!this.run) return
    this.showStage(this.run.dim, this.model.stage.children)
    if (!this.stage) return
    this.showPalette(this.stage, this.palette)
    this.showLabels(this.run.live && !this.fieldKey ? null : this.extras.get("labels"))
    this.find(".field").value = this.field ? this.fieldKey : ""
    this.find(".cut").hidden = this.run.dim < 3 || !this.field
    for (const view of [this.stage, ...this.views]) view.draw(this.moment)
    this.announce(this.run.steps[this.player.step])
  }

  /** The figures of a new dimension may arrive just after its run, so until then there is no stage. */
  mountStage() {
    const {dim} = this.run
    const plots = Plot.within(this.model.stage)
    if (dim === 3 && this.stage instanceof SolidStage) return
    this.stage?.close?.()
    this.find(".flat").hidden = dim === 3
    this.root.dataset.dim = dim
    this.find(".solid").hidden = dim < 3
    if (dim === 3) this.stage = new SolidStage(this)
    else if (dim === 2) this.stage = plots.plane ? new PlaneStage(this, plots) : null
    else this.stage = plots.stems ? new LineStage(this, plots) : null
  }

  listFields(labels) {
    const groups = Object.entries(FIELD_KINDS).flatMap(([kind, label]) => {
      const keys = Object.keys(labels).filter((key) => key.startsWith(kind) && this.extras.offers(key))
      return keys.length
        ? element("optgroup", {label}, ...keys.map((value) => element("option", {value}, labels[value])))
        : []
    })
    this.find(".field").replaceChildren(element("option", {value: ""}, "nothing"), ...groups)
  }

  dispatchStep() {
    const {step} = this.player
    const detail = {step, points: this.run.steps[step].ids.length, group: this.model.group, viewer: this}
    window.dispatchEvent(new CustomEvent("cecm-step", {detail}))
  }
}
