// The damped Newton correction of a rule: the least change, in scaled variables, that restores the
// conditions.
// Positions are in the unit box, and weights are shares of the volume.

import {
  addScaled,
  cholesky,
  dot,
  factorByRotations,
  norm,
  solveLower,
  solveUpper,
  sumOfOuterProducts,
  zeros,
} from "./linear.js"

/** @import {Basis} from "./basis.js" */
/** @import {Region, Wall} from "./region.js" */
/** @typedef {{id: number, point: number[], weight: number, jet: Float64Array[], walls?: Wall[]}} Node */
/** @typedef {{nodes: Node[], residual: Float64Array, cost: number, violation: number}} State */
/** @typedef {{weight: number, point: number[]}} Change A change of one node. */
/**
 * The hand's hold on a node. The held weight or position takes steps `slack` times the usual size.
 * @typedef {{id: number, on: "weight" | "position", slack: number}} Hold
 */

export const TOLERANCE = 1e-13
export const LEAST_WEIGHT = 1e-3 // of a node's natural weight; only the hand takes a weight below this
const LEAST_MOBILITY = 1e-5 // the squared share of its usual step that a node keeps towards a wall
const GRADED = 1e-5 // the ratio of the natural weights below which J J^T is not formed
const MIN_DAMPING = 1e-14
const PULLED_POINT_SLACK = 0.02 // a point whose weight is held stays put, unless nothing else helps

export class Newton {
  /**
   * @param {Basis} basis
   * @param {Region} region
   * @param {Set<number>} fixed The ids of the points that never move.
   * @param {number} count How many leading functions are conditions.
   */
  constructor(basis, region, fixed, count) {
    this.basis = basis
    this.region = region
    this.fixed = fixed
    this.count = count
    const origin = Array(region.dim).fill(0)
    this.axes = origin.map((_, axis) => origin.with(axis, 1))
    const {weights, means} = basis.coefficients
    // Steps treat all conditions alike. Only the test of convergence weights the ill-conditioned
    // ones down.
    this.weights = Float64Array.from({length: count}, (_, k) => weights?.[k] ?? 1)
    this.means = this.weights.map((weight, k) => means[k] / weight)
  }

  /** @param {number} id @param {number[]} point @param {number} weight @returns {Node} */
  node(id, point, weight) {
    const jet = this.basis.jet(point, this.count)
    for (const row of jet) for (let k = 0; k < row.length; k++) row[k] /= this.weights[k]
    return {id, point, weight, jet}
  }

  /** @param {Node[]} nodes @returns {State} */
  state(nodes) {
    const residual = this.means.map((mean) => -mean)
    for (const {weight, jet} of nodes)
      for (let k = 0; k < this.count; k++) residual[k] += weight * jet[0][k]
    return {
      nodes,
      residual,
      cost: norm(residual),
      violation: norm(residual.map((r, k) => r * this.weights[k])),
    }
  }

  /**
   * The weights at which all nodes would have the same leverage w |u(x)|^2, as in a good rule.
   * @param {State} state
   */
  naturalWeights({nodes}) {
    const squares = nodes.map(({jet}) => Math.max(dot(jet[0], jet[0]), 1e-3))
    const leverage = nodes.reduce((sum, {weight}, i) => sum + weight * squares[i], 0) / nodes.length
    return squares.map((square) => leverage / square)
  }

  /** @param {State} state */
  spacing({nodes}) {
    return 2 / (1 + nodes.length ** (1 / this.region.dim))
  }

  /** @param {Node} node */
  wallsOf(node) {
    return (node.walls ??= this.region.walls(node.point))
  }

  /**
   * The variables of a step. Each changes one node's weight or position by a natural amount, which
   * is small for a light weight and towards a near wall (affine scaling). `column` is its effect on
   * the residual.
   * @param {State} state
   * @param {Hold | null} hold
   */
  variables(state, hold) {
    const [natural, spacing] = [this.naturalWeights(state), this.spacing(state)]
    const variables = []
    for (const [index, node] of state.nodes.entries()) {
      let weight = Math.sqrt(node.weight * natural[index])
      let length = spacing * Math.min(Math.sqrt(natural[index] / node.weight), 2)
      let walls = this.wallsOf(node)
      if (node.id === hold?.id && hold.on === "weight") {
        weight = hold.slack * natural[index]
        length = PULLED_POINT_SLACK * spacing
      } else if (node.id === hold?.id) {
        length = hold.slack * spacing
        walls = []
      }
      const changes = [{weight, point: node.point.map(() => 0)}]
      for (const axis of this.fixed.has(node.id) ? [] : this.directions(walls, spacing))
        changes.push({weight: 0, point: axis.map((value) => value * length)})
      for (const change of changes)
        variables.push({index, change, column: this.effect(node, change)})
    }
    return variables
  }

  /**
   * The axes of an ellipsoid that is flattened towards near walls.
   * @param {Wall[]} walls
   * @param {number} spacing
   */
  directions(walls, spacing) {
    const {dim, margin} = this.region
    const metric = zeros(dim * dim)
    for (const {distance, normal} of walls) {
      const mobility = Math.min(Math.max((distance - margin) / spacing, LEAST_MOBILITY), 1)
      for (let i = 0; i < dim; i++)
        for (let j = 0; j < dim; j++)
          metric[i * dim + j] += (1 / mobility - 1) * normal[i] * normal[j]
    }
    const factor = /** @type {Float64Array} */ (cholesky(metric, dim, 1))
    return this.axes.map((axis) => solveUpper(factor, axis))
  }

