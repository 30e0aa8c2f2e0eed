// Dense linear algebra on small matrices, stored row after row.

/** @typedef {ArrayLike<number>} Vector */

const POOL_SIZE = 8192
let pool = new Float64Array(0)
let used = 0

/**
 * A new vector of zeros. Short ones share a buffer, since making a buffer costs more than most uses
 * of it.
 * @param {number} size
 */
export function zeros(size) {
  if (size > POOL_SIZE / 8) return new Float64Array(size)
  if (used + size > pool.length) [pool, used] = [new Float64Array(POOL_SIZE), 0]
  used += size
  return pool.subarray(used - size, used)
}

/** @param {Vector} a @param {Vector} b */
export function dot(a, b) {
  let sum = 0
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i]
  return sum
}

/** @param {Vector} a */
export const norm = (a) => Math.sqrt(dot(a, a))

/**
 * a + factor b.
 * @param {number[]} a
 * @param {number} factor
 * @param {Vector} b
 */
export const addScaled = (a, factor, b) => a.map((value, i) => value + factor * b[i])

/** @param {number[]} a @param {Vector} b */
export const minus = (a, b) => addScaled(a, -1, b)

/**
 * The lower triangle of the sum of v v^T over the `vectors`.
 * @param {Float64Array[]} vectors
 * @param {number} size
 */
export function sumOfOuterProducts(vectors, size) {
  const sum = zeros(size * size)
  const zero = zeros(size)
  // Most of a correction's time goes here. Four vectors at once are quicker than one at a time.
  for (let first = 0; first < vectors.length; first += 4) {
    const [a, b = zero, c = zero, d = zero] = vectors.slice(first, first + 4)
    for (let i = 0; i < size; i++) {
      const [ai, bi, ci, di] = [a[i], b[i], c[i], d[i]]
      for (let j = 0, at = i * size; j <= i; j++, at++)
        sum[at] += ai * a[j] + bi * b[j] + ci * c[j] + di * d[j]
    }
  }
  return sum
}

/**
 * The lower triangular L with L L^T = matrix + shift I, or null if that is not positive definite.
 * @param {Vector} matrix Only its lower triangle is read.
 * @param {number} size
 * @param {number} shift
 */
export function cholesky(matrix, size, shift = 0) {
  const factor = zeros(size * size)
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      let rest = matrix[i * size + j] + (i === j ? shift : 0)
      for (let k = 0; k < j; k++) rest -= factor[i * size + k] * factor[j * size + k]
      if (i === j && !(rest > 0)) return null
      factor[i * size + j] = i === j ? Math.sqrt(rest) : rest / factor[j * size + j]
    }
  }
  return factor
}

/**
 * The L with L L^T = shift I + the sum of v v^T, by Givens rotations. This is slower than forming
 * the sum and calling `cholesky`, but keeps the singular values that are below 1e-8 of the largest.
 * @param {Float64Array[]} vectors
 * @param {number} size
 * @param {number} shift It must be positive.
 */
export function factorByRotations(vectors, size, shift) {
  const factor = zeros(size * size)
  for (let i = 0; i < size; i++) factor[i * size + i] = Math.sqrt(shift)
  const rest = zeros(size)
  for (const vector of vectors) {
    rest.set(vector)
    for (let j = 0; j < size; j++) {
      const length = Math.sqrt(factor[j * size + j] ** 2 + rest[j] ** 2)
      const cosine = factor[j * size + j] / length
      const sine = rest[j] / length
      for (let i = j, at = j * size + j; i < size; i++, at += size) {
        const entry = factor[at]
        factor[at] = cosine * entry + sine * rest[i]
        rest[i] = cosine * rest[i] - sine * entry
      }
    }
  }
  return factor
}

/**
 * The x with L x = b.
 * @param {Float64Array} factor
 * @param {Vector} b
 */
export function solveLower(factor, b) {
  const x = Array.from(b)
  for (let i = 0; i < x.length; i++) {
    for (let k = 0; k < i; k++) x[i] -= factor[i * x.length + k] * x[k]
    x[i] /= factor[i * x.length + i]
  }
  return x
}

/**
 * The x with L^T x = b.
 * @param {Float64Array} factor
 * @param {Vector} b
 */
export function solveUpper(factor, b) {
  const x = Array.from(b)
  for (let i = x.length - 1; i >= 0; i--) {
    x[i] /= factor[i * x.length + i]
    for (let k = 0; k < i; k++) x[k] -= factor[i * x.length + k] * x[i]
  }
  return x
}
