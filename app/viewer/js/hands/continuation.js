// Taking one point towards the hand's goal through exact rules: a step along the tangent, then Newton's correction.

import {addScaled, minus, norm} from "./linear.js"
import {LEAST_WEIGHT, Newton} from "./newton.js"

/** @import {Basis} from "./basis.js" */
/** @import {Hold, State} from "./newton.js" */
/** @import {Region} from "./region.js" */
/** @import {Goal, Progress, Resistance, Rule} from "./types.js" */

const EXACT = 1e-11 // the largest residual of a rule that is shown
// From a firm hold to a loose one. A loose hold asks less of the others, and lets the point slide along a limit.
const SLACKS = [1e-3, 0.04, 0.12, 0.35, 1, 3]
const STRIDE = 0.5 // the longest step of the held point or weight, in spacings or natural weights
const TRUST_RADIUS = 0.5 // the same for the others
const ARRIVED = 1e-6
const STALLED = 2e-4 // a step that gains less than this has met resistance

export class Continuation {
  /** @param {Basis} basis @param {Region} region @param {Set<number>} fixed @param {number} count */
  constructor(basis, region, fixed, count = basis.conditions) {
    this.newton = new Newton(basis, region, fixed, count)
    this.level = 0 // the index of the slack that served last
    /** @type {Goal | null} */
    this.goal = null
    this.steps = 0 // towards this goal
  }

  /** @param {Rule} rule */
  stateOf(rule) {
    const {newton} = this
    const {volume} = newton.basis.coefficients
    return newton.state(
      rule.map(({id, position, weight}) =>
        newton.node(id, newton.basis.toUnit(position), weight / volume),
      ),
    )
  }

  /** @param {State} state @param {Rule} before Its fixed points keep their positions to the last digit. */
  ruleOf({nodes}, before) {
    const {basis, fixed} = this.newton
    return nodes.map(({id, point, weight}) => ({
      id,
      position:
        (fixed.has(id) && before.find((old) => old.id === id)?.position) || basis.fromUnit(point),
      weight: weight * basis.coefficients.volume,
    }))
  }

  /** @param {Rule} rule */
  isRigid(rule) {
    return this.newton.isRigid(this.stateOf(rule))
  }

  /** One step from an exact rule towards the goal. @param {Rule} rule @param {Goal} goal @returns {Progress} */
  advance(rule, goal) {
    const {newton} = this
    this.steps = goal === this.goal ? this.steps + 1 : 0
    this.goal = goal
    const state = this.stateOf(rule)
    const index = rule.findIndex(({id}) => id === goal.id)
    if (index < 0) return {rule, done: true}
    const wanted = goal.position && newton.basis.toUnit(goal.position)
    const target = wanted
      ? (newton.region.clamp(wanted) ?? state.nodes[index].point)
      : [(goal.weight ?? 0) / newton.basis.coefficients.volume]
    const on = wanted ? "position" : "weight"
    const unit = wanted
      ? newton.spacing(state)
      : Math.max(newton.naturalWeights(state)[index], target[0])
    /** @param {State} state */
    const gap = ({nodes}) => {
      if (nodes.length < rule.length) return 0
      return norm(minus(target, wanted ? nodes[index].point : [nodes[index].weight])) / unit
    }
    const removing = goal.weight === 0
    if (!removing && gap(state) < ARRIVED) {
      return {
        rule,
        done: true,
        resistance: wanted && wanted !== target ? {reason: "boundary", id: goal.id} : undefined,
      }
    }
    if (newton.isRigid(state))
      return {rule, done: true, resistance: {reason: "conditions", rigid: true}}

    let next = null
    for (let level = Math.max(this.level - 1, 0); level < SLACKS.length && !next; level++) {
      const trial = this.step(state, index, target, unit, {id: goal.id, on, slack: SLACKS[level]})
      if (
        trial &&
        trial.violation <= EXACT &&
        (gap(trial) < gap(state) || trial.nodes.length < rule.length)
      )
        next = trial
      this.level = level
    }
    // The longer a goal takes, the more a step must gain. Otherwise the point could creep on for ever.
    const worthwhile = Math.min(STALLED, gap(state) / 10) * 1.15 ** this.steps
    if (next && (gap(state) - gap(next) >= worthwhile || next.nodes.length < rule.length))
      return {rule: this.ruleOf(next, rule), done: next.nodes.length < rule.length}

    this.level = 0
    const landed = this.jump(state, index, target, on)
    if (landed) return {rule: this.ruleOf(landed, rule), done: removing}
    return {rule, done: true, resistance: this.resistance(state, index, on)}
  }

  /**
   * The corrected state after a step of the held node towards its target, or null if that asks too much.
   * @param {State} state @param {number} index @param {number[]} target @param {number} unit @param {Hold} hold
   */
  step(state, index, target, unit, hold) {
    const {newton} = this
    const node = state.nodes[index]
    const from = hold.on === "position" ? node.point : [node.weight]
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
    if (
      hold.on === "weight" &&
      target[0] === 0 &&
      node.weight + change.weight < 1e-3 * node.weight
    ) {
      const without = newton.correct(newton.state(moved.nodes.toSpliced(index, 1)), null, 6)
      if (without.violation <= EXACT) return without
    }
    return newton.correct(moved, hold, 3)
  }

  /**
   * The exact state with the node at its target, where no path of exact rules leads there: across a hole,
   * or to a weight of zero, where the Jacobian may be singular. Null if there is none nearby.
   * @param {State} state @param {number} index @param {number[]} target @param {Hold["on"]} on
   */
  jump(state, index, target, on) {
    const {newton} = this
    const node = state.nodes[index]
    let landed = null
    if (on === "weight" && target[0] === 0 && state.nodes.length > 1) {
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

  /** @param {State["nodes"][number]} node */
  touchesWall(node) {
    const {newton} = this
    return !newton.fixed.has(node.id) && newton.wallsOf(node)[0].distance < 5 * newton.region.margin
  }

  /** @param {State} state @param {number} held @param {Hold["on"]} on @returns {Resistance} */
  resistance(state, held, on) {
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
