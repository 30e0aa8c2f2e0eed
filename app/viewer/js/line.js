import {element, largest, smallest, whenChanged} from "./common.js"
import {fieldCurves} from "./fields.js"
import {diameter, drawMarks, smallestMark} from "./marks.js"
import {roleOf} from "./moment.js"
import {Plot} from "./plots.js"

const RIBBON = 0.09 // half the width of a path that carries the whole weight, as a share of the domain
const THINNEST = 0.0015 // so that the path of a point with next to no weight still shows
const DIP = 0.3 // the room below the axis, as a share of the tallest stem
const TIME_LABELS = {picks: "pick", steps: "step", iterates: "frame"}

/** Panning or zooming either figure moves both. */
function linkRanges(first, second, onChange) {
  for (const [leader, follower] of [
    [first, second],
    [second, first],
  ]) {
    leader.figure.x_range.change.connect(() => {
      if (String(follower.range("x")) !== String(leader.range("x"))) follower.setRange("x", ...leader.range("x"))
      onChange()
    })
  }
}

/** The 1D stage: stems over the integrands, and below them each point's path, as wide as its weight. */
export class LineStage {
  constructor(viewer, signal) {
    const holders = ["stems", "paths"].map((className) => element("div", {className}))
    viewer.find(".flat").replaceChildren(...holders)
    const [stems, paths] = holders.map((holder) => new Plot(viewer, holder.className, holder, signal))
    Object.assign(this, {viewer, stems, paths, plots: [stems, paths]})
    linkRanges(stems, paths, () => viewer.redraw())
    this.showRun = whenChanged(() => this.drawDomain())
    this.showTimeline = whenChanged(() => this.drawTimeline())
    this.showFields = whenChanged((fields) => this.drawFields(fields))
    this.showCandidates = whenChanged((points) =>
      stems.scatter(
        "candidates",
        [...(points ?? [])].map((x) => [viewer.run.fromUnit(x, 0), 0]),
      ),
    )
  }

  legend(entry) {
    return [!this.viewer.held && ["line", "faint", "integrands, scaled"], entry.kind === "pick" && ["speck", "muted", "mesh points"]]
  }

  zoom(factor) {
    const {lower, upper, size} = this.viewer.run
    if (factor) this.stems.zoom("x", factor)
    else this.stems.setRange("x", lower[0] - 0.05 * size, upper[0] + 0.05 * size)
  }

  get fullSize() {
    return (this.viewer.run.fewest > 12 ? 11 : 18) * this.viewer.scale
  }

  get screen() {
    const screen = this.stems.screen
    return (
      screen && {
        project: (position, weight = 0) => screen.project([position[0], weight]),
        unproject(clientX, clientY) {
          const [x, weight] = screen.unproject({clientX, clientY})
          return {position: [x], weight}
        },
        radius: (weight) => Math.max(diameter(this.viewer.run, weight, this.fullSize), smallestMark(this.viewer)) / 2,
        frame: screen.frame,
        holds: screen.holds,
      }
    )
  }

  /** A click among the paths goes to that frame, and selects the point there. */
  clickBeside(event) {
    const screen = this.paths.screen
    if (!screen?.holds(event) || this.viewer.run.preview) return false
    const {viewer} = this
    const [x, time] = screen.unproject(event)
    viewer.player.seek(Math.round(time - this.firstTime))
    const distance = (mark) => Math.abs(mark.position[0] - x)
    viewer.select(viewer.moment.marks.reduce((a, b) => (distance(b) < distance(a) ? b : a)).id)
    return true
  }

  draw(moment) {
    const {viewer, stems} = this
    const {run, player, palette} = viewer
    const {marks, ghost, entry} = moment
    this.showRun(run)
    this.showTimeline(player.timeline)
    this.showFields(viewer.extras.get("fields"), viewer.field, this.top, viewer.density, moment.held)
    this.showCandidates(entry.kind === "pick" ? viewer.extras.get("candidates") : null)
    const [x, weights] = [marks.map((mark) => mark.position[0]), marks.map((mark) => mark.weight)]
    stems.fill("stems", {
      x0: x,
      x1: x,
      y0: x.map(() => 0),
      y1: weights,
      colour: marks.map((mark) => palette[roleOf(mark)]),
    })
    const attempt = player.timeline
      .slice(0, moment.index + 1)
      .filter((each) => !each.attempt || each.attempt === entry.attempt)
    const place = (point) => [point.position[0], point.weight]
    const pathOf = (mark) =>
      [...attempt.map((each) => run.points(each.frame).get(mark.id)).filter(Boolean), mark].map(place)
    stems.lines("ghosts", ghost ? marks.map(pathOf) : [])
    drawMarks(viewer, stems, moment, place, this.fullSize)
    this.drawPaths(moment)
  }

  drawDomain() {
    const {ends, centre, size} = this.viewer.run
    const pieces = []
    for (let at = 0; at < ends.length; at += 2)
      pieces.push([
        [ends[at], 0],
        [ends[at + 1], 0],
      ])
    this.stems.lines("domain", pieces)
    this.stems.labelInFull("x", Math.abs(centre[0]) > 100 * size)
    this.zoom(0)
  }

