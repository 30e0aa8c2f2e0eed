import {roleOf} from "./moment.js"

/** The diameter in pixels for a weight: area in proportion, with `full` for the heaviest point of the final rule. */
export function diameter(run, weight, full) {
  return full * Math.min(Math.sqrt(Math.abs(weight) / run.heaviest), 1.6)
}

export function smallestMark({run, scale}) {
  return (run.dim === 1 ? 8 : 4) * scale
}

/** The mark to ring: the newest DECM pick, or else the selected point. */
export function highlighted(viewer, {marks, entry}) {
  const id = entry.kind === "pick" ? entry.frame.added : viewer.selected
  return marks.filter((mark) => mark.id === id)
}

/** Fill the layers that the 1D and 2D stages share. `place` gives a point's [x, y] on the plot. */
export function drawMarks(viewer, plot, moment, place, full) {
  const {run, palette} = viewer
  const {marks, ghost} = moment
  const size = (point) =>
    Math.max(diameter(run, point.weight, full), point.leaving ? 0 : point.frozen || point.tint || point.weight < 0 ? 10 : smallestMark(viewer))
  const rings = (name, points, gap) =>
    plot.scatter(name, points.map(place), {size: points.map((point) => size(point) + gap)})
  plot.scatter("points", marks.map(place), {
    id: marks.map((mark) => mark.id),
    weight: marks.map((mark) => mark.weight),
    size: marks.map(size),
    marker: marks.map((mark) => (mark.frozen ? "square" : mark.weight < 0 ? "inverted_triangle" : "circle")),
    fill: marks.map((mark) => palette[roleOf(mark)]),
    line: marks.map((mark) => palette[ghost ? roleOf(mark) : "paper"]),
    alpha: marks.map(() => (ghost ? 0.3 : 0.95)),
  })
  rings("origin", moment.origin, 0)
  rings(
    "leaving",
    marks.filter((mark) => mark.leaving),
    11,
  )
  rings("known", run.optimum, 6)
  rings("selected", highlighted(viewer, moment), 14)
}
