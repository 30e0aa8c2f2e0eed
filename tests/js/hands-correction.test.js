import assert from "node:assert/strict"
import {test} from "node:test"

import {Basis} from "../../app/viewer/js/hands/basis.js"
import {LocalFollower} from "../../app/viewer/js/hands/followers.js"
import {
  cholesky,
  factorByRotations,
  solveLower,
  solveUpper,
  sumOfOuterProducts,
} from "../../app/viewer/js/hands/linear.js"
import {Region} from "../../app/viewer/js/hands/region.js"
import {BOOLE, GAUSS, interval, monomialError, polygon, square} from "./hands-cases.js"

const near = (a, b, tolerance = 1e-12) =>
  assert.ok(Math.abs(a - b) <= tolerance, `${a} is not ${b}`)

/** Follow to the end, and check each rule on the way. */
function pull(rule, goal, fixed = []) {
  const follower = new LocalFollower(interval(5), new Set(fixed))
  for (let frame = 0; frame < 500; frame++) {
    const outcome = follower.follow(rule, goal)
    rule = outcome.rule
    assert.ok(monomialError(rule, 5) < 1e-10)
    assert.ok(rule.every(({position, weight}) => weight > 0 && Math.abs(position[0]) <= 1))
    if (outcome.done) return outcome
  }
  assert.fail("the point neither arrived nor resisted")
}

test("a Cholesky factor solves its system, and there is none for an indefinite matrix", () => {
  const gram = sumOfOuterProducts([Float64Array.of(2, 1), Float64Array.of(0, 1)], 2) // [[4, 2], [2, 2]]
  const factor = cholesky(gram, 2)
  assert.deepEqual([...solveUpper(factor, solveLower(factor, [8, 6]))], [1, 2])
  assert.equal(cholesky(gram, 2, -1), null)
})

test("rotations keep a singular value that the product of the matrices would lose", () => {
  const factor = factorByRotations([Float64Array.of(1, 1), Float64Array.of(0, 1e-10)], 2, 1e-40)
  near(factor[3], 1e-10, 1e-20)
})

test("the basis holds Legendre's polynomials and their slopes", () => {
  const [values, slopes] = new Basis(interval(5)).jet([0.3])
  near(values[3], (Math.sqrt(7) * (5 * 0.3 ** 3 - 3 * 0.3)) / 2)
  near(slopes[3], (Math.sqrt(7) * (15 * 0.3 ** 2 - 3)) / 2)
})

test("a region knows its hole, and brings a point back inside", () => {
  const region = new Region(polygon(square(1), square(0.5).reverse()))
  for (let k = 0; k < 300; k++) {
    const point = [1.3 * Math.sin(7 * k + 1), 1.3 * Math.sin(11 * k + 2)]
    const reach = Math.max(...point.map(Math.abs))
    assert.equal(region.contains(point), reach > 0.5 && reach < 1)
    const clamped = Math.max(...region.clamp(point).map(Math.abs))
    assert.ok(clamped > 0.5 && clamped < 1)
  }
  assert.deepEqual(
    region.walls([0.9, 0.8]).map((wall) => wall.distance.toFixed(6)),
    ["0.100000", "0.200000"],
  )
  const slid = region.move([0.9, 0], [0.5, 0.3], region.walls([0.9, 0]))
  assert.ok(slid[0] > 0.9 && slid[0] < 1 && slid[1] === 0.3)
})

test("the others follow a dragged point", () => {
  const {rule, resistance} = pull(BOOLE, {id: 1, position: [-0.65]})
  assert.equal(resistance, undefined)
  near(rule[1].position[0], -0.65, 1e-5)
  assert.ok(Math.abs(rule[2].position[0]) > 0.01)
})

test("pulling two weights to zero turns Boole's rule into Gauss's", () => {
  const {rule} = pull(pull(BOOLE, {id: 0, weight: 0}).rule, {id: 4, weight: 0})
  assert.deepEqual(
    rule.map(({id}) => id),
    [1, 2, 3],
  )
  rule.forEach(({position}, k) => near(position[0], GAUSS[k].position[0], 1e-11))
})

test("at Gauss's rule nothing moves, and only the highest degree would give way", () => {
  const {rule, resistance, strain} = pull(GAUSS, {id: 1, position: [0.1]})
  assert.equal(rule, GAUSS)
  assert.deepEqual(resistance, {reason: "conditions", rigid: true})
  near(strain.rule[1].position[0], 0.1, 1e-5)
  assert.ok(monomialError(strain.rule, 4) < 1e-10 && monomialError(strain.rule, 5) > 1e-3)
  assert.equal(pull(GAUSS, {id: 0, weight: 0}).rule, GAUSS)
})

test("a point stops at the boundary, and fixed points stay put", () => {
  assert.deepEqual(pull(BOOLE, {id: 4, position: [3]}).resistance, {reason: "boundary", id: 4})
  const {rule} = pull(BOOLE, {id: 2, weight: 0}, [0, 4])
  assert.deepEqual([rule[0].position, rule[3].position], [[-1], [1]])
  near(rule[2].position[0], Math.sqrt(0.2), 1e-11) // Lobatto's rule
})
