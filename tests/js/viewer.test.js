import assert from "node:assert/strict"
import {test} from "node:test"
import {gzipSync} from "node:zlib"

import {ticksBetween} from "../../app/viewer/js/annotations/depth.js"
import {alternateSectors, crossing} from "../../app/viewer/js/annotations/mirrors.js"
import {clipped, magnification, newtonSteps} from "../../app/viewer/js/annotations/newton.js"
import {cuePlayer, fieldKeyOf, placeOf, stateReporter} from "../../app/viewer/js/cues.js"
import {nearestStep} from "../../app/viewer/js/group.js"
import {headlineOf} from "../../app/viewer/js/headline.js"
import {extraOf} from "../../app/viewer/js/hosts/payload.js"
import {coordinateText} from "../../app/viewer/js/numbers.js"
import {toggledPins} from "../../app/viewer/js/pinning.js"
import {Player} from "../../app/viewer/js/player.js"
import {presenterScale} from "../../app/viewer/js/presenter.js"
import {Run} from "../../app/viewer/js/run.js"
import {Supplies} from "../../app/viewer/js/supplies.js"
import {modesKept, roundTolerance, tailNorms} from "../../app/viewer/js/tolerance.js"
import {turned} from "../../app/viewer/js/turntable.js"
import {rankOf} from "../../app/viewer/js/views/jacobian.js"
import {weightTracks} from "../../app/viewer/js/views/weights.js"

globalThis.cancelAnimationFrame = () => {}

/** A run on [-1, 1] that goes from three points to one, with two iterates in each elimination. */
function smallRun(summary = {}) {
  const attempts = () => [{targets: [], history: Float32Array.of(0, 1, 1, 0), kept: Int32Array.of(0, 1)}]
  const step = (rows, removed, error) => {
    const ids = Int32Array.from({length: rows.length / 2}, (_, id) => id)
    return {ids, rows: Float64Array.from(rows), removed, error, attempts: attempts()}
  }
  const steps = [step([0, 1, -0.995, 0.5, 1, 0.5], [], 1e-15), step([0.5, 1, -0.5, 1], [2], 1e-9), step([0, 2], [1], 1e-6)]
  const run = new Run({domain: {dim: 1, lower: [-1], upper: [1], box: true, infinite: [false, false]}})
  const verdict = {text: "= Gauss 1", good: true}
  run.take({first: 0, steps, closing: [], picks: [], summary: {final: 2, verdict, errors: {total: 1e-6}, ...summary}})
  return run
}

function playerOn(run) {
  const player = Object.assign(new Player({onMove() {}, onRest() {}}), {run})
  player.goToStep(0)
  return player
}

test("the state of every frame, given back as a cue, shows the same step and rule", () => {
  const run = smallRun()
  for (const depth of ["steps", "iterates"]) {
    const [first, second] = [playerOn(run), playerOn(run)]
    first.open(depth, 1, 0)
    first.timeline.forEach((entry, position) => {
      first.seek(position)
      cuePlayer(second, placeOf(first), run, false)
      assert.deepEqual([second.step, second.timeline[second.position].frame], [entry.step, entry.frame])
    })
  }
})

test("a cue counts a negative step from the end, and stillness skips to the final rule", () => {
  const run = smallRun()
  const player = playerOn(run)
  cuePlayer(player, {step: -2}, run, false)
  assert.equal(player.step, 1)
  cuePlayer(player, {step: 0, play: true}, run, true)
  assert.deepEqual([player.step, player.playing], [2, false])
})

test("a state is reported once, and in playback only at intervals", () => {
  const [viewer, told] = [{state: {step: 0}, moving: false, run: {}}, []]
  const report = stateReporter(viewer, ({step}) => told.push(step))
  for (const [step, moving] of [[0, false], [0, false], [1, true], [2, false]]) {
    Object.assign(viewer, {state: {step}, moving})
    report()
  }
  assert.deepEqual(told, [0, 2])
})

test("a field answers to its key, its name and its symbol", () => {
  const names = {"basis:1": "basis function 2", "integrands:0": "integrand 17", "integrands:1": "a1"}
  const symbols = {u: "basis function", a: "integrand"}
  const asked = ["basis:1", "basis function 2", "u2", "a17", "a1", "u3", "toString"]
  const keys = ["basis:1", "basis:1", "basis:1", "integrands:0", "integrands:1", "", ""]
  assert.deepEqual(asked.map((name) => fieldKeyOf(name, names, symbols)), keys)
})

test("the headline follows the frame, and never shows a step's error in place of a larger total", () => {
  const at = (run, step, totals = [1e-15, NaN]) => headlineOf(run, run.timeline("steps", 0)[step], null, totals)
  assert.deepEqual(at(smallRun(), 0), {from: null, count: 3, badge: null, error: "error 1.0e-15"})
  assert.deepEqual(at(smallRun(), 2), {from: 3, count: 1, badge: smallRun().verdict, error: "error 1.0e-6"})
  assert.equal(at(smallRun({errors: {total: 0.03}}), 1).error, "final error 3.0e-2")
  assert.equal(at(smallRun({errors: {total: 0.03}}), 1, [0.02, 0.025]).error, "error 2.5e-2")
  assert.equal(at(smallRun({errors: {total: null}}), 1).error, "final error –")
})

