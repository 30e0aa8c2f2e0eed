import {element, whenChanged} from "./common.js"
import {contourPixels, fieldCurves} from "./fields.js"

const SIDE = 144

/** Small pictures of the basis functions. A click puts one under the points. */
export class Thumbnails {
  constructor(viewer) {
    this.viewer = viewer
    this.grid = element("div", {className: "thumbnails"})
    this.show = whenChanged((fields, labels) => fields && labels && this.build(fields, labels))
  }

  draw() {
    const {extras, palette, fieldKey} = this.viewer
    this.show(extras.get("fields"), extras.get("labels"), palette)
    for (const button of this.grid.children) button.ariaPressed = String(button.value === fieldKey)
  }

  build(fields, labels) {
    const {viewer} = this
    const keys = Object.keys(labels).filter((key) => !key.startsWith("integrands"))
    this.grid.replaceChildren(
      ...keys.map((key) => {
        const onclick = () => viewer.setField(viewer.fieldKey === key ? "" : key)
        const properties = {value: key, title: labels[key], disabled: !viewer.extras.offers(key), onclick}
        return element("button", properties, this.picture(fields, fields.entries[key]), labels[key].replace(/^basis function |^deformation | function$/, ""))
      }),
    )
  }

  picture(fields, field) {
    const {run, palette} = this.viewer
    const canvas = element("canvas", {width: SIDE, height: SIDE})
    const context = canvas.getContext("2d")
    canvas.style.scale = "1 -1" // y points up
    if (run.dim > 1) {
      context.putImageData(new ImageData(contourPixels(fields, field, palette, SIDE), SIDE), 0, 0)
      return canvas
    }
    Object.assign(context, {fillStyle: palette.rule, strokeStyle: palette.curve, lineWidth: 5}).fillRect(
      0,
      SIDE / 2 - 1,
      SIDE,
      2,
    )
    for (const path of fieldCurves(fields, field)) {
      context.beginPath()
      for (const [x, value] of path) context.lineTo((x + 0.5) * SIDE, (0.5 + 0.46 * value) * SIDE)
      context.stroke()
    }
    return canvas
  }
}
