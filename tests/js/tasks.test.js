import assert from "node:assert/strict"
import {test} from "node:test"

import {judge} from "../../app/dashboard/teaching/js/tasks.js"

/** A rule of `count` points, which differs from one problem to the next. */
const rows = (count, problem = 0) => Array.from({length: count}, (_, k) => [k + problem / 10, 2 / count])
const points = (rule) => rule.map(([x, weight], id) => ({id, position: [x], weight}))
const FIRST = {step: 0, start: rows(6), end: rows(3)}
const LAST = {step: 3, start: rows(3), end: rows(3)}

/** A viewer at `step` of a run from six points, with `held` points in hand. `stages` says who made each step. */
function viewerAt(step, {problem = 0, stages = ["decm", "paper", "paper", "paper"], held, ...more} = {}) {
  const steps = stages.map((stage, index) => ({stage, rule: rows(6 - index, problem)}))
  const run = {steps, final: steps.length - 1, live: more.live, points: ({rule}) => new Map(points(rule).entries())}
  const marks = points(held ? rows(held, problem) : steps[step].rule)
  const hands = {step, hand: held && {rule: marks}}
  return {run, hands, moment: {marks, held}, moving: more.moving, state: {step, depth: more.depth ?? "steps"}}
}

function outcome(goal, landmarks, event, viewer, detail) {
  const verdict = judge(goal, landmarks, event, {...detail, viewer})
  return verdict?.done ? "done" : verdict?.objection ? verdict.objection : "not yet"
}

function removal(goal, step, held, options, detail) {
  const counts = {settled: true, exact: true, points: held, removed: 6 - step - held, ...detail}
  return outcome(goal, FIRST, "cecm-hand-rule", viewerAt(step, {held, ...options}), counts)
}

test("a count of points must be exact, at rest, and the student's own work on the page's run", () => {
  assert.equal(removal("points 3", 0, 3), "done")
  assert.equal(removal("points 3", 0, 4), "not yet")
  assert.equal(removal("points 3", 0, 3, {}, {settled: false}), "not yet")
  assert.equal(removal("points 3", 0, 3, {}, {exact: false}), "not yet")
  assert.equal(removal("points 3", 3, 3), "not yet")
  assert.match(removal("points 3", 2, 3), /The solver did part/)
  assert.match(removal("points 3", 0, 3, {problem: 1}), /not the page's run/)
})

test("removals add up across Keep, but not across the solver's steps", () => {
  assert.equal(removal("remove 3", 2, 3, {stages: ["decm", "hand", "hand"]}), "done")
  assert.equal(removal("remove 3", 1, 4, {stages: ["decm", "hand"]}), "not yet")
  assert.match(removal("remove 3", 2, 3, {stages: ["decm", "hand", "paper"]}), /The solver did part/)
})

test("a move is of the page's rule, and is neither a nudge nor a pulled weight", () => {
  const move = (viewer, detail) =>
    outcome("move 0.03", LAST, "cecm-hand-moved", viewer, {gesture: "move", distance: 0.05, ...detail})
  assert.equal(move(viewerAt(3, {held: 3})), "done")
  assert.equal(move(viewerAt(3, {held: 3}), {distance: 0.001}), "not yet")
  assert.equal(move(viewerAt(3, {held: 3}), {gesture: "weight"}), "not yet")
  assert.match(move(viewerAt(0, {held: 6})), /begins at step 3, and this is step 0/)
  assert.match(move(viewerAt(3, {held: 2})), /Keep all the points/)
})

test("a point that the boundary stops does not show that the rule is rigid", () => {
  const pull = (viewer, rigid) => outcome("rigid", LAST, "cecm-hand-resisted", viewer, {rigid})
  assert.equal(pull(viewerAt(3, {held: 3}), true), "done")
  assert.equal(pull(viewerAt(3, {held: 3}), false), "not yet")
  assert.match(pull(viewerAt(3, {held: 3, problem: 1}), true), /not the page's run/)
})

test("only a weight that is pulled down shows that a point cannot go", () => {
  function pull(goal, reason = "conditions") {
    const viewer = viewerAt(3, {held: 3})
    viewer.hands.hand.gesture = {goal, before: viewer.moment.marks}
    return outcome("resist", LAST, "cecm-hand-resisted", viewer, {id: 1, reason})
  }
  assert.equal(pull({weight: 0.1}), "done")
  assert.deepEqual([pull({weight: 0.9}), pull({position: [0.5]}), pull({weight: 0}, "fixed")], Array(3).fill("not yet"))
})

test("the first failure is that of the page's rule", () => {
  const click = (viewer, first) => outcome("failure", LAST, "cecm-exactness-chosen", viewer, {fails: true, first})
  assert.equal(click(viewerAt(3), true), "done")
  assert.equal(click(viewerAt(3), false), "not yet")
  assert.match(click(viewerAt(1), true), /not the page's rule/)
})

test("the timeline's tasks need the page's run, at rest among its steps", () => {
  const state = (goal, landmarks, viewer) => outcome(goal, landmarks, "state", viewer, viewer.state)
  assert.equal(state("end", FIRST, viewerAt(3)), "done")
  assert.equal(state("back", LAST, viewerAt(2)), "done")
  assert.deepEqual([2, 1].map((step) => state("back 5", LAST, viewerAt(step))), ["not yet", "done"])
  for (const options of [{live: true}, {moving: true}, {depth: "picks"}, {depth: "iterates"}, {held: 3}]) {
    assert.equal(state("end", FIRST, viewerAt(3, options)), "not yet")
    assert.equal(state("back", LAST, viewerAt(0, options)), "not yet")
  }
  assert.equal(state("end", FIRST, viewerAt(2)), "not yet")
  assert.equal(state("back", LAST, viewerAt(3)), "not yet")
  assert.match(state("end", FIRST, viewerAt(3, {problem: 1})), /not the page's run/)
  assert.match(state("end", FIRST, viewerAt(1, {stages: ["decm", "hand"]})), /not the page's run/)
})
