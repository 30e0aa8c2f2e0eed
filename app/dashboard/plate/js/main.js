// The view "Live plate": sliders, a picture and read-outs. Its other half is view.py, which solves every frame.

import {Picture} from "./picture.js"
import {chart, readings} from "./readout.js"
import {COLOURS} from "./shading.js"

/** @import {Model, Scene} from "./types.d.ts" */

const FIRST_LOAD = [0.6, 0.85, 0.25] // as shares of each range
const REST_MILLISECONDS = 200 // the full model runs once the sliders have been still for this long
const RETRY_MILLISECONDS = 2000

const MARKUP = `
  <section class="scene">
    <div class="canvas"><canvas role="img" aria-label="The deformed plate"></canvas><p data-text="message" role="status"></p></div>
    <div class="legend">
      <span><i class="dot"></i> the only points where the solver evaluates the material</span>
      <span>von Mises stress 0 <i class="ramp"></i> ≥ <span data-text="stressLimit"></span></span>
    </div>
    <div class="loads"></div>
  </section>
  <section class="figures">
    <h2><b data-text="count"></b> points <span>in place of <span data-text="gaussPoints"></span></span></h2>
    <label class="points">Step back along the run for more<input type="range" min="0" step="1" aria-label="Points"></label>
    <div class="measured">
      <dl>
        <div><dd data-text="speedUp"></dd><dt>faster than the full model</dt></div>
        <div><dd data-text="error"></dd><dt>error in the displacement</dt></div>
      </dl>
      <div class="chart"></div>
      <table>
        <tr><th>Full model</th><td data-text="fullTime"></td><td></td></tr>
        <tr><th><span data-text="modes"></span> modes</th><td data-text="reducedTime"></td><td data-text="reducedError"></td></tr>
        <tr class="ours"><th>and <span data-text="count"></span> points</th><td data-text="ruleTime"></td><td data-text="error"></td></tr>
      </table>
      <p class="small">Measured under this very load, which the rule has never seen.</p>
    </div>
  </section>`

class Demo {
  /** @param {Model} model */
  constructor(model) {
    this.model = model
    this.root = Object.assign(document.createElement("div"), {className: "plate", innerHTML: MARKUP})
    this.canvas = /** @type {HTMLCanvasElement} */ (this.find("canvas"))
    this.points = /** @type {HTMLInputElement} */ (this.find(".points input"))
    /** @type {HTMLInputElement[]} */
    this.sliders = []
    /** @type {Picture | null} */
    this.picture = null
    /** @type {{frame: Float32Array, load: number[]} | null} */
    this.shown = null
    /** The request that is under way, if `waiting`. The sliders' later positions wait for its answer. */
    this.request = {number: Date.now() % 2 ** 30, load: [0], step: 0, waiting: false}
    this.timers = {rest: 0, retry: 0}

    this.find(".ramp").style.background = `linear-gradient(90deg, ${COLOURS.map((rgb) => `rgb(${rgb})`)})`
    this.points.oninput = () => {
      if (this.picture) model.step = this.picture.scene.steps[this.chosen]
      this.changed()
    }
    model.on("scene", () => this.build())
    model.on("frame", () => this.receive())
    model.on("measurement", () => this.report())
    model.on("message", () => this.write({message: model.message}))
    model.on("step", () => this.followStep())
    model.on("dark", () => requestAnimationFrame(() => this.draw()))
    new ResizeObserver(() => this.draw()).observe(this.canvas)
    this.build()
    model.send_msg({kind: "drawn"})
  }

  /** @param {string} selector */
  find(selector) {
    return /** @type {HTMLElement} */ (this.root.querySelector(selector))
  }

  /** @param {Record<string, string | number>} texts */
  write(texts) {
    for (const [name, text] of Object.entries(texts)) {
      for (const element of this.root.querySelectorAll(`[data-text=${name}]`)) element.textContent = text.toLocaleString("en")
    }
  }

  get load() {
    return this.sliders.map((slider) => slider.valueAsNumber)
  }

