// Small problems for the hands-on mode's tests, written down without Python.

/** A boundary from closed loops of corners, each with the domain on its left. */
export function polygon(...loops) {
  const [vertices, facets, normals] = [[], [], []]
  for (const loop of loops) {
    const first = vertices.length / 2
    loop.forEach(([x, y], k) => {
      const [dx, dy] = [loop[(k + 1) % loop.length][0] - x, loop[(k + 1) % loop.length][1] - y]
      vertices.push(x, y)
      facets.push(first + k, first + ((k + 1) % loop.length))
      normals.push(-dy / Math.hypot(dx, dy), dx / Math.hypot(dx, dy))
    })
  }
  return {dim: 2, centre: [0, 0], half: [1, 1], vertices, facets, normals, margin: 1e-9}
}

export const square = (half) => [
  [-half, -half],
  [half, -half],
  [half, half],
  [-half, half],
]

/** Legendre polynomials on [-1, 1], exact up to `degree` and tested two degrees further. */
export function interval(degree) {
  const orders = Array.from({length: degree + 3}, (_, k) => k)
  return {
    frame: {kind: "legendre", size: orders.length, orders},
    matrix: null,
    weights: null,
    means: orders.map((k) => (k ? 0 : 1)),
    ends: orders.map((k) => k + 1),
    required: degree + 1,
    volume: 2,
    region: {
      dim: 1,
      centre: [0],
      half: [1],
      vertices: [-1, 1],
      facets: [0, 1],
      normals: [1, -1],
      margin: 1e-9,
    },
  }
}

export const ruleOf = (positions, weights) =>
  positions.map((x, id) => ({id, position: [x], weight: weights[id]}))

/** Closed Newton-Cotes on five points (Boole) and Gauss on three: both are exact up to degree 5. */
export const BOOLE = ruleOf(
  [-1, -0.5, 0, 0.5, 1],
  [7, 32, 12, 32, 7].map((weight) => weight / 45),
)
export const GAUSS = ruleOf([-Math.sqrt(0.6), 0, Math.sqrt(0.6)], [5 / 9, 8 / 9, 5 / 9])

/** The largest error on the monomials up to `degree`, over [-1, 1]. */
export function monomialError(rule, degree) {
  const errors = Array.from({length: degree + 1}, (_, k) => {
    const sum = rule.reduce((total, {position, weight}) => total + weight * position[0] ** k, 0)
    return Math.abs(sum - (k % 2 ? 0 : 2 / (k + 1)))
  })
  return Math.max(...errors)
}
