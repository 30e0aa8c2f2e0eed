// A rule in the user's hand: the gesture in progress, and the history of those before. It needs no
// page.

/** @import {Follower, Goal, Outcome, Resistance, Rule, Strain} from "./types.js" */
/**
 * @typedef {object} Gesture
 * @property {number} id
 * @property {"move" | "weight"} kind
 * @property {Rule} before
 * @property {Goal | null} goal
 * @property {boolean} done The rule has followed `goal` as far as it can.
 * @property {boolean} released
 * @property {boolean} resisted
 *
 * @typedef {object} Listener
 * @property {() => void} changed
 * @property {(gesture: Gesture, resistance: Resistance) => void} resisted Once for each gesture.
 * @property {(gesture: Gesture) => void} moved A gesture has ended, and has changed the rule.
 * @property {() => Promise<unknown>} nextFrame
 */

const PULL_FRAMES = 14 // a weight that is pulled out by a key sinks over this many frames
const MOST_UNDONE = 200

export class Hand {
  /**
   * @param {Rule} rule
   * @param {Follower} follower
   * @param {Set<number>} fixed
   * @param {Listener} listener
   */
  constructor(rule, follower, fixed, listener) {
    this.rule = this.start = rule
    this.follower = follower
    this.fixed = fixed
    this.listener = listener
    /** @type {Rule[]} */
    this.past = []
    /** @type {Rule[]} The next to be redone comes last. */
    this.future = []
    /** @type {Gesture | null} */
    this.gesture = null
    /**
     * @type {{gesture: Gesture, resistance?: Resistance, strain?: Strain, fault?: string} | null}
     * What it met.
     */
    this.latest = null
    this.following = false
  }

  /** The rules after each elimination, and the present one: the steps that a run should record. */
  get milestones() {
    const rules = [...this.past, this.rule]
    return rules.filter(
      (rule, k) =>
        rule !== this.start &&
        (k === rules.length - 1 || rule.length < (rules[k - 1] ?? this.start).length),
    )
  }

  /** @param {number} id */
  point(id) {
    return this.rule.find((point) => point.id === id)
  }

  /** @param {number} id @param {Gesture["kind"]} kind */
  begin(id, kind) {
    this.finish()
    this.follower.reset()
    this.gesture = {
      id,
      kind,
      before: this.rule,
      goal: null,
      done: true,
      released: false,
      resisted: false,
    }
    this.latest = {gesture: this.gesture}
    return this.gesture
  }

  /** @param {Gesture} gesture Ignored if it has ended. @param {Goal} goal */
  aim(gesture, goal) {
    if (gesture !== this.gesture) return
    Object.assign(gesture, {goal, done: false})
    if (!this.following) this.follow()
  }

  /**
   * The gesture ends once the rule has caught up with it.
   * @param {Gesture} gesture
   */
  release(gesture) {
    gesture.released = true
    if (gesture === this.gesture && gesture.done) this.finish()
  }

  /**
   * Lower a weight to zero, at a pace that the eye can follow.
   * @param {number} id
   */
  async pullOut(id) {
    const [weight, gesture] = [this.point(id)?.weight ?? 0, this.begin(id, "weight")]
    for (let frame = PULL_FRAMES - 1; frame >= 0; frame--) {
      this.aim(gesture, {id, weight: (weight * frame) / PULL_FRAMES})
      await this.listener.nextFrame()
    }
    this.release(gesture)
  }

  async follow() {
    this.following = true
    await this.listener.nextFrame()
    for (let {gesture} = this; gesture?.goal && !gesture.done; {gesture} = this) {
      const {goal} = gesture
      try {
        const outcome = this.fixed.has(goal.id)
          ? {rule: this.rule, done: true, resistance: /** @type {Resistance} */ ({reason: "fixed"})}
          : await this.follower.follow(this.rule, goal)
        if (gesture === this.gesture) this.take(gesture, goal, outcome)
      } catch (error) {
        this.latest = {gesture, fault: error instanceof Error ? error.message : String(error)}
        if (gesture === this.gesture) this.finish()
      }
      if (this.gesture && !this.gesture.done) await this.listener.nextFrame()
    }
    this.following = false
  }

  /** @param {Gesture} gesture @param {Goal} goal @param {Outcome} outcome */
  take(gesture, goal, {rule, done, resistance, strain}) {
    this.rule = rule
    // On its way to a new goal, a resisted point has not yet been shown to be free.
    if (done || resistance) this.latest = {gesture, resistance, strain}
    gesture.done = done && goal === gesture.goal
    if (resistance && !gesture.resisted) {
      gesture.resisted = true
      this.listener.resisted(gesture, resistance)
    }
    if (!this.point(gesture.id) || (gesture.done && gesture.released)) this.finish()
    else this.listener.changed()
  }

  /** End the gesture where it stands. The rule is exact there, as it is everywhere on the way. */
  finish() {
    const {gesture} = this
    if (!gesture) return
    this.gesture = null
    if (this.rule !== gesture.before) {
      this.past = [...this.past.slice(-MOST_UNDONE), gesture.before]
      this.future = []
      this.listener.moved(gesture)
    }
    this.listener.changed()
  }

  /** End the gesture, and put the rule back as it was before. */
  cancel() {
    this.rule = this.gesture?.before ?? this.rule
    this.latest = null
    this.finish()
  }

  undo() {
    this.finish()
    this.travel(this.past, this.future)
  }

  redo() {
    this.finish()
    this.travel(this.future, this.past)
  }

  /** @param {Rule[]} from @param {Rule[]} to */
  travel(from, to) {
    const rule = from.pop()
    if (!rule) return
    to.push(this.rule)
    this.rule = rule
    this.latest = null
    this.listener.changed()
  }
}