  /** The slider runs from the last step to the first, so that right means more points. */
  get chosen() {
    return Number(this.points.max) - this.points.valueAsNumber
  }

  build() {
    const {scene, message} = this.model
    this.write({message})
    this.root.classList.toggle("empty", !scene.nodes)
    this.picture = scene.nodes ? new Picture(this.canvas, scene) : null
    this.shown = null
    this.request.waiting = false
    if (!scene.nodes) return
    if (!this.sliders.length) this.sliders = scene.loads.map((load, index) => this.addSlider(load, FIRST_LOAD[index]))
    this.points.max = String(scene.steps.length - 1)
    this.write({gaussPoints: scene.gaussPoints, modes: scene.modes, stressLimit: scene.stressLimit})
    this.followStep()
  }

  /**
   * @param {Scene["loads"][number]} load
   * @param {number} share
   */
  addSlider({name, low, high}, share) {
    const [label, slider, output] = [document.createElement("label"), document.createElement("input"), document.createElement("span")]
    Object.assign(slider, {type: "range", min: low, max: high, step: (high - low) / 200, value: low + share * (high - low)})
    const show = () => output.textContent = slider.valueAsNumber.toFixed(3).replace("-", "−")
    slider.ariaLabel = name[0].toUpperCase() + name.slice(1)
    slider.oninput = () => {
      show()
      this.changed()
    }
    show()
    label.append(slider.ariaLabel, output, slider)
    this.find(".loads").append(label)
    return slider
  }

  followStep() {
    if (!this.picture) return
    const later = this.picture.scene.steps.filter((step) => step >= this.model.step).length
    this.points.valueAsNumber = Math.max(0, later - 1)
    this.changed()
  }

  changed() {
    if (!this.picture) return
    this.write({count: this.picture.scene.counts[this.chosen]})
    this.ask()
    clearTimeout(this.timers.rest)
    if (!this.report()) {
      this.timers.rest = setTimeout(() => this.model.send_msg({kind: "measure", load: this.load}), REST_MILLISECONDS)
    }
  }

  ask() {
    if (!this.picture || this.request.waiting) return
    const step = this.picture.scene.steps[this.chosen]
    this.request = {number: this.request.number + 1, load: this.load, step, waiting: true}
    this.model.send_msg({kind: "frame", ...this.request})
    // A request is lost if the connection drops.
    clearTimeout(this.timers.retry)
    this.timers.retry = setTimeout(() => {
      if (!this.request.waiting || !this.root.isConnected) return
      this.request.waiting = false
      this.changed()
    }, RETRY_MILLISECONDS)
  }

  receive() {
    const {buffer} = new Uint8Array(this.model.frame ?? new ArrayBuffer(0)).slice()
    if (!this.picture || buffer.byteLength < 4 || new Uint32Array(buffer)[0] !== this.request.number) return
    const {load, step} = this.request
    const frame = new Float32Array(buffer, 4)
    this.request.waiting = false
    if (`${load}` !== `${this.load}` || step !== this.picture.scene.steps[this.chosen]) this.ask()
    this.write({message: frame.length ? "" : "With so few points the model finds no equilibrium. Take more."})
    this.root.classList.toggle("failed", !frame.length)
    if (frame.length) this.shown = {frame, load}
    this.draw()
    this.canvas.dataset.load = `${load}`
  }

  draw() {
    if (this.shown) this.picture?.draw(this.shown.frame, this.shown.load)
  }

  /** Show the last measurement, dimmed unless it is for the present load; and tell whether it is. */
  report() {
    const {measurement} = this.model
    const current = `${measurement.load}` === `${this.load}`
    this.root.classList.toggle("stale", !current)
    if (this.picture && measurement.load) {
      this.write(readings(measurement, this.chosen))
      this.find(".chart").innerHTML = chart(this.picture.scene, measurement, this.chosen)
    }
    return current
  }
}

/** @param {{model: Model}} context */
export function render({model}) {
  return new Demo(model).root
}
