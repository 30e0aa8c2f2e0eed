import {counted, rounded, scientific} from "./common.js"

const RANK_TOLERANCE = 1e-10
const FLOOR = 1e-17 // where zero is drawn on a logarithmic axis
const above = (value) => Math.max(value, FLOOR)

// Each function fills one figure. It returns the spots {at, text, choose} that can be hovered and clicked.

function stepSpots(viewer, points, describe) {
  return points.map((at, step) => ({
    at,
    text: `step ${step}: ${describe(step)}`,
    choose: () => viewer.player.goToStep(step),
  }))
}

function frameAround(plot, points, ...alsoY) {
  plot.frame(
    "x",
    points.map((point) => point[0]),
  )
  plot.frame("y", [...points.map((point) => point[1]), ...alsoY])
}

function drawSeries(plot, points, current) {
  plot.lines("line", [points])
  plot.scatter("dots", points)
  plot.scatter("cursor", current ? [current] : [])
  frameAround(plot, points)
}

/** The step at which the elimination on show starts: the one being looked into, or the one that made this step. */
export function eliminationShown({player}) {
  return player.depth === "iterates" ? player.anchor : Math.max(player.step - 1, 0)
}

function residuals(viewer, plot) {
  const {
    run,
    player,
    moment: {entry},
  } = viewer
  if (player.depth === "picks") {
    const points = run.picks.map((pick) => [pick.number, above(pick.residual)])
    plot.label("x", "DECM pick")
    plot.lines("rejected", [])
    drawSeries(plot, points, points[viewer.moment.index])
    return points.map((at, index) => ({
      at,
      text: `pick ${at[0]}: ${scientific(at[1])}`,
      choose: () => player.seek(index),
    }))
  }
  const step = eliminationShown(viewer)
  const attempts = run.attempts(step)
  const curve = ({history}) =>
    Array.from({length: history.length / 2}, (_, at) => [history[2 * at], above(history[2 * at + 1])])
  const shown = entry.attempt ?? attempts.find((attempt) => !attempt.reason)
  plot.label("x", "Newton iteration")
  drawSeries(plot, shown ? curve(shown) : [], entry.attempt && [entry.frame.iteration, above(entry.frame.residual)])
  plot.lines("rejected", attempts.filter((attempt) => attempt.reason).map(curve))
  frameAround(plot, attempts.flatMap(curve))
  return attempts.flatMap((attempt) =>
    attempt.frames.map((frame) => ({
      at: [frame.iteration, above(frame.residual)],
      text: `trial ${attempt.trial}, iteration ${frame.iteration}: ${scientific(frame.residual)}`,
      choose: () =>
        player.open(
          "iterates",
          step,
          run.timeline("iterates", step).findIndex((each) => each.frame === frame),
        ),
    })),
  )
}

function effort(name, noun) {
  return (viewer, plot) => {
    const {run, player, palette} = viewer
    const points = run.steps.map((step, index) => [index, step[name]])
    plot.fill("bars", {
      left: points.map(([x]) => x - 0.38),
      right: points.map(([x]) => x + 0.38),
      bottom: points.map(() => 0),
      top: points.map(([, y]) => y),
      colour: run.steps.map((step) => palette[step.trials > 1 ? "leaving" : "point"]),
    })
    plot.scatter("cursor", [points[player.step]])
    frameAround(plot, [...points, [-0.4, 0], [points.length - 0.6, 4]])
    return stepSpots(viewer, points, (step) => counted(points[step][1], noun))
  }
}

function weights(viewer, plot) {
  const {run, player, selected} = viewer
  const tracks = new Map()
  run.steps.forEach((step, index) => {
    for (const {id, weight} of run.points(step).values())
      (tracks.get(id) ?? tracks.set(id, []).get(id)).push([index, weight])
    for (const id of step.removed) tracks.get(id)?.push([index, 0])
  })
  plot.lines("line", [...tracks.values()])
  plot.lines("chosen", [tracks.get(selected) ?? []])
  frameAround(plot, [...tracks.values()].flat(), 0)
  plot.lines("now", [plot.range("y").map((y) => [player.step, y])])
  return [...tracks].flatMap(([id, track]) =>
    track.map((at) => ({
      at,
      get text() {
        return `point ${id} at step ${at[0]}: ${rounded(at[1], 4)}`
      },
      choose() {
        player.goToStep(at[0])
        viewer.select(id)
      },
    })),
  )
}

function errors(viewer, plot) {
  const {run, player} = viewer
  const points = run.steps.map((step) => [step.ids.length, above(step.error)])
  drawSeries(plot, points, points[player.step])
  plot.scatter(
    "inexact",
    points.filter((_, step) => !run.steps[step].valid),
  )
  return stepSpots(
    viewer,
    points,
    (step) => `${counted(points[step][0], "point")}, error ${scientific(run.steps[step].error)}`,
  )
}

export function rankOf(values) {
  return values?.length ? values.filter((value) => value > RANK_TOLERANCE * values[0]).length : NaN
}

function ranks(viewer, plot) {
  const {run, player} = viewer
  const spectra = viewer.extras.get("spectra") ?? []
  const points = run.steps.map((_, step) => [step, rankOf(spectra[step])])
  const unknowns = run.steps.map((step, index) => [index, step.ids.length * (run.dim + 1)])
  drawSeries(plot, points, points[player.step])
  plot.lines("unknowns", [unknowns])
  plot.lines("equations", [points.map(([step]) => [step, run.basis.functions])])
  frameAround(plot, unknowns, 0, run.basis.functions)
  return stepSpots(viewer, points, (step) => `rank ${points[step][1]}`)
}

function drawSpectrum(plot, values, kept) {
  const points = Array.from(values, (value, index) => [index + 1, above(value / values[0])])
  drawSeries(plot, points)
  plot.scatter("dots", points.slice(0, kept))
  plot.scatter("cut", points.slice(kept))
  return points.map((at, index) => ({at, text: `${at[0]}: ${scientific(values[index])}`}))
}

function spectrum(viewer, plot) {
  const values = viewer.extras.get("spectra")?.[viewer.player.step] ?? []
  return drawSpectrum(plot, values, rankOf(values))
}

function singular({run: {basis}}, plot) {
  return drawSpectrum(plot, basis.singular_values, basis.rank)
}

export const CHARTS = {
  residuals,
  weights,
  errors,
  ranks,
  spectrum,
  singular,
  trials: effort("trials", "trial"),
  iterations: effort("iterations", "iteration"),
}