test("a tolerance keeps the fewest modes that leave out at most that share of the norm", () => {
  const {shares, tails} = tailNorms([12, 4, 3])
  assert.deepEqual([shares, tails], [[12 / 13, 4 / 13, 3 / 13], [1, 5 / 13, 3 / 13]])
  assert.deepEqual([0.5, 0.35, 0.2].map((tolerance) => modesKept(tails, tolerance)), [1, 2, 3])
  assert.deepEqual([3.4e-7, 0, 20].map(roundTolerance), [3e-7, 1e-16, 0.5])
  assert.deepEqual([rankOf([1, 1e-9, 1e-11]), rankOf([])], [2, NaN])
})

test("arrows join iterates of one attempt, are magnified by powers of ten, and stop at the edge", () => {
  const run = smallRun()
  const timeline = run.timeline("iterates", 0)
  assert.deepEqual(timeline.map((entry, at) => newtonSteps(run, entry, timeline[at + 1]).length), [0, 3, 0, 0])
  assert.deepEqual([300, 12, 11, 0.02].map(magnification), [1, 1, 10, 1000])
  const box = {left: 0, right: 10, top: 0, bottom: 10}
  assert.deepEqual([clipped([5, 5], [25, 9], box), clipped([5, 5], [6, 1], box)], [[10, 6], [6, 1]])
})

test("ticks are round, inside, and few, at any scale", () => {
  assert.deepEqual(ticksBetween(-1, 1), [-1, -0.5, 0, 0.5, 1])
  assert.deepEqual(ticksBetween(5e-6, 7e-6), [5e-6, 5.5e-6, 6e-6, 6.5e-6, 7e-6])
  assert.deepEqual(ticksBetween(1e6 + 0.01, 1e6 + 0.33), [1000000.1, 1000000.2, 1000000.3])
})

test("a drag keeps the camera's distance, turns it at one height, and never passes the pole", () => {
  const [sideways, steep] = [turned([3, 0, 4], 100, 0), turned([3, 0, 4], 0, 5000)]
  for (const offset of [sideways, steep]) assert.ok(Math.abs(Math.hypot(...offset) - 5) < 1e-12)
  assert.ok(sideways[1] < -1 && Math.abs(sideways[2] - 4) < 1e-12)
  assert.ok(steep[0] > 0 && steep[2] > 4.9)
})

test("two mirrors tint opposite quarters about their crossing", () => {
  const lines = [[[0, 3], [9, 3]], [[2, 0], [2, 9]]]
  const centre = crossing(...lines)
  assert.deepEqual(centre, [2, 3])
  const middles = alternateSectors(centre, lines.flat(), 1).map(([, , [x, y]]) => [Math.sign(x - 2), Math.sign(y - 3)])
  assert.deepEqual(middles, [[1, -1], [-1, 1]])
})

test("a pin near a face goes onto it, and a second press sets the point free", () => {
  const run = smallRun({fixed: [0]})
  const [fixed, nearEnd] = run.points(run.steps[0]).values()
  assert.deepEqual([toggledPins(run, nearEnd), toggledPins(run, fixed)], [[[0], [-1]], []])
})

test("coordinates line up, with rounding shown as zero and a graded point in full", () => {
  const texts = [-0.7745966692, -7e-18, 3.25e-7].map((x) => coordinateText(x, {lower: [-1], upper: [1]}, 8))
  assert.deepEqual(texts, ["-0.77459667", "0.00000000", "3.25000e-7"])
})

test("a weight's track ends at zero where its point goes", () => {
  assert.deepEqual(weightTracks(smallRun()).get(1), [[0, 0.5], [1, 1], [2, 0]])
  assert.equal(nearestStep(smallRun().steps, 2), 1)
})

test("the presenter's type grows with the screen, but not on a phone", () => {
  assert.ok(presenterScale(1920, 1080) > presenterScale(1366, 768) && presenterScale(1366, 768) >= 1.25)
  assert.equal(presenterScale(390, 800), 1)
})

test("an extra is fetched once for each problem, from the payload or its loader", async () => {
  const packed = gzipSync(Buffer.from([2, 0, 0, 0, ...Buffer.from("42")])).toString("base64")
  const loaded = []
  const load = async (key) => loaded.push(key) && packed
  const host = {extra: (key) => extraOf({extras: {here: packed, away: null}}, key, load)}
  const viewer = {run: {lineage: 1}}
  const supplies = new Supplies(viewer, host)
  const arrival = (key) =>
    new Promise((resolve) => {
      viewer.refresh = () => resolve(supplies.get(key))
      assert.equal(supplies.get(key), undefined)
    })
  assert.deepEqual([await arrival("here"), await arrival("away"), await arrival("missing")], [42, 42, null])
  assert.deepEqual([supplies.get("away"), loaded], [42, ["away"]])
  viewer.run.lineage = 2
  assert.deepEqual([await arrival("away"), loaded.length], [42, 2])
})
