import {element} from "./common.js"
import {unpack} from "./packing.js"
import {Run} from "./run.js"
import {Viewer} from "./viewer.js"

const lifetimes = new WeakMap() // Panel may render a view again; the viewer it held must then stop

/** Brings what Python has set on the model into the viewer. */
class Inbox {
  constructor(viewer) {
    this.viewer = viewer
    viewer.model.on(["chunk", "step", "cue", "selected", "dark", "tab"], () => {
      // Python changes several of these at once, and they must be read together.
      this.reading ??= Promise.resolve().then(() => this.read())
    })
    this.read()
  }

  read() {
    const {viewer} = this
    const {model, player} = viewer
    this.reading = null
    if (model.chunk?.byteLength && model.chunk !== this.chunk) this.take(unpack((this.chunk = model.chunk)))
    if (viewer.run && model.step !== viewer.reportedStep) player.goToStep(model.step)
    const {cue} = model
    if (viewer.run && cue.edition === viewer.run.edition && cue.serial !== this.cueSerial) this.obey(cue)
    viewer.tabs.open()
    viewer.redraw()
  }

  take(chunk) {
    const {viewer} = this
    const {model, player} = viewer
    const related = viewer.run?.lineage === chunk.lineage
    if (chunk.first > (related ? viewer.run.steps.length : 0)) return model.send_msg({kind: "lost"})
    const grows = related && viewer.run.edition === chunk.edition
    if (!related) viewer.run = player.run = new Run(chunk)
    viewer.run.take(chunk)
    if (grows) player.extend()
    else player.goToStep(model.step)
    model.send_msg({kind: "have", serial: chunk.serial, steps: viewer.run.steps.length})
  }

  obey({serial, depth, frame, field, play}) {
    const {player} = this.viewer
    this.cueSerial = serial
    if (depth !== null) player.open(depth, player.step, depth === "steps" ? player.step : 0)
    if (frame !== null) player.open(player.depth, player.anchor, frame)
    if (field !== null) this.viewer.setField(field)
    if (play) player.play()
    else if (play !== null) player.pause()
  }
}

/** Viewers that are being compared keep to the same number of points, led by the one last touched. */
function followGroup(viewer) {
  const {model, player, root, signal} = viewer
  for (const type of ["pointerdown", "keydown"]) {
    window.addEventListener(
      type,
      (event) => {
        if (type === "pointerdown" || event.target !== document.body)
          viewer.leading = event.composedPath().includes(root)
      },
      {capture: true, signal},
    )
  }
  window.addEventListener(
    "cecm-step",
    ({detail}) => {
      if (detail.group !== model.group || detail.viewer === viewer || !detail.viewer.leading || !viewer.run) return
      const gaps = viewer.run.steps.map((step) => Math.abs(step.ids.length - detail.points))
      if (player.depth === "steps") player.glide(gaps.indexOf(Math.min(...gaps)))
    },
    {signal},
  )
}

export function render({model, view}) {
  lifetimes.get(view)?.abort()
  const lifetime = new AbortController()
  lifetimes.set(view, lifetime)
  model.on("remove", () => lifetime.abort())
  const root = element("div", {className: "cecm blank", tabIndex: -1, innerHTML: model.esm_constants.markup})
  const viewer = (root.viewer = new Viewer(model, root, lifetime.signal))
  new Inbox(viewer)
  if (model.group) followGroup(viewer)
  return root
}
