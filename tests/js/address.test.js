import assert from "node:assert/strict"
import {test} from "node:test"

import {addressOf, cueOf, namesOf} from "../../app/dashboard/teaching/site/address.js"

test("an address brings back the state that it was made from", () => {
  const state = {step: 7, depth: "iterates", frame: 3, view: "Exactness", field: "exp(a x), a = 0.5 & more"}
  const names = namesOf(addressOf("square-5", state))
  assert.equal(names.run, "square-5")
  assert.deepEqual(cueOf(names), {...state, play: false, hands: false, polynomial: false})
})

test("a step that is no whole number is the first", () => {
  for (const step of ["x", "1.5", "", "1e99"]) assert.equal(cueOf({step}).step, 0)
  assert.equal(cueOf({step: "-1"}).step, -1)
})
