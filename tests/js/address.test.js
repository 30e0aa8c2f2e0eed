import assert from "node:assert/strict"
import {test} from "node:test"

import {cueOf, namesOf, stateNames} from "../../app/viewer/js/hosts/address.js"

test("an address brings back the state that it was made from", () => {
  const state = {step: 7, depth: "iterates", frame: 3, view: "Exactness", field: "exp(a x), a = 0.5 & more"}
  const names = namesOf(`#${new URLSearchParams(stateNames(state))}`)
  assert.deepEqual(cueOf(names), {...state, play: false, hands: false, polynomial: null})
})

test("a step that is no whole number is the first", () => {
  for (const step of ["x", "1.5", "", "1e99"]) assert.equal(cueOf({step}).step, 0)
  assert.equal(cueOf({step: "-1"}).step, -1)
})
