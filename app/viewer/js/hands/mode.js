// The hands-on mode of one viewer: when it is on, what it shows, and what it tells the page and the
// server.

import {EXACT} from "./errors.js"
import {LocalFollower, ServerFollower} from "./followers.js"
import {Hand} from "./hand.js"
import {minus, norm} from "./linear.js"
import {balance, refusal, story} from "./words.js"

/** @import {Viewer} from "../types.js" */
/** @import {Gesture} from "./hand.js" */
/** @import {Conditions, Follower, Rule} from "./types.js" */

const SAME_RULE = 1e-6
const STILL_HELD = "Your rule is still in your hand. Press Esc to put it down, and then the keys move the timeline."

export class Mode {
  /** @param {Viewer} viewer */
  constructor(viewer) {
    this.viewer = viewer
    /** @type {Hand | null} */
    this.hand = null
    this.step = 0 // the step that the rule was taken from
    this.edition = -1
    /**
     * The last rule that was changed and put down: its history as Redo takes it, and how many Redos lead back to it.
     * @type {{step: number, edition: number, future: Rule[], undone: number} | null}
     */
    this.putDown = null
    this.wanted = false // asked for, while the conditions are on their way
    this.spoken = "" // for screen readers: the outcome of the last gesture
    this.note = "" // why it is not on
    /** @type {{conditions: Conditions, fixed: string, follower: Follower} | null} */
    this.made = null
    viewer.on("seek", () => this.stop())
    viewer.on("draw", () => this.wanted && this.start())
  }

  /** Undefined while on their way. @returns {Conditions | null | undefined} */
  get conditions() {
    const {run, extras} = this.viewer
    return "preview" in run && run.preview ? null : extras.get("conditions")
  }

  /** Null if the run only plays, or its conditions are not here yet. */
  get follower() {
    const {conditions, viewer} = this
    const fixed = new Set(viewer.run.fixed)
    if (!conditions?.coefficients && !(conditions?.steerable && viewer.offers("follow")))
      return null
    if (this.made?.conditions !== conditions || this.made.fixed !== String([...fixed])) {
      const follower = conditions.coefficients
        ? new LocalFollower(conditions.coefficients, fixed)
        : new ServerFollower((kind, data) => viewer.ask(kind, data))
      this.made = {conditions, fixed: String([...fixed]), follower}
    }
    return this.made.follower
  }

  get onlyPlays() {
    return this.conditions !== undefined && !this.follower
  }

  toggle() {
    if (this.hand || this.wanted) return this.stop()
    if (this.start() || this.wanted) this.viewer.openView("Exactness")
  }

  /** Take up the rule of the step on show, or the nearest before it that is exact and positive. */
  start() {
    const {viewer} = this
    const {run, player} = viewer
    if (this.hand) return this.hand
    this.wanted = !run || run.live || this.conditions === undefined
    const follower = this.wanted ? null : this.follower
    if (!follower) {
      this.say(this.wanted ? "" : refusal(this.conditions ?? null))
      return null
    }
    const shown = player.depth === "steps" ? Math.round(player.position) : player.step
    const step = run.steps.findLastIndex(
      ({valid, stage, faults}, index) => index <= shown && valid && stage !== "budget" && !faults.length,
    )
    if (step < 0) {
      this.say("Only an exact rule with positive weights can be taken in hand, and there is none so far.")
      return null
    }
    player.goToStep(step)
    const hand = new Hand([...run.points(run.steps[step]).values()], follower, new Set(run.fixed), {
      changed: () => hand === this.hand && this.show(hand),
      moved: (gesture) => this.moved(hand, gesture),
      resisted: ({id, kind}, {reason, rigid = false}) =>
        this.announce("cecm-hand-resisted", {
          id,
          gesture: kind,
          reason,
          rigid,
          points: hand.rule.length,
        }),
      nextFrame: () => new Promise(requestAnimationFrame),
    })
    if (step === this.putDown?.step && run.edition === this.putDown.edition) hand.future = [...this.putDown.future]
    Object.assign(this, {hand, step, edition: run.edition})
    this.say(
      step === shown
        ? ""
        : `Step ${shown} is not an exact rule with positive weights, so this is step ${step}.`,
    )
    this.show(hand)
    return hand
  }

  /** Go back to the rule that was put down. */
  takeUpAgain() {
    const {putDown} = this
    if (!putDown) return
    this.viewer.player.goToStep(putDown.step)
    const hand = this.start()
    for (let count = 0; count < putDown.undone; count++) hand?.redo()
  }

