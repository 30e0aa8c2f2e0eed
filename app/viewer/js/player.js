import {clamp} from "./common.js"
import {wantsStillness} from "./cues.js"

const GLIDE_SECONDS = 0.3

/** The position along a timeline, and the clock that moves it. */
export class Player {
  constructor({onMove, onRest}) {
    Object.assign(this, {onMove, onRest, run: null, depth: "steps", anchor: 0, position: 0, speed: 1})
    this.playing = false
    this.goal = null // where the clock stops; null while it is not running, or plays to the end
    this.clock = null
  }

  get last() {
    return this.timeline.length - 1
  }

  get step() {
    return this.timeline[Math.floor(this.position)].step
  }

  /** Show another timeline, at rest. `anchor` is the step whose elimination the depth "iterates" looks into. */
  open(depth, anchor, position) {
    this.depth = depth
    this.anchor = clamp(anchor, 0, this.run.steps.length - 1)
    this.timeline = this.run.timeline(depth, this.anchor)
    this.seek(position < 0 ? this.timeline.length + position : position)
  }

  goToStep(step) {
    this.open("steps", step, Math.max(step, 0))
  }

  setDepth(depth) {
    if (depth === this.depth) return
    // The last step has no elimination after it unless attempts failed, so look into the one that made it.
    const barren = depth === "iterates" && !this.run.attempts(this.step).length
    this.open(depth, barren ? this.step - 1 : this.step, depth === "steps" ? this.step : 0)
  }

  /** The run has grown. Whoever was watching its newest step goes on doing so. */
  extend() {
    const following = this.depth === "steps" && !this.playing && (this.goal ?? this.position) === this.last
    this.anchor = Math.min(this.anchor, this.run.steps.length - 1)
    this.timeline = this.run.timeline(this.depth, this.anchor)
    this.position = Math.min(this.position, this.last)
    if (following) this.glide(this.run.live ? this.last : (this.run.firstFault ?? this.run.final))
    else if (!this.playing && this.goal === null) this.onRest()
  }

  scrub(position) {
    this.stopClock()
    this.position = clamp(position, 0, this.last)
    this.onMove()
  }

  seek(position) {
    this.scrub(position)
    this.onRest()
  }

  /** One frame on or back. Past either end of an elimination lies its neighbour. */
  nudge(direction) {
    const from = this.playing ? this.position : (this.goal ?? this.position)
    const goal = direction > 0 ? Math.floor(from) + 1 : Math.ceil(from) - 1
    const neighbour = this.anchor + direction
    if (goal >= 0 && goal <= this.last) this.glide(goal)
    else if (this.depth !== "iterates" || !this.run.steps[neighbour]) this.seek(from)
    else this.open("iterates", neighbour, direction > 0 ? 1 : -2)
  }

  glide(goal) {
    if (wantsStillness()) return this.seek(goal)
    const pace = Math.max(Math.abs(goal - this.position), 1) / GLIDE_SECONDS
    this.startClock(false, goal, () => pace)
  }

  play(goal = null) {
    const waiting = this.run.live && this.depth === "steps"
    if (goal === null && this.position >= this.last && !waiting) this.position = 0
    this.startClock(true, goal, () => 1 / clamp(12 / this.timeline.length, 0.1, this.depth === "iterates" ? 0.5 : 0.9))
  }

  pause() {
    this.seek(Math.round(this.position))
  }

  toggle() {
    if (this.playing) this.pause()
    else this.play()
  }

  /** Play one attempt of the elimination that starts at `step`, and stop where it ended. */
  replay(step, attempt) {
    this.open("iterates", step, 0)
    this.scrub(this.timeline.findIndex((entry) => entry.attempt === attempt))
    this.play(this.timeline.findLastIndex((entry) => entry.attempt === attempt))
  }

  startClock(playing, goal, framesPerSecond) {
    this.stopClock()
    Object.assign(this, {playing, goal})
    let before = performance.now()
    const tick = () => {
      const now = performance.now()
      const reach = (Math.min(now - before, 250) / 1000) * framesPerSecond() * (playing ? this.speed : 1)
      const end = Math.min(goal ?? this.last, this.last)
      const waiting = goal === null && this.run.live && this.depth === "steps"
      before = now
      if (Math.abs(end - this.position) <= reach && !waiting) return this.seek(end)
      this.position = clamp(end, this.position - reach, this.position + reach)
      this.clock = requestAnimationFrame(tick)
      this.onMove()
    }
    this.clock = requestAnimationFrame(tick)
    this.onMove()
  }

  stopClock() {
    cancelAnimationFrame(this.clock)
    Object.assign(this, {playing: false, goal: null})
  }
}
