import assert from "node:assert/strict"
import {test} from "node:test"

import {dissect, fitCamera} from "../../app/dashboard/plate/js/geometry.js"
import {chart, readings} from "../../app/dashboard/plate/js/readout.js"
import {PALETTE, shadeTriangle} from "../../app/dashboard/plate/js/shading.js"

test("two triangles cover a square with a ramp of colour, and nothing else", () => {
  const pixels = new Uint32Array(6 * 4)
  const vertices = [1, -3, 0, 5, -3, 1, 5, 9, 1, 1, 9, 0]
  shadeTriangle(pixels, 6, vertices, 0, 1, 2)
  shadeTriangle(pixels, 6, vertices, 0, 3, 2)
  const row = [0, ...[1, 3, 5, 7].map((eighths) => PALETTE[Math.round(255 * eighths / 8)]), 0]
  assert.deepEqual([...pixels], [...row, ...row, ...row, ...row])
})

test("the side that two cells share is inner, and the others are the boundary", () => {
  const {triangles, inner, outer} = dissect([0, 1, 2, 3, 4, 5, 6, 7, 8, 1, 9, 10, 2, 11, 12, 13, 5, 14])
  assert.deepEqual([triangles.length, inner, outer.length], [16, [[2, 5, 1]], 6])
})

test("the camera keeps a strongly bent plate in view", () => {
  const nodes = [-1, -1, 0, 3.9, 2.6, 0]
  const {scale, left, middle} = fitCamera(nodes, {width: 700, height: 400, margin: 20})
  assert.ok(left - scale >= 20 && left + 3.9 * scale <= 680)
  assert.deepEqual([middle - 2.6 * scale, middle + scale].map(Math.round), [20, 380])
})

test("the read-outs compare a rule with the full model, and a failure is not drawn", () => {
  const rules = [{seconds: 0.002, error: 0.00354}, {seconds: 0.01, error: null}]
  const measurement = {load: [0, 0, 0], fullSeconds: 0.27, reduced: {seconds: 0.02, error: 0.001}, rules}
  assert.deepEqual([readings(measurement, 0).error, readings(measurement, 0).speedUp], ["0.35 %", "140×"])
  assert.deepEqual([readings(measurement, 1).error, readings(measurement, 1).speedUp], ["fails", "–"])
  assert.equal(chart({counts: [30, 5]}, measurement, 1).match(/<circle/g).length, 1)
})
