import assert from "node:assert/strict"
import {test} from "node:test"

import {nearestStop, Outbox, paced, searchFor} from "../../app/dashboard/frame/static/logic.js"

test("a typed tolerance goes to the stop that is nearest by ratio", () => {
  const stops = ["0", "1e-12", "1e-8", "1e-4", "0.1"]
  assert.deepEqual(
    ["0", "1e-30", "3e-12", "2e-6", "0.02", "5", "small"].map((text) => nearestStop(stops, text)),
    [0, 0, 1, 3, 4, 4, 0],
  )
})

test("a typed degree or exponent goes to the stop that is nearest by difference", () => {
  assert.equal(nearestStop(["1", "2", "3", "10"], "6"), 2)
  assert.equal(nearestStop(["-0.9", "-0.5", "0", "2"], "-0.4"), 1)
})

test("the address names the theme unless everything is light", () => {
  assert.equal(searchFor("", false, false), "")
  assert.equal(searchFor("dim=1", true, false), "?dim=1&theme=dark")
  assert.equal(searchFor("", false, true), "?theme=light")
})

test("a dragged slider sends its first value and its last, and other edits keep their order", () => {
  const sent = []
  const outbox = new Outbox(({name, text}) => sent.push(`${name}=${text}`))
  for (const degree of "4567") outbox.edit("degree", degree)
  outbox.edit("dim", "1")
  outbox.acknowledge(0)
  assert.deepEqual(sent, ["degree=4"])
  outbox.acknowledge(1)
  assert.ok(outbox.isAhead("degree") && outbox.isAhead("dim"))
  outbox.acknowledge(2)
  assert.ok(!outbox.isAhead("degree"))
  assert.deepEqual(sent, ["degree=4", "degree=7", "dim=1"])
})

test("a page that comes back numbers its edits after those of the page before", () => {
  const serials = []
  const outbox = new Outbox(({serial}) => serials.push(serial))
  outbox.acknowledge(41)
  outbox.edit("degree", "2")
  outbox.edit("dim", "3")
  outbox.flush()
  assert.deepEqual(serials, [42, 43])
})

test("a paced write happens at once, then at most once a pause, and always after the last call", (context) => {
  context.mock.timers.enable({apis: ["setTimeout"]})
  const written = []
  let value = 0
  const write = paced(() => written.push(value), 100)
  for (; value < 25; value++) {
    write()
    context.mock.timers.tick(10)
  }
  context.mock.timers.tick(1000)
  assert.deepEqual(written, [0, 9, 19, 25])
})
