/** @import {Moment, Screen, Viewer} from "../types.js" */

import {rounded, scientific} from "../common.js"
import {Ink} from "../ink.js"
import {roleOf} from "../moment.js"
import {surfaceOf} from "../surface.js"
import {drawAxes, drawShadows} from "./depth.js"
import {drawMirrors} from "./mirrors.js"
import {drawRefusedMoves, drawSteps} from "./newton.js"
import {drawOnSurface} from "./shape.js"

const MOST_LABELLED_STEMS = 12
const MOST_MOVING_SHADOWS = 100

/** What is drawn over the stage in the same way in every dimension, on a canvas of its own. */
export class Annotations {
  /** @param {Viewer} viewer */
  constructor(viewer) {
    this.viewer = viewer
    /** @type {[string, string, string][]} The legend's items for what is drawn: shape, colour and words. */
    this.keys = []
    /** Stands for the picture on the canvas, if that does not depend on the points. */
    this.stillPicture = ""
  }

  /** @param {Moment} moment */
  draw(moment) {
    const {viewer} = this
    const {run} = viewer
    const screen = viewer.stage?.screen
    const canvas = viewer.find(".annotations")
    // Playback is faster with the canvas left alone. Two corners' places stand for the viewpoint.
    const viewpoint = screen && [run.lower, run.upper].map((corner) => screen.project(corner))
    const look = [viewpoint, screen?.frame, canvas.getBoundingClientRect(), viewer.revision]
    const picture = this.showsAxesOnly(moment) ? JSON.stringify(look) : ""
    if (picture && picture === this.stillPicture) return
    this.stillPicture = picture
    const ink = new Ink(canvas, viewer)
    this.keys = []
    if (!screen) return
    if (picture && run.dim === 3) return drawAxes(ink, screen, run)
    this.drawBehindPoints(ink, screen, moment)
    if (run.dim < 3) this.nameAxes(ink, screen)
    if (run.dim === 1) this.labelStems(ink, screen, moment)
    this.drawPins(ink, screen, moment)
    if (moment.held) return
    const arrows = drawSteps(ink, screen, viewer, moment)
    if (arrows) this.keys.unshift(["arrow", "ink", arrows])
    if (drawRefusedMoves(ink, screen, viewer, moment)) this.keys.push(["arrow", "negative", "refused"])
  }

  /**
   * True for a plain 2D stage, and in 3D while a crowd of points is playing.
   * @param {Moment} moment
   */
  showsAxesOnly({marks}) {
    const {run, player} = this.viewer
    if (run.mirrors.length || run.fixed.length || player.depth === "iterates") return false
    return run.dim === 2 || (run.ownDim === 3 && player.playing && marks.length > MOST_MOVING_SHADOWS)
  }

  /**
   * @param {Ink} ink
   * @param {Screen} screen
   * @param {Moment} moment
   */
  drawBehindPoints(ink, screen, moment) {
    const {marks, entry} = moment
    const {run} = this.viewer
    const mirrored = run.mirrors.length > 0 && entry.kind !== "pick"
    if (run.dim === 3) {
      drawAxes(ink, screen, run)
      if (!surfaceOf(run)) drawShadows(ink, screen, run, marks)
      else if (drawOnSurface(ink, screen, run, moment)) this.keys.push(["line", "ink", "equal edges"])
    }
    if (mirrored) {
      drawMirrors(ink, screen, run)
      this.keys.push(["dashes", "curve", "mirror"])
    }
    if (run.dim < 3 && !mirrored) return
    // The points lie on the canvas below, and must show through.
    ink.discs(
      marks.filter(({position}) => !screen.behind?.(position)).map(({position, weight}) => [...screen.project(position, weight), screen.radius(weight, position)]),
      null,
    )
  }

  /**
   * The axes' names at their far ends, and an arrow where the domain goes on for ever.
   * @param {Ink} ink
   * @param {Screen} screen
   */
  nameAxes(ink, screen) {
    const {dim, infinite} = this.viewer.run
    const {left, right, top, bottom} = screen.frame ?? ink.box
    const type = {size: 14, style: "italic"}
    const gap = 9 * ink.scale
    ink.text("x", [right + gap, bottom], "ink", type)
    if (dim === 2) return ink.text("y", [left - gap, top], "ink", type)
    const level = screen.project([0], 0)[1]
    infinite.forEach((endless, side) => {
      if (!endless) return
      const [tip, inwards] = side ? [right, -gap] : [left, gap]
      ink.arrow([tip + 4 * inwards, level], [tip, level], "muted", {width: 2})
      ink.text(side ? "∞" : "−∞", [tip + 1.4 * inwards, level + 1.7 * gap], "muted", {size: 17})
    })
  }

  /**
   * Each weight at the head of its stem, at rest and where there is room. Some are too small to be seen.
   * @param {Ink} ink
   * @param {Screen} screen
   * @param {Moment} moment
   */
  labelStems(ink, screen, {marks, entry}) {
    if (this.viewer.moving || entry.kind !== "step" || marks.length > MOST_LABELLED_STEMS) return
    const {scale} = ink
    /** @type {number[][]} */
    const taken = []
    const heads = [...marks, ...this.viewer.run.optimum].map((point) => screen.project(point.position, point.weight))
    for (const mark of marks.toSorted((a, b) => b.weight - a.weight)) {
      const {position, weight} = mark
      const [[x, y], radius] = [screen.project(position, weight), screen.radius(weight)]
      const sides = [1, -1].map((side) => [x + side * (radius + 25 * scale), y])
      // A label that is as near to a ring or to another head would read as theirs.
      const place = [[x, y - radius - 14 * scale], ...sides].find(([left, top]) => {
        const gap = (/** @type {number[]} */ at) => Math.hypot(at[0] - left, at[1] - top)
        const own = (/** @type {number[]} */ at) => Math.hypot(at[0] - x, at[1] - y) < 4
        const crowded = taken.some((at) => Math.abs(at[0] - left) < 40 * scale && Math.abs(at[1] - top) < 14 * scale)
        const mistaken = heads.some((at) => !own(at) && gap(at) < gap([x, y]) + 6 * scale)
        return !crowded && !mistaken && screen.holds({clientX: left, clientY: top})
      })
      if (!place) continue
      taken.push(place)
      const plain = Math.abs(weight) >= 1e-3 && Math.abs(weight) < 1e4
      const words = plain ? rounded(weight) : scientific(weight)
      ink.text(words, [place[0], place[1]], roleOf(mark), {size: 12, style: "600", halo: true})
    }
  }

  /**
   * A map pin in each fixed point.
   * @param {Ink} ink
   * @param {Screen} screen
   * @param {Moment} moment
   */
  drawPins(ink, screen, {marks, entry}) {
    const {run} = this.viewer
    const pinned = entry.kind === "pick" ? [] : marks.filter((mark) => run.fixed.includes(mark.id))
    for (const {position, weight} of pinned) {
      const [x, y] = screen.project(position, weight)
      // It leans towards the middle, so that a pin on the boundary stays on the stage.
      const lean = x > ink.box.left + ink.box.width / 2 + 30 ? -1 : 1
      const length = screen.radius(weight, position) + 7 * ink.scale
      /** @type {[number, number]} */
      const head = [x + lean * 0.9 * length, y + (y < ink.box.top + 40 ? 0.6 : -0.6) * length]
      ink.lines([[[x, y], head]], "ink", {width: 2})
      ink.discs([[...head, 5.5 * ink.scale]], "paper")
      ink.discs([[...head, 4.5 * ink.scale]], "ink")
    }
    if (pinned.length) this.keys.push(["pin", "ink", "pinned"])
  }
}
