// The lesson's column as a Panel component.

import {Reader} from "./reader.js"

/** @param {{model: any}} component */
export function render({model}) {
  const lifetime = new AbortController()
  const host = {
    turn: (/** @type {number} */ index) => model.send_msg({turn: index}),
    leave: () => model.send_msg({leave: true}),
  }
  const reader = new Reader(model.pages, host, lifetime.signal)
  model.on("index", () => reader.show(model.index))
  model.on("remove", () => lifetime.abort())
  reader.show(model.index)
  return reader.root
}
