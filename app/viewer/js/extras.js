import {unpack} from "./packing.js"

const PER_EDITION = ["spectra"] // these follow the steps; the others depend on the problem alone

/** What drawings.py supplies on request, from the page itself or else from Python. */
export class Extras {
  constructor(viewer) {
    Object.assign(this, {viewer, held: new Map(), waiting: new Map()})
    viewer.model.on("msg:custom", ({ticket, data}) => {
      const slot = this.waiting.get(ticket)
      if (!slot) return
      this.waiting.delete(ticket)
      slot.value = unpack(data)
      viewer.redraw()
    })
  }

  get embedded() {
    const bytes = this.viewer.model.embedded
    if (bytes !== this.bytes) Object.assign(this, {bytes, parts: bytes?.byteLength ? unpack(bytes) : null})
    return this.parts
  }

  /** The extra, or undefined while it is on its way; the viewer is drawn again when it comes. */
  get(key) {
    const {run, model} = this.viewer
    const version = PER_EDITION.includes(key) ? `${run.edition} ${run.live}` : run.lineage
    if (this.held.get(key)?.version !== version) {
      const slot = {version}
      this.held.set(key, slot)
      if (this.embedded) slot.value = key in this.embedded ? unpack(this.embedded[key]) : null
      else {
        const ticket = Math.random()
        this.waiting.set(ticket, slot)
        model.send_msg({kind: "want", key, ticket})
      }
    }
    return this.held.get(key).value
  }

  /** A page on its own holds only as many 3D fields as fit. */
  offers(key) {
    return this.viewer.run.dim < 3 || !this.embedded || key in this.embedded
  }
}
