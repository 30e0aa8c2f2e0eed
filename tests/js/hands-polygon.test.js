import assert from "node:assert/strict"
import {test} from "node:test"

import {
  encloses,
  findCrossing,
  formatRings,
  parseRings,
  sheetFor,
  snap,
} from "../../app/viewer/js/hands/polygon.js"

const HOLED = "0,0;4,0;4,4;0,4;hole:1,1;2,1;1,2.5"

test("text and rings turn into each other", () => {
  assert.equal(formatRings(parseRings(HOLED)), HOLED)
  assert.deepEqual(parseRings(" 0, 0; 1/2,0 ;0,−1;"), [
    [
      [0, 0],
      [0.5, 0],
      [0, -1],
    ],
  ])
  for (const text of ["", "0,0;1,1", "0,0;1,;0,1", "0,0;1,x;0,1"])
    assert.deepEqual(parseRings(text), [])
})

test("a crossing is found with its place", () => {
  assert.deepEqual(findCrossing(parseRings("0,0;2,2;2,0;0,2")), [1, 1])
  assert.equal(findCrossing(parseRings(HOLED)), null)
})

test("a hole is not enclosed", () => {
  assert.deepEqual(
    [
      [3, 3],
      [1.2, 1.2],
      [5, 1],
    ].map((point) => encloses(parseRings(HOLED), point)),
    [true, false, false],
  )
})

test("corners snap to short decimals", () => {
  assert.equal(sheetFor([]).step, 0.05)
  assert.equal(formatRings([[[snap(0.31, 0.05), snap(-0.01, 0.05)]]]), "0.3,0")
})
