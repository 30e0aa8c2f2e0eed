import assert from "node:assert/strict"
import {test} from "node:test"

import {completes} from "../../app/dashboard/teaching/js/tasks.js"

test("a count of points counts only when it is exact, at rest and the student's own work", () => {
  const held = {settled: true, exact: true, removed: 3, points: 3}
  assert.ok(completes("points 3", "cecm-hand-rule", held))
  for (const change of [{settled: false}, {exact: false}, {removed: 0}, {points: 4}])
    assert.ok(!completes("points 3", "cecm-hand-rule", {...held, ...change}))
  assert.ok(!completes("points 3", "cecm-step", held))
})

test("a later failing degree is not the first", () => {
  assert.ok(completes("failure", "cecm-exactness-chosen", {fails: true, first: true}))
  assert.ok(!completes("failure", "cecm-exactness-chosen", {fails: true, first: false}))
})

test("a nudge or a pulled weight is not a move", () => {
  assert.ok(completes("move 0.03", "cecm-hand-moved", {gesture: "move", distance: 0.05}))
  assert.ok(!completes("move 0.03", "cecm-hand-moved", {gesture: "move", distance: 0.001}))
  assert.ok(!completes("move 0.03", "cecm-hand-moved", {gesture: "weight", distance: 0.05}))
})

test("the end is the last step", () => {
  assert.ok(completes("end", "cecm-step", {step: 4, steps: 5}))
  assert.ok(!completes("end", "cecm-step", {step: 3, steps: 5}))
})
