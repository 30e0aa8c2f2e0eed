// Taking one point towards the hand's goal through exact rules: a step along the tangent, then
// Newton's correction.

import {addScaled, minus, norm} from "./linear.js"
import {LEAST_WEIGHT, Newton} from "./newton.js"

/** @import {Basis} from "./basis.js" */
/** @import {Hold, Node, State} from "./newton.js" */
/** @import {Region} from "./region.js" */
/** @import {Goal, Progress, Resistance, Rule} from "./types.js" */
/**
 * @typedef {object} Aim
 * @property {number} index The held node's.
 * @property {Hold["on"]} on
 * @property {number[]} target Its position, or its weight alone.
 * @property {number} unit The natural size of a change of that.
 * @property {boolean} removes
 * @property {boolean} outside The goal is outside the domain, and the target is the nearest place
 * inside.
 */

const EXACT = 1e-11 // the largest residual of a rule that is shown
// From a firm hold to a loose one. A loose hold asks less of the others, and lets the point slide
// along a limit.
const SLACKS = [1e-3, 0.04, 0.12, 0.35, 1, 3]
const STRIDE = 0.5 // the longest step of the held point or weight, in spacings or natural weights
const TRUST_RADIUS = 0.5 // the same for the others
const ARRIVED = 1e-5
const AT_WALL = 1e-4
const STALLED = 2e-4 // a step that gains less than this has met resistance

/** @param {Node} node @param {Aim} aim */
const heldPart = (node, {on}) => (on === "position" ? node.point : [node.weight])

export class Continuation {
  /**
   * @param {Basis} basis
   * @param {Region} region
   * @param {Set<number>} fixed
   * @param {number} count
   */
  constructor(basis, region, fixed, count = basis.conditions) {
    this.newton = new Newton(basis, region, fixed, count)
    this.level = 0 // the index of the slack that served last
    /** @type {Goal | null} */
    this.goal = null
    this.steps = 0 // towards this goal
    /** @type {{rule: Rule, state: State} | null} The next step most likely starts here. */
    this.last = null
  }

  /** @param {Rule} rule */
  stateOf(rule) {
    if (this.last?.rule === rule) return this.last.state
    const {newton} = this
    const {basis} = newton
    const nodes = rule.map(({id, position, weight}) =>
      newton.node(id, basis.toUnit(position), weight / basis.volume),
    )
    return newton.state(nodes)
  }

  /**
   * @param {State} state
   * @param {Rule} before Its fixed points keep their positions to the last digit.
   */
  ruleOf(state, before) {
    const {basis, fixed} = this.newton
    const rule = state.nodes.map(({id, point, weight}) => {
      const kept = fixed.has(id) ? before.find((old) => old.id === id) : undefined
      return {id, position: kept?.position ?? basis.fromUnit(point), weight: weight * basis.volume}
    })
    this.last = {rule, state}
    return rule
  }

  /** @param {Rule} rule */
  isRigid(rule) {
    return this.newton.isRigid(this.stateOf(rule))
  }

  /**
   * The goal in the terms of a state.
   * @param {State} state
   * @param {number} index
   * @param {Goal} goal
   * @returns {Aim}
   */
  aimAt(state, index, {position, weight}) {
    const {newton} = this
    if (!position) {
      const share = weight / newton.basis.volume
      const unit = Math.max(newton.naturalWeights(state)[index], share)
      return {index, on: "weight", target: [share], unit, removes: weight === 0, outside: false}
    }
    const wanted = newton.basis.toUnit(position)
    const target = newton.region.clamp(wanted) ?? state.nodes[index].point
    return {
      index,
      on: "position",
      target,
      unit: newton.spacing(state),
      removes: false,
      outside: target !== wanted,
    }
  }

