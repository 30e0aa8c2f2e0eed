import assert from "node:assert/strict"
import {test} from "node:test"

import {frameKey, lookUp} from "../../app/viewer/js/hands/errors.js"
import {LocalFollower} from "../../app/viewer/js/hands/followers.js"
import {Hand} from "../../app/viewer/js/hands/hand.js"
import {nodePolynomial, orthogonalPolynomial} from "../../app/viewer/js/hands/node-polynomial.js"
import {
  balance,
  nameGroups,
  story,
  verdict,
} from "../../app/viewer/js/hands/words.js"
import {BOOLE, GAUSS, interval} from "./hands-cases.js"

const DEGREES = {
  labels: [0, 1, 2, 3, 4, 5, 6, 7].map((k) => `degree ${k}`),
  required: 6,
  count: 6,
  degrees: "total",
}
const nextFrame = () => new Promise(setImmediate)

function take(rule, fixed = new Set(), follower = new LocalFollower(interval(5), fixed)) {
  const heard = []
  const hand = new Hand(rule, follower, fixed, {
    changed() {},
    moved: ({id}) => heard.push(`moved ${id}`),
    resisted: (_, {reason}) => heard.push(reason),
    nextFrame,
  })
  const rest = async () => {
    while (hand.gesture) await nextFrame()
  }
  const drag = async (id, ...places) => {
    const gesture = hand.begin(id, "move")
    for (const x of places) {
      hand.aim(gesture, {id, position: [x]})
      await nextFrame()
    }
    hand.release(gesture)
    await rest()
  }
  return {hand, heard, drag, pull: (id) => hand.pullOut(id).then(rest)}
}

test("each gesture is one step of undo, and a run records the eliminations and the last rule", async () => {
  const {hand, heard, drag, pull} = take(BOOLE)
  await drag(1, -0.55, -0.6)
  await pull(0)
  await drag(4, 0.95)
  assert.deepEqual(heard, ["moved 1", "moved 0", "moved 4"])
  assert.deepEqual(
    hand.milestones.map((rule) => rule.length),
    [4, 4],
  )
  const last = hand.rule
  for (let k = 0; k < 4; k++) hand.undo()
  assert.equal(hand.rule, BOOLE)
  assert.deepEqual(hand.milestones, [])
  for (let k = 0; k < 4; k++) hand.redo()
  assert.equal(hand.rule, last)
})

test("a resisted gesture is told once, changes nothing, and is explained", async () => {
  const {hand, heard, drag} = take(GAUSS)
  await drag(1, 0.05, 0.1, 0.15)
  assert.deepEqual([heard, hand.past], [["conditions"], []])
  assert.match(story(hand, DEGREES, {}), /^Nothing can move.*give up degree 5\.$/)
})

test("a fixed point neither moves nor goes, and has only its weight as an unknown", async () => {
  const {hand, heard, drag, pull} = take(BOOLE, new Set([0]))
  await drag(0, -0.9)
  await pull(0)
  assert.deepEqual([heard, hand.rule], [["fixed", "fixed"], BOOLE])
  assert.equal(balance(9, 6), "9 unknowns, 6 conditions: 3 to spare")
})

test("a server's failure ends the gesture, and the rule stays", async () => {
  const {hand, drag} = take(BOOLE, new Set(), {
    reset() {},
    follow: () => Promise.reject(new Error("No connection.")),
  })
  await drag(1, -0.6)
  assert.equal(hand.rule, BOOLE)
  assert.match(story(hand, DEGREES, {}), /could not be corrected\. No connection\./)
})

test("the polynomial with Gauss's points as zeros is Legendre's", () => {
  const xs = Array.from({length: 101}, (_, k) => k / 50 - 1)
  const {degree, values} = orthogonalPolynomial(xs, interval(5))
  const curve = nodePolynomial(
    xs,
    GAUSS.map(({position}) => position[0]),
    2,
  )
  assert.equal(degree, 3)
  assert.ok(curve.every((value, k) => Math.abs(value - values[k]) < 1e-12))
  assert.ok(Math.abs(curve[100] - Math.sqrt(5)) < 0.01) // P3(1) over the height of its arches
})

test("errors are found by frame, and put into words", () => {
  const attempts = [{}, {}]
  const key = frameKey(
    {attempts: () => attempts},
    {kind: "iterate", step: 2, attempt: attempts[1], frame: {iteration: 4}},
  )
  const table = {keys: ["step 0", "iterate 2 1 4"], levels: Int16Array.of(0, 0, -2000, 1000)}
  assert.deepEqual([lookUp(table, key), lookUp(table, "step 1")], [[0.01, 10], null])
  assert.equal(
    verdict([0, 0, 0, 0, 0, 0, 1, 0], DEGREES),
    "Exact for every polynomial up to degree 5.",
  )
  assert.equal(
    verdict([0, 0, 0, 1, 1, NaN, 1, 0], DEGREES),
    "Not exact: it fails on degrees 3 to 5.",
  )
  assert.equal(nameGroups([1, 4], DEGREES), "degree 1 and 1 more")
})
