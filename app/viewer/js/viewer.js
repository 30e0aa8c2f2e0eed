import {Annotations} from "./annotations/layer.js"
import {Captions} from "./captions.js"
import {element, whenChanged} from "./common.js"
import {Controls} from "./controls.js"
import {cuePlayer, fieldKeyOf, placeOf, stateReporter, wantsStillness} from "./cues.js"
import {Drawer} from "./drawer.js"
import {LineStage} from "./line.js"
import {momentAt} from "./moment.js"
import {PlaneStage} from "./plane.js"
import {Player} from "./player.js"
import {Pointer} from "./pointer.js"
import {Presenter} from "./presenter.js"
import {ProjectedStage, hasWebGL} from "./projection.js"
import {Run} from "./run.js"
import {SolidStage} from "./solid.js"
import {Supplies} from "./supplies.js"

const SYSTEM_DARK = matchMedia("(prefers-color-scheme: dark)")
const FIELD_KINDS = {
  weight: "Weight",
  basis: "Basis functions",
  integrands: "Integrands",
  displacements: "Deformation modes",
}
const STAGES = {1: LineStage, 2: PlaneStage, 3: SolidStage}

/** The state that all the views share. Any change ends in `redraw`, and each view redoes only what differs. */
export class Viewer {
  constructor(root, host, assets, signal) {
    Object.assign(this, {root, host, assets, signal, run: null, stage: null, fieldName: "", held: null, moving: false})
    Object.assign(this, {options: {}, selected: null, revision: 0, listeners: {draw: [], seek: [], cue: [], describe: [], state: []}})
    Object.assign(this, {tools: this.find(".tools"), overlay: this.find(".overlay")})
    this.player = new Player({onMove: () => this.moved(), onRest: () => this.rested()})
    this.extras = new Supplies(this, host)
    this.drawer = new Drawer(this)
    this.presenter = new Presenter(this)
    this.annotations = new Annotations(this)
    this.captions = new Captions(this)
    this.views = [new Controls(this), this.captions, this.drawer]
    this.pointer = new Pointer(this)
    this.showStage = whenChanged(() => this.mountStage())
    this.showLook = whenChanged(() => this.applyLook())
    this.showPalette = whenChanged(() => this.stage.plots.forEach((plot) => plot.paint(this.palette, this.scale)))
    this.showLabels = whenChanged((labels) => this.listFields(labels ?? {}))
    this.announce = whenChanged(() => this.dispatchStep())
    this.report = stateReporter(this, (state) => this.emit("state", state))
    this.find(".field").onchange = (event) => this.setField(event.target.value)
    this.find(".cut").onchange = () => this.redraw()
    SYSTEM_DARK.addEventListener("change", () => this.refresh(), {signal})
    const observer = new ResizeObserver(() => this.redraw())
    for (const selector of [".stage", ".pages"]) observer.observe(this.find(selector))
    signal.addEventListener("abort", () => {
      observer.disconnect()
      this.player.stopClock()
      this.stageLifetime?.abort()
    })
  }

  find(selector) {
    return this.root.querySelector(selector)
  }

  findAll(selector) {
    return this.root.querySelectorAll(selector)
  }

  on(event, callback) {
    this.listeners[event].push(callback)
  }

  emit(event, detail) {
    for (const callback of this.listeners[event]) callback(detail)
  }

  offers(kind) {
    return this.host.offers(kind)
  }

  ask(kind, data) {
    return this.host.ask(kind, data)
  }

  tell(kind, data) {
    this.host.tell(kind, data)
  }

  get palette() {
    return this.assets.palettes[(this.options.dark ?? SYSTEM_DARK.matches) ? "dark" : "light"]
  }

  get scale() {
    return this.presenter.scale
  }

  get view() {
    return this.drawer.open.title
  }

  get state() {
    const field = this.fieldName && this.extras.get("labels") === undefined ? this.fieldName : this.fieldKey
    const state = {...placeOf(this.player), view: this.view, field, selected: this.selected}
    this.emit("describe", state)
    return state
  }

  get fieldKey() {
    return this.fieldName && fieldKeyOf(this.fieldName, this.extras.get("labels") ?? {}, this.assets.symbols)
  }

  /** The chosen field, once it is here. */
  get field() {
    return this.fieldKey ? this.extras.get("fields")?.entries[this.fieldKey] : undefined
  }

  /** The weight function, if the run has one and it is here. */
  get density() {
    const weighted = (!this.run.live || this.run.dim === 1) && this.extras.get("labels")?.["weight:0"]
    return weighted ? this.extras.get("fields")?.entries["weight:0"] : undefined
  }

  configure(options) {
    this.options = {...this.options, ...options}
    this.refresh()
  }