  /**
   * One step from an exact rule towards the goal.
   * @param {Rule} rule
   * @param {Goal} goal
   * @returns {Progress}
   */
  advance(rule, goal) {
    this.steps = goal === this.goal ? this.steps + 1 : 0
    this.goal = goal
    const index = rule.findIndex(({id}) => id === goal.id)
    if (index < 0) return {rule, done: true}
    const state = this.stateOf(rule)
    const aim = this.aimAt(state, index, goal)
    const isGone = (/** @type {State} */ {nodes}) => nodes.length < rule.length
    const gap = (/** @type {State} */ {nodes}) =>
      norm(minus(aim.target, heldPart(nodes[index], aim))) / aim.unit
    /** @param {State} reached @returns {Progress} */
    const progress = (reached) => {
      const done = aim.removes ? isGone(reached) : gap(reached) < ARRIVED
      const resistance =
        done && aim.outside ? {reason: /** @type {const} */ ("boundary"), id: goal.id} : undefined
      return {rule: reached === state ? rule : this.ruleOf(reached, rule), done, resistance}
    }
    if (progress(state).done) return progress(state)
    if (this.newton.isRigid(state))
      return {rule, done: true, resistance: {reason: "conditions", rigid: true}}

    // The longer a goal takes, the more a step must gain. Otherwise the point could creep on for
    // ever.
    const worthwhile = Math.min(STALLED, gap(state) / 10) * 1.15 ** this.steps
    for (this.level = Math.max(this.level - 1, 0); this.level < SLACKS.length; this.level++) {
      const trial = this.step(state, aim, {id: goal.id, on: aim.on, slack: SLACKS[this.level]})
      if (!trial || !(trial.violation <= EXACT)) continue
      const gain = isGone(trial) ? Infinity : gap(state) - gap(trial)
      if (gain >= worthwhile) return progress(trial)
      if (gain > 0) break // a looser hold would gain still less
    }
    this.level = 0
    const landed = this.jump(state, aim)
    return landed ? progress(landed) : {rule, done: true, resistance: this.resistance(state, aim)}
  }

  /**
   * The corrected state after a step of the held node towards its target, or null if that asks too
   * much.
   * @param {State} state
   * @param {Aim} aim
   * @param {Hold} hold
   */
  step(state, aim, hold) {
    const {newton} = this
    const {index, target, unit} = aim
    const node = state.nodes[index]
    const from = heldPart(node, aim)
    const way = minus(target, from)
    const share = Math.min(1, (STRIDE * unit) / norm(way))
    const wish = {weight: 0, point: node.point.map(() => 0)}
    if (hold.on === "weight") wish.weight = share * way[0]
    else wish.point = minus(newton.region.clamp(addScaled(from, share, way)) ?? from, from)

    const residual = newton.effect(node, wish).map((value, k) => value + state.residual[k])
    const {changes, size} = newton.linearise(state, hold)(residual, 0)
    if (size > TRUST_RADIUS) return null
    const change = {
      weight: changes[index].weight + wish.weight,
      point: addScaled(changes[index].point, 1, wish.point),
    }
    const moved = newton.apply(state, changes.with(index, change), hold)
    if (aim.removes && node.weight + change.weight < 1e-3 * node.weight) {
      const without = newton.correct(newton.state(moved.nodes.toSpliced(index, 1)), null, 6)
      if (without.violation <= EXACT) return without
    }
    return newton.correct(moved, hold, 3)
  }

  /**
   * The exact state with the node at its target, where no path of exact rules leads there: across a
   * hole, or to a weight of zero, where the Jacobian may be singular. Null if there is none nearby.
   * @param {State} state
   * @param {Aim} aim
   */
  jump(state, {index, target, on, removes}) {
    const {newton} = this
    const node = state.nodes[index]
    let landed = null
    if (removes && state.nodes.length > 1) {
      landed = newton.correct(newton.state(state.nodes.toSpliced(index, 1)), null, 12)
    } else if (
      on === "position" &&
      this.touchesWall(node) &&
      norm(minus(target, node.point)) > 0.05
    ) {
      const nodes = state.nodes.with(index, newton.node(node.id, target, node.weight))
      landed = newton.correct(newton.state(nodes), {id: node.id, on, slack: SLACKS[0]}, 6)
      if (norm(minus(landed.nodes[index].point, target)) > 0.01) return null
    }
    return landed && landed.violation <= EXACT ? landed : null
  }

  /** @param {Node} node */
  touchesWall(node) {
    const {newton} = this
    return (
      !newton.fixed.has(node.id) &&
      newton.wallsOf(node)[0].distance < 3 * newton.region.margin + AT_WALL
    )
  }

  /** @param {State} state @param {Aim} aim @returns {Resistance} */
  resistance(state, {index: held, on}) {
    const natural = this.newton.naturalWeights(state)
    const drained = state.nodes.find(
      ({weight}, index) =>
        (index !== held || on === "position") && weight < 2 * LEAST_WEIGHT * natural[index],
    )
    if (drained) return {reason: "weight", id: drained.id}
    const cornered = state.nodes.find((node) => this.touchesWall(node))
    return cornered ? {reason: "boundary", id: cornered.id} : {reason: "conditions"}
  }
}
