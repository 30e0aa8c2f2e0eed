// The two ways in which a rule follows the hand: corrected here, or by Python on the server.

import {Basis} from "./basis.js"
import {Continuation} from "./continuation.js"
import {Region} from "./region.js"

/** @import {Coefficients, Follower, Goal, Outcome, Progress, Rule, Strain} from "./types.js" */

// No further step is begun after this; the rest waits for the next frame.
const FRAME_MILLISECONDS = 7

/** @implements {Follower} */
export class LocalFollower {
  /** @param {Coefficients} coefficients @param {Set<number>} fixed */
  constructor(coefficients, fixed) {
    this.basis = new Basis(coefficients)
    this.region = new Region(coefficients.region)
    this.fixed = fixed
    this.exact = new Continuation(this.basis, this.region, fixed)
    /**
     * While a point is resisted, a second rule follows it all the same, and meets only `groups` of
     * the conditions.
     * @type {{rule: Rule, groups: number, continuation: Continuation, id: number} | null}
     */
    this.relaxed = null
    /** @type {{goal: Goal, progress: Progress} | null} */
    this.stopped = null
    /** @type {WeakMap<Rule, number[]>} */
    this.measured = new WeakMap()
  }

  /** @param {Rule} rule */
  errors(rule) {
    if (!this.measured.has(rule)) this.measured.set(rule, this.basis.errors(rule))
    return this.measured.get(rule)
  }

  /** @param {Rule} rule */
  isRigid(rule) {
    return this.exact.isRigid(rule)
  }

  /** @param {Rule} rule @param {Goal} goal @returns {Outcome} */
  follow(rule, goal) {
    const deadline = performance.now() + FRAME_MILLISECONDS
    const known = this.stopped?.goal === goal && this.stopped.progress.rule === rule
    let progress = known && this.stopped ? this.stopped.progress : this.exact.advance(rule, goal)
    while (!progress.done && performance.now() < deadline)
      progress = this.exact.advance(progress.rule, goal)
    this.stopped = progress.done ? {goal, progress} : null

    if (isHeldByConditions(progress, goal))
      return {...progress, ...this.strain(progress.rule, goal, deadline)}
    if (progress.done) this.relaxed = null
    return progress
  }

  /**
   * Give up the highest conditions, a group at a time, until the point can reach its goal.
   * @param {Rule} rule
   * @param {Goal} goal
   * @param {number} deadline
   * @returns {{done: boolean, strain: Strain}}
   */
  strain(rule, goal, deadline) {
    const {required} = this.basis.coefficients
    const usable = this.relaxed?.id === goal.id && this.relaxed.rule.length === rule.length
    let relaxed = usable && this.relaxed ? this.relaxed : this.relax(rule, required, goal.id)
    let done
    do {
      const progress = relaxed.continuation.advance(relaxed.rule, goal)
      const stuck = isHeldByConditions(progress, goal) && relaxed.groups > 1
      relaxed = stuck
        ? this.relax(rule, relaxed.groups, goal.id)
        : {...relaxed, rule: progress.rule}
      done = progress.done && !stuck
    } while (!done && performance.now() < deadline)
    this.relaxed = relaxed
    return {done, strain: {rule: relaxed.rule, errors: this.basis.errors(relaxed.rule)}}
  }

  /**
   * The rule under fewer than `groups` of the conditions.
   * @param {Rule} rule
   * @param {number} groups
   * @param {number} id
   */
  relax(rule, groups, id) {
    const fewer = Math.max(1, groups - Math.ceil(groups / 20))
    const count = this.basis.coefficients.ends[fewer - 1]
    return {
      rule,
      groups: fewer,
      id,
      continuation: new Continuation(this.basis, this.region, this.fixed, count),
    }
  }

  /** Forget the last gesture. */
  reset() {
    this.relaxed = this.stopped = null
  }
}

/** Giving up conditions is no help to a point that is itself pushed against the boundary. */
function isHeldByConditions(/** @type {Progress} */ {resistance}, /** @type {Goal} */ goal) {
  const atWall = goal.position && resistance?.reason === "boundary" && resistance.id === goal.id
  return Boolean(resistance) && !atWall
}

/** @implements {Follower} */
export class ServerFollower {
  /** @param {(kind: string, data: object) => Promise<Outcome & {errors: number[]}>} ask */
  constructor(ask) {
    this.ask = ask
    /** @type {WeakMap<Rule, number[]>} */
    this.measured = new WeakMap()
  }

  /** @param {Rule} rule */
  errors(rule) {
    return this.measured.get(rule)
  }

  /** The server is not asked for the Jacobian's rank, so no rule is known to be rigid. */
  isRigid() {
    return false
  }

  /** @param {Rule} rule @param {Goal} goal */
  async follow(rule, goal) {
    const outcome = await this.ask("follow", {rule, goal})
    if (outcome.resistance) outcome.rule = rule
    this.measured.set(outcome.rule, outcome.errors)
    return outcome
  }

  reset() {}
}