  /** Each id's [x, time, weight] along the timeline; a point that goes ends with no weight. */
  drawTimeline() {
    const {run, player} = this.viewer
    this.firstTime = player.depth === "picks" ? 1 : 0
    this.tracks = new Map()
    player.timeline.forEach((entry, index) => {
      const [time, points] = [index + this.firstTime, run.points(entry.frame)]
      for (const [id, track] of this.tracks)
        if (!points.has(id) && track.at(-1)[2]) track.push([track.at(-1)[0], time, 0])
      for (const {id, position, weight} of points.values()) {
        if (!this.tracks.has(id)) this.tracks.set(id, index ? [[position[0], time - 1, 0]] : [])
        this.tracks.get(id).push([position[0], time, weight])
      }
    })
    const weights = [...this.tracks.values()].flatMap((track) => track.map((node) => node[2]))
    this.top = Math.min(Math.max(largest(weights), run.heaviest), 3 * run.heaviest)
    this.stems.setRange(
      "y",
      Math.max(Math.min(-DIP * this.top, 1.1 * smallest(weights)), -1.5 * this.top),
      Math.max(1.12 * this.top, 1.3 * run.heaviest),
    )
    const [start, end] = [this.firstTime, this.firstTime + Math.max(player.last, 1)]
    this.paths.setRange("y", end + 0.04 * (end - start), start - 0.04 * (end - start))
    this.stems.label("y", "weight")
    this.paths.label("y", TIME_LABELS[player.depth])
    this.paths.lines(
      "optimum",
      run.optimum.map(({position: [x]}) => [
        [x, start],
        [x, end],
      ]),
    )
    this.paths.fill("future", this.ribbons([...this.tracks.values()]))
  }

  ribbons(tracks) {
    const {run} = this.viewer
    const total = [...run.points(run.steps[0]).values()].reduce((sum, point) => sum + point.weight, 0)
    const widest = RIBBON * run.size * Math.min(1 + run.fewest / 6, 3) * (run.infinite.includes(true) ? 0.4 : 1)
    const half = (weight) => weight && Math.max(widest * Math.min(Math.abs(weight) / total, 1), THINNEST * run.size)
    const around = (track, value) => [
      [[...track.map((node) => value(node, -1)), ...track.map((node) => value(node, 1)).reverse()]],
    ]
    return {
      xs: tracks.map((track) => around(track, ([x, , weight], side) => x + side * half(weight))),
      ys: tracks.map((track) => around(track, (node) => node[1])),
    }
  }

  drawPaths({marks, index, share}) {
    const {run, palette, selected} = this.viewer
    const now = index + share + this.firstTime
    const present = new Map(marks.map((mark) => [mark.id, mark]))
    const ids = [...this.tracks.keys()].filter((id) => this.tracks.get(id)[0][1] <= now)
    const tracks = ids.map((id) => {
      const [past, mark] = [this.tracks.get(id).filter((node) => node[1] <= now), present.get(id)]
      return mark ? [...past, [mark.position[0], now, mark.weight]] : past
    })
    const colour = ids.map(
      (id) => palette[id === selected ? "selected" : present.has(id) ? roleOf(present.get(id)) : "faint"],
    )
    this.paths.fill("past", {...this.ribbons(tracks), colour})
    this.paths.lines("cursor", [
      [
        [run.lower[0], now],
        [run.upper[0], now],
      ],
    ])
  }

  /** Integrands share one scale, and a chosen field has its own; both fit the range of the weights. */
  drawFields(fields) {
    const {run, field, density} = this.viewer
    const curvesOf = (entries) => {
      const [low, high] = [smallest(entries.map((each) => each.low)), largest(entries.map((each) => each.high))]
      // A deep trough is cut off by the frame, or it would flatten everything else.
      const depth = Math.min((-1.05 * low) / DIP, high > 0 ? 4 * high : Infinity)
      const scale = this.top / Math.max(high, depth, Number.MIN_VALUE)
      return entries.flatMap((each) =>
        fieldCurves(fields, each).map((path) =>
          path.map(([x, value]) => [run.fromUnit(x, 0), value * Math.max(each.high, -each.low) * scale]),
        ),
      )
    }
    const integrands = Object.entries(fields?.entries ?? {}).filter(([key]) => key.startsWith("integrands"))
    this.stems.lines("integrands", curvesOf(this.viewer.held ? [] : integrands.map(([, entry]) => entry)))
    this.stems.lines("field", curvesOf(field ? [field] : []))
    const pieces = curvesOf(density ? [density] : []).map((path) => [[path[0][0], 0], ...path, [path.at(-1)[0], 0]])
    const column = (axis) => pieces.map((piece) => [[piece.map((point) => point[axis])]])
    this.stems.fill("density", {xs: column(0), ys: column(1)})
  }
}
