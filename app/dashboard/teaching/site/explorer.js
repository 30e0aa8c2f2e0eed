// The sidebar outside the lessons: what is on the stage, and a slider over the runs of one shape.

/** @import {Catalogue} from "./data.js" */

import {element, find} from "../../frame/static/dom.js"

export class Explorer {
  /**
   * @param {Catalogue} catalogue
   * @param {(run: string) => void} play
   */
  constructor(catalogue, play) {
    this.catalogue = catalogue
    this.shape = ""
    this.degree = 5
    this.slider = /** @type {HTMLInputElement} */ (find("#degree"))
    this.slider.oninput = () => play(`${this.shape}-${this.slider.value}`)
    this.buttons = Object.entries(catalogue.shapes).map(([shape, {highest}]) =>
      element("button", {value: shape, onclick: () => play(`${shape}-${Math.min(this.degree, highest)}`)}, shape),
    )
    find("#shapes").append(...this.buttons)
  }

  /** @param {string} run */
  show(run) {
    const {exhibits, shapes} = this.catalogue
    const [, shape, degree] = run.match(/^(\w+)-(\d+)$/) ?? []
    this.shape = Object.hasOwn(shapes, shape) ? shape : ""
    for (const button of this.buttons) button.ariaPressed = String(button.value === this.shape)
    find("#slider").hidden = !this.shape
    if (this.shape) {
      this.degree = Number(degree)
      Object.assign(this.slider, {max: shapes[shape].highest, value: degree})
      find("#slider label").textContent = shapes[shape].kind
      find("#slider output").textContent = degree
    }
    const [title, summary] = exhibits[run] ?? [
      "Fewer points, same integrals",
      "One weight after another goes to zero, while the other points move to keep every polynomial exact.",
    ]
    find("#title").textContent = title
    find("#summary").textContent = summary
  }
}