  stop() {
    const {hand, viewer, wanted, note} = this
    Object.assign(this, {hand: null, wanted: false, note: ""})
    if (hand) {
      hand.cancel()
      const future = [...hand.future, ...[...hand.past, hand.rule].slice(1).reverse()]
      if (hand.past.length) this.putDown = {step: this.step, edition: this.edition, future, undone: hand.past.length}
      viewer.hold(null)
      if (viewer.offers("held")) viewer.tell("held", null)
    }
    if (hand || wanted || note) viewer.refresh()
  }

  /** @param {string} note */
  say(note) {
    if (note === this.note) return
    this.note = note
    this.viewer.refresh()
  }

  /**
   * Give the rule to the server, which checks it and adds it to the runs.
   * @param {boolean} finish
   */
  keep(finish) {
    this.hand?.finish()
    if (this.hand) this.viewer.tell("keep", {step: this.step, rules: this.hand.milestones, finish})
  }

  /** @param {Hand} hand */
  show(hand) {
    const {viewer} = this
    const conditions = /** @type {Conditions} */ (this.conditions)
    const {rule, gesture, follower} = hand
    const settled = !gesture
    const errors = follower.errors(rule)?.slice(0, conditions.required)
    const residual = errors ? norm(errors) : (viewer.run.steps[this.step].residual ?? 0)
    const removed = hand.start.length - rule.length
    const unknowns = viewer.run.unknowns[this.step] - removed * viewer.run.unknownsPerPoint
    const standing = {
      known: settled ? this.knownName(rule) : null,
      rigid: settled && follower.isRigid(rule),
    }
    const sinking = gesture?.kind === "weight" && !hand.fixed.has(gesture.id) ? gesture.id : null
    const [changed, good] = [rule !== hand.start, Boolean(standing.known)]
    const [headline, sentence] = [
      balance(unknowns, conditions.count),
      story(hand, conditions, standing),
    ]
    viewer.hold({
      marks: rule.map((point) => ({...point, leaving: point.id === sinking})),
      headline,
      sentence,
      residual,
      good,
      badge: {text: good ? `= ${standing.known}` : changed ? "made by hand" : "in your hand", good},
      unchecked: changed && viewer.offers("keep"),
      named: [hand.latest?.resistance?.id ?? []].flat(),
      onPlayerKey: changed ? () => this.say(STILL_HELD) : undefined,
    })
    if (settled) this.spoken = `${sentence} ${headline}.`
    if (settled) this.settle(hand)
    const counts = {points: rule.length, unknowns, conditions: conditions.count, removed}
    this.announce("cecm-hand-rule", {...counts, residual, exact: residual <= EXACT, settled})
  }

  /**
   * Offer the lightest point if none is chosen, and let the server know what an export should hold.
   * @param {Hand} hand
   */
  settle(hand) {
    const {viewer} = this
    const free = hand.rule.filter(({id}) => !hand.fixed.has(id))
    if (!hand.point(viewer.selected ?? -1) && free.length)
      viewer.select(free.reduce((a, b) => (b.weight < a.weight ? b : a)).id)
    const rules = hand.milestones
    if (viewer.offers("held")) viewer.tell("held", rules.length ? {step: this.step, rules} : null)
  }

  /** @param {Hand} hand @param {Gesture} gesture */
  moved(hand, {id, kind, before}) {
    const [from, to] = [before.find((point) => point.id === id), hand.point(id)]
    const distance = from && to ? norm(minus(to.position, from.position)) / this.viewer.run.size : 0
    this.note = ""
    this.announce("cecm-hand-moved", {
      id,
      gesture: kind,
      distance,
      eliminated: !to,
      points: hand.rule.length,
    })
  }

  /**
   * The name of the known rule, if this is it.
   * @param {Rule} rule
   */
  knownName(rule) {
    const {known, optimum, size} = this.viewer.run
    const isMatched = (/** @type {Rule[number]} */ {position}) =>
      rule.some((point) => norm(minus(point.position, position)) < SAME_RULE * size)
    return known && optimum.length === rule.length && optimum.every(isMatched) ? known.name : null
  }

  /** @param {string} type @param {object} detail */
  announce(type, detail) {
    const {viewer} = this
    window.dispatchEvent(new CustomEvent(type, {detail: {...detail, viewer, dim: viewer.run.dim}}))
  }
}