  /**
   * The residual's change, to first order.
   * @param {Node} node
   * @param {Change} change
   */
  effect({jet, weight}, change) {
    const effect = zeros(this.count)
    jet.forEach((row, at) => {
      const factor = at ? weight * change.point[at - 1] : change.weight
      if (factor) for (let k = 0; k < effect.length; k++) effect[k] += factor * row[k]
    })
    return effect
  }

  /**
   * A function that gives the least changes which cancel a residual, and their `size`: the largest
   * variable.
   * @param {State} state
   * @param {Hold | null} hold
   */
  linearise(state, hold) {
    const variables = this.variables(state, hold)
    const columns = variables.map(({column}) => column)
    const factorise = this.factoriser(state, columns)
    return (/** @type {ArrayLike<number>} */ residual, /** @type {number} */ damping) => {
      const factor = factorise(damping)
      const multipliers = factor
        ? solveUpper(factor, solveLower(factor, residual))
        : zeros(this.count)
      const changes = state.nodes.map(({point}) => ({weight: 0, point: point.map(() => 0)}))
      let size = 0
      for (const {index, change, column} of variables) {
        const amount = -dot(column, multipliers)
        changes[index].weight += amount * change.weight
        changes[index].point = addScaled(changes[index].point, amount, change.point)
        if (state.nodes[index].id !== hold?.id) size = Math.max(size, Math.abs(amount))
      }
      return {changes, size}
    }
  }

  /**
   * A function from the damping to the Cholesky factor of J J^T + damping I.
   * @param {State} state
   * @param {Float64Array[]} columns
   */
  factoriser(state, columns) {
    const natural = this.naturalWeights(state)
    // Under a weight such as exp(-x^2), the outer points' columns are so small that J J^T would
    // lose them.
    if (Math.min(...natural) < GRADED * Math.max(...natural))
      return (/** @type {number} */ damping) =>
        factorByRotations(columns, this.count, damping + MIN_DAMPING ** 2)
    const gram = sumOfOuterProducts(columns, this.count)
    return (/** @type {number} */ damping) => {
      let factor = null
      for (let shift = damping + MIN_DAMPING; !factor && shift < 1e3; shift *= 30)
        factor = cholesky(gram, this.count, shift)
      return factor
    }
  }

  /** The state after the changes, with weights kept positive and points inside. */
  apply(
    /** @type {State} */ state,
    /** @type {Change[]} */ changes,
    /** @type {Hold | null} */ hold,
  ) {
    const natural = this.naturalWeights(state)
    const nodes = state.nodes.map((node, index) => {
      const pulled = node.id === hold?.id && hold.on === "weight"
      const least = pulled ? 0 : Math.min(node.weight, LEAST_WEIGHT * natural[index])
      const weight = Math.max(
        node.weight + changes[index].weight,
        least + 0.05 * (node.weight - least),
      )
      if (this.fixed.has(node.id)) return {...node, weight}
      return this.node(
        node.id,
        this.region.move(node.point, changes[index].point, this.wallsOf(node)),
        weight,
      )
    })
    return this.state(nodes)
  }

  /**
   * The exact state near this one, or else the best that was found.
   * @param {State} state
   * @param {Hold | null} hold
   * @param {number} patience
   */
  correct(state, hold, patience) {
    return this.undamped(state, hold) ?? this.damped(state, hold, patience)
  }

  /**
   * Full steps for as long as they shrink, or null. The residual may grow on the way: where the
   * conditions are badly scaled, its norm says little about the distance to a solution (Deuflhard's
   * natural monotonicity).
   * @param {State} state
   * @param {Hold | null} hold
   */
  undamped(state, hold) {
    for (let longest = 1; state.violation > TOLERANCE;) {
      const {changes, size} = this.linearise(state, hold)(state.residual, 0)
      if (!(size < longest)) return state.violation < 30 * TOLERANCE ? state : null
      state = this.apply(state, changes, hold)
      longest = size / 1.5
    }
    return state
  }

  /**
   * Levenberg-Marquardt iterations, until the rule is exact or `patience` of them fail to halve the
   * residual.
   * @param {State} state
   * @param {Hold | null} hold
   * @param {number} patience
   */
  damped(state, hold, patience) {
    const costs = [state.cost]
    let damping = 0.1
    while (state.violation > TOLERANCE && costs.length < 20 * patience) {
      if (costs.length > patience && state.cost > costs[costs.length - 1 - patience] / 2) break
      const solve = this.linearise(state, hold)
      let better = null
      for (let attempt = 0; attempt < patience && !better; attempt++) {
        const trial = this.apply(
          state,
          solve(state.residual, damping * state.cost ** 1.5).changes,
          hold,
        )
        if (trial.cost < state.cost) better = trial
        damping = better ? Math.max(damping / 10, 1e-6) : damping * 20
      }
      if (!better) break
      state = better
      costs.push(state.cost)
    }
    return state
  }

  /**
   * Whether the Jacobian has full column rank, so that no other exact rule is near.
   * @param {State} state
   */
  isRigid(state) {
    const columns = this.variables(state, null).map(({column}) => column)
    if (columns.length > this.count) return false
    const units = columns.map((column) => column.map((value) => value / (norm(column) || 1)))
    const gram = units.flatMap((a) => units.map((b) => dot(a, b)))
    return cholesky(gram, units.length, -1e-10) !== null
  }
}
