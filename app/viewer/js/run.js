import {largest} from "./common.js"

/** The browser's copy of a run, built up from the chunks of feed.py. */
export class Run {
  constructor(chunk) {
    Object.assign(this, chunk.domain, {lineage: chunk.lineage, steps: []})
    this.centre = this.lower.map((low, axis) => (low + this.upper[axis]) / 2)
    this.size = largest(this.lower.map((low, axis) => this.upper[axis] - low))
  }

  take(chunk) {
    this.steps = [...this.steps.slice(0, chunk.first), ...chunk.steps]
    this.picks = chunk.picks ?? this.picks
    Object.assign(this, chunk.summary, {closing: chunk.closing, serial: chunk.serial, edition: chunk.edition})
    this.optimum = this.known ? [...this.points(this.known).values()] : []
    const best = this.live && this.known ? this.optimum : [...this.points(this.steps[this.final]).values()]
    this.heaviest = largest(best.map((point) => point.weight))
    this.fewest = best.length
    if (!best.length) Object.assign(this, {heaviest: 1, fewest: 1})
  }

  /** A frame's points, as a Map from id to {id, position, weight}. Single-precision rows are relative to the centre. */
  points(frame) {
    if (!frame.points) {
      const {rows, ids} = frame
      const width = this.dim + 1
      frame.points = new Map()
      for (let row = 0; row * width < rows.length; row++) {
        const id = ids ? ids[row] : row
        const position = this.centre.map(
          (mid, axis) => rows[row * width + axis] + (rows instanceof Float32Array ? mid : 0),
        )
        frame.points.set(id, {id, position, weight: rows[row * width + this.dim]})
      }
    }
    return frame.points
  }

  fromUnit(coordinate, axis) {
    return this.centre[axis] + coordinate * this.size
  }

  /** The attempts to get from this step to the next. */
  attempts(step) {
    return this.steps[step + 1]?.attempts ?? this.closing
  }

  /** The entries of one timeline. Each has a `kind`, a `frame` and the `step` it belongs to. */
  timeline(depth, step) {
    const stepEntry = (index) => ({kind: "step", frame: this.steps[index], step: index})
    if (depth === "steps") return this.steps.map((_, index) => stepEntry(index))
    if (depth === "picks")
      return this.picks.length ? this.picks.map((frame) => ({kind: "pick", frame, step: 0})) : [stepEntry(0)]
    const iterates = this.attempts(step).flatMap((attempt) => {
      // Until its frames are here, or if none was kept, an attempt is shown at its start.
      const {ids, rows} = this.steps[step]
      const {targets, history} = attempt
      const stand = (iteration, residual) => ({ids, rows, targets, frozen: [], residual, iteration, standIn: true})
      const kept = Array.from(
        attempt.kept,
        (row, at) => attempt.frames?.[at] ?? stand(history[2 * row], history[2 * row + 1]),
      )
      const frames = kept.length ? kept : [stand(attempt.iterations, attempt.residual)]
      return frames.map((frame, at) => ({kind: "iterate", frame, step, attempt, at, last: at === frames.length - 1}))
    })
    return [stepEntry(step), ...iterates, ...(step + 1 < this.steps.length ? [stepEntry(step + 1)] : [])]
  }
}
