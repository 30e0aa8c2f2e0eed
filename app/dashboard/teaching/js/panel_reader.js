// The lesson's column as a Panel component.

import {Reader} from "./reader.js"

const LOOK_FOR_EDITS_MS = 1000

/** @param {{model: any}} component */
export function render({model}) {
  const lifetime = new AbortController()
  const host = {
    turn: (/** @type {string} */ place) => model.send_msg({turn: place}),
    leave: () => model.send_msg({leave: true}),
  }
  const reader = new Reader(host, lifetime.signal)
  let visit = 0
  function draw() {
    if (!model.place) return
    if (model.staging.visit !== visit) reader.open(model.pages, model.place)
    else reader.rewrite(model.pages, model.place)
    visit = model.staging.visit
    reader.warn(model.mistake)
  }
  const watch = () => reader.watch(model.staging.landmarks ?? null)
  model.on(["pages", "place", "mistake"], draw)
  model.on("staging", () => (draw(), watch()))
  const look = () => reader.visible && !document.hidden && model.send_msg({look: true})
  const timer = model.editable ? setInterval(look, LOOK_FOR_EDITS_MS) : 0
  model.on("remove", () => (lifetime.abort(), clearInterval(timer)))
  draw()
  watch()
  return reader.root
}
