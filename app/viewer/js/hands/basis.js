// The basis functions, from the coefficients of cecm_core/portable. Points are in the unit box [-1,
// 1]^d.
// A jet holds the values of some functions and then, if asked for, their derivatives along each
// axis.

import {zeros} from "./linear.js"

/** @import {Coefficients, LegendreFrame, RecurrenceFrame, Rule} from "./types.js" */

export class Basis {
  /** @param {Coefficients} coefficients */
  constructor(coefficients) {
    this.coefficients = coefficients
    this.size = coefficients.means.length
    this.volume = coefficients.volume
    this.conditions = coefficients.ends[coefficients.required - 1]
    const {frame} = coefficients
    this.degree =
      frame.kind === "legendre" ? Array.from(frame.orders).reduce((a, b) => Math.max(a, b)) : 0
  }

  /** @param {number[]} position */
  toUnit(position) {
    const {centre, half} = this.coefficients.region
    return position.map((value, axis) => (value - centre[axis]) / half[axis])
  }

  /** @param {number[]} point */
  fromUnit(point) {
    const {centre, half} = this.coefficients.region
    return point.map((value, axis) => centre[axis] + value * half[axis])
  }

  /**
   * The jet of the first `count` functions.
   * @param {number[]} point
   * @param {number} count
   * @param {boolean} derivatives
   */
  jet(point, count = this.size, derivatives = true) {
    const {frame, matrix} = this.coefficients
    const [terms, rows] = [matrix ? frame.size : count, derivatives ? 1 + point.length : 1]
    const jet =
      frame.kind === "legendre"
        ? legendreJet(frame, this.degree, point, terms, rows)
        : recurrenceJet(frame, point, terms, rows)
    if (!matrix) return jet
    return jet.map((row) => {
      const combined = zeros(count)
      for (let term = 0; term < terms; term++) {
        const factor = row[term]
        for (let k = 0, at = term * this.size; k < count; k++, at++)
          combined[k] += factor * matrix[at]
      }
      return combined
    })
  }

  /**
   * The rule's error on each group of functions, as `run.exactness.errors` gives it.
   * @param {Rule} rule
   */
  errors(rule) {
    const {means, volume, ends} = this.coefficients
    const residual = Float64Array.from(means, (mean) => -mean)
    for (const {position, weight} of rule) {
      const [values] = this.jet(this.toUnit(position), this.size, false)
      for (let k = 0; k < this.size; k++) residual[k] += (weight / volume) * values[k]
    }
    return ends.map((end, group) => Math.hypot(...residual.subarray(ends[group - 1] ?? 0, end)))
  }
}

/**
 * The Legendre polynomials with mean square 1, and their slopes.
 * @param {number} x
 * @param {number} degree
 */
function legendre(x, degree) {
  const [values, slopes] = [zeros(degree + 1), zeros(degree + 1)]
  let [before, value, slope] = [0, 1, 0]
  for (let n = 0; n <= degree; n++) {
    const scale = Math.sqrt(2 * n + 1)
    values[n] = scale * value
    slopes[n] = scale * slope
    const next = ((2 * n + 1) * x * value - n * before) / (n + 1)
    slope = (n + 1) * value + x * slope
    before = value
    value = next
  }
  return {values, slopes}
}

/**
 * @param {LegendreFrame} frame
 * @param {number} degree
 * @param {number[]} point
 * @param {number} count
 * @param {number} rows
 */
function legendreJet({orders}, degree, point, count, rows) {
  const factors = point.map((x) => legendre(x, degree))
  const dim = point.length
  const jet = []
  for (let row = 0; row < rows; row++) {
    const product = zeros(count).fill(1)
    for (let axis = 0; axis < dim; axis++) {
      const factor = row === 1 + axis ? factors[axis].slopes : factors[axis].values
      for (let k = 0; k < count; k++) product[k] *= factor[orders[k * dim + axis]]
    }
    jet.push(product)
  }
  return jet
}

/**
 * Each block of functions is a matrix times [coordinates times the `raised` functions, the
 * `earlier` functions]. The coordinates are y = (point - centre) transform.
 * @param {RecurrenceFrame} frame
 * @param {number[]} point
 * @param {number} count
 * @param {number} rows
 */
function recurrenceJet({size, constant, centre, transform, blocks}, point, count, rows) {
  const dim = point.length
  const y = point.map((_, axis) =>
    point.reduce((sum, x, k) => sum + (x - centre[k]) * transform[k * dim + axis], 0),
  )
  const jet = Array.from({length: rows}, () => zeros(size))
  jet[0][0] = constant
  const terms = zeros((dim + 1) * size)
  for (const {axes, raised, earlier, new: made, matrix} of blocks) {
    if (made[0] >= count) break
    for (let row = 0; row < rows; row++) {
      const functions = jet[row]
      let width = 0
      for (let axis = axes[0]; axis < axes[1]; axis++) {
        const slope = row ? transform[(row - 1) * dim + axis] : 0
        for (let k = raised[0]; k < raised[1]; k++)
          terms[width++] = y[axis] * functions[k] + slope * jet[0][k]
      }
      for (let k = earlier[0]; k < earlier[1]; k++) terms[width++] = functions[k]
      for (let k = made[0], at = 0; k < made[1]; k++) {
        let sum = 0
        for (let term = 0; term < width; term++) sum += matrix[at++] * terms[term]
        functions[k] = sum
      }
    }
  }
  return jet.map((row) => row.subarray(0, count))
}