  take(chunk) {
    const {player} = this
    const related = this.run?.lineage === chunk.lineage
    if (chunk.first > (related ? this.run.steps.length : 0)) return false
    const grows = related && this.run.edition === chunk.edition
    if (!related) Object.assign(this, {run: (player.run = new Run(chunk)), selected: null})
    this.run.take(chunk)
    if (grows) player.extend()
    else player.goToStep(this.run.live ? this.run.steps.length - 1 : (this.run.firstFault ?? this.run.final))
    this.refresh()
    return true
  }

  cue(cue) {
    cuePlayer(this.player, cue, this.run, wantsStillness())
    if (cue.field !== undefined) this.setField(cue.field)
    if (cue.view !== undefined) this.openView(cue.view)
    if (cue.selected !== undefined) this.select(cue.selected)
    this.emit("cue", cue)
  }

  addView(title, node, draw, options) {
    this.drawer.add(title, node, draw, options)
    this.refresh()
  }

  openView(title) {
    this.drawer.wanted = title
    this.refresh()
  }

  select(id) {
    this.selected = id >= 0 ? id : null
    this.refresh()
  }

  setField(name) {
    this.fieldName = name
    this.refresh()
  }

  hold(rule) {
    this.held = rule
    this.redraw()
  }

  moved() {
    Object.assign(this, {moving: true, held: null})
    this.emit("seek")
    this.redraw()
  }

  rested() {
    this.moving = false
    this.redraw()
  }

  refresh() {
    this.revision++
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
      const moment = momentAt(this.run, this.player.timeline, this.player.position, this.options.tints)
      const held = this.held && {marks: this.held.marks, held: true, ghost: false, share: 0, origin: [], trails: []}
      this.cachedMoment = {...moment, ...held}
    }
    return this.cachedMoment
  }

  draw() {
    this.showLook(this.palette, this.scale, this.options)
    this.root.classList.toggle("blank", !this.run)
    if (!this.run) return
    this.fetchIterates()
    this.showStage(this.run.dim)
    this.showPalette(this.stage, this.palette, this.scale)
    for (const view of [this.stage, this.annotations]) view.draw(this.moment)
    this.root.classList.toggle("preview", Boolean(this.run.preview))
    this.root.classList.toggle("typed", Boolean(this.run.typed))
    if (this.run.preview) return this.captions.drawPreview()
    this.showLabels(this.run.live && !this.fieldName ? null : this.extras.get("labels"))
    this.find(".field").value = this.fieldKey
    this.find(".cut").hidden = this.run.ownDim < 3 || !this.field
    for (const view of this.views) view.draw(this.moment)
    this.emit("draw", this.moment)
    this.announce(this.run.steps[this.player.step])
    this.report()
  }

  fetchIterates() {
    const {player, run} = this
    const attempts = run.attempts(player.anchor)
    if (player.depth !== "iterates" || !attempts.length || attempts[0].frames) return
    const frames = this.extras.fetch(`iterates:${player.anchor}`, attempts)
    if (!frames) return
    attempts.forEach((attempt, index) => (attempt.frames = frames[index]?.slice(0, attempt.kept.length)))
    player.timeline = run.timeline("iterates", player.anchor)
    this.cachedMoment = null
  }

  applyLook() {
    const {style, classList} = this.root
    const {height, framed, group, embed} = this.options
    for (const [name, colour] of Object.entries(this.palette)) {
      style.setProperty(`--${name}`, colour)
      style.setProperty(`--${name}-tint`, `${colour}26`)
    }
    style.setProperty("--scale", this.scale)
    style.setProperty("--height", height ?? "640px")
    style.colorScheme = this.palette === this.assets.palettes.dark ? "dark" : "light"
    classList.toggle("framed", framed ?? true)
    classList.toggle("compact", Boolean(group))
    classList.toggle("embed", Boolean(embed))
  }

  mountStage() {
    const {dim} = this.run
    this.stageLifetime?.abort()
    this.stageLifetime = new AbortController()
    this.root.dataset.dim = dim
    this.find(".flat").hidden = dim === 3
    this.find(".solid").hidden = dim < 3
    this.stage = new (dim === 3 && !hasWebGL() ? ProjectedStage : STAGES[dim])(this, this.stageLifetime.signal)
  }

  listFields(labels) {
    const groups = Object.entries(FIELD_KINDS).flatMap(([kind, label]) => {
      const keys = Object.keys(labels).filter((key) => key.startsWith(kind) && this.extras.offers(key))
      return keys.length
        ? element("optgroup", {label}, ...keys.map((value) => element("option", {value}, labels[value])))
        : []
    })
    this.find(".field").replaceChildren(element("option", {value: ""}, "Show a function…"), ...groups)
  }

  dispatchStep() {
    const {step} = this.player
    const detail = {step, steps: this.run.steps.length, points: this.run.steps[step].ids.length, viewer: this}
    window.dispatchEvent(new CustomEvent("cecm-step", {detail}))
  }
}
