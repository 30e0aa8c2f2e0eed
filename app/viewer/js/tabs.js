import {CHARTS, eliminationShown, rankOf} from "./charts.js"
import {counted, element, nearest, whenChanged} from "./common.js"
import {Plot} from "./plots.js"
import {RuleTable} from "./table.js"
import {Thumbnails} from "./thumbnails.js"

const TAB_CAPTIONS = {
  Convergence: (viewer) =>
    viewer.player.depth === "picks"
      ? "The residual after each DECM pick, and each later step's work. Click to go there."
      : `Newton's residual from step ${eliminationShown(viewer)}, and each step's work; orange marks rejections. Click to go there.`,
  Weights: () =>
    "Each point's weight along the run, and each rule's error; pink rules have negative weights. Click to pick a point or a rule.",
  Jacobian: ({run, player, extras}) => {
    const spectra = extras.get("spectra")
    const rank = rankOf(spectra?.[player.step])
    const shape = `${counted(run.basis.functions, "equation")} (green) in ${run.steps[player.step].ids.length * (run.dim + 1)} unknowns (dashed)`
    const finding = spectra === undefined ? "is being computed" : rank >= 0 ? `has rank ${rank}` : "was not measured"
    return `At step ${player.step} there are ${shape}, and their Jacobian ${finding}. Its singular values are on the right.`
  },
  Basis: ({run: {basis, dim}}) =>
    `${counted(basis.integrands, "integrand")} gave ${counted(basis.rank, "mode")}` +
    `${basis.functions > basis.rank ? ", and the constant was added" : ""}; modes that were cut are grey. ` +
    `Click a function${dim === 3 ? " (shown at mid-height)" : ""} to put it under the points.`,
}

/** The tabs under the stage. Only the open one is drawn. */
export class Tabs {
  constructor(viewer) {
    Object.assign(this, {viewer, table: new RuleTable(viewer), thumbnails: new Thumbnails(viewer)})
    const {model} = viewer
    this.pages = new Map([["Rule", {node: viewer.find(".page.rule"), plots: {}}]])
    model.get_child("slots").forEach((child, index) => this.addPage(model.titles[index], child, model.slots[index]))
    for (const [title, page] of this.pages) {
      page.button = element("button", {role: "tab", onclick: () => (model.tab = title)}, title)
      viewer.find(".tabs").append(page.button)
    }
    viewer.find(".drawer").hidden = Boolean(model.group)
    this.showCharts = whenChanged((page) => this.drawCharts(page))
    this.open()
  }

  addPage(title, child, slot) {
    const page = {node: element("div", {className: "page", role: "tabpanel"}, child), plots: {}, spots: []}
    this.pages.set(title, page)
    this.viewer.find(".drawer").append(page.node)
    if (!Object.hasOwn(TAB_CAPTIONS, title)) return
    page.caption = element("p", {className: "caption"})
    page.node.prepend(page.caption)
    if (title === "Basis") {
      page.node.classList.add("basis")
      page.node.append(this.thumbnails.grid)
    }
    page.node.onpointermove = (event) => {
      const spot = this.spotAt(page, event)
      page.node.title = spot?.text ?? ""
      page.node.style.cursor = spot?.choose ? "pointer" : ""
    }
    page.node.addEventListener("pointerdown", (event) => this.spotAt(page, event)?.choose?.(), {capture: true})
    page.plots = Plot.within(slot)
    this.viewer.follow(slot.properties.children, () => {
      page.plots = Plot.within(slot)
      this.viewer.redraw()
    })
  }

  spotAt(page, event) {
    for (const [plot, spots] of page.spots) {
      const screen = plot.screen
      if (screen?.holds(event))
        return nearest(
          spots,
          (spot) => screen.project(spot.at),
          event,
          () => Infinity,
        )
    }
    return null
  }

  open() {
    this.title = this.pages.has(this.viewer.model.tab) ? this.viewer.model.tab : "Rule"
    for (const [title, {node, button}] of this.pages) {
      node.hidden = title !== this.title
      button.ariaSelected = String(title === this.title)
    }
  }

  draw(moment) {
    const {viewer, title} = this
    const page = this.pages.get(title)
    if (viewer.model.group) return
    if (title === "Rule") this.table.draw()
    if (title === "Basis") this.thumbnails.draw()
    if (!page.caption || (viewer.moving && viewer.run.steps.length * viewer.run.steps[0].ids.length > 20_000)) return
    const spectra = title === "Jacobian" && viewer.extras.get("spectra")
    this.showCharts(page, page.plots, moment.entry, viewer.selected, viewer.palette, spectra)
  }

  drawCharts(page) {
    const {viewer} = this
    page.caption.textContent = TAB_CAPTIONS[this.title](viewer)
    page.spots = Object.entries(page.plots).map(([name, plot]) => {
      plot.paint(viewer.palette)
      return [plot, CHARTS[name](viewer, plot)]
    })
  }
}
