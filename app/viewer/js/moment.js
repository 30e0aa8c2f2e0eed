import {blend, surfaceOf} from "./surface.js"

const TRAIL_VERTICES = 4000

/** What is on the stage at a fractional position of a timeline: the frame there, on its way to the next. */
export function momentAt(run, timeline, position, tints) {
  const index = Math.floor(position)
  const entry = timeline[index]
  const ghost = Boolean(entry.attempt?.reason)
  const next = ghost && entry.last ? null : timeline[index + 1]
  const share = next ? position - index : 0
  const [from, to] = [run.points(entry.frame), run.points((next ?? entry).frame)]
  const targets = new Set(entry.frame.targets ?? next?.frame.targets)
  const frozen = new Set(entry.frame.frozen)
  const tinted = entry.kind === "step" && !share && tints?.step === entry.step
  const marks = []
  for (const point of from.values()) {
    const goal = to.get(point.id) ?? {position: point.position, weight: 0}
    const leaving = targets.has(point.id) || !to.has(point.id)
    const look = tinted ? {leaving: false, tint: tints.points[point.id]} : {leaving}
    marks.push({...between(point, goal, share, surfaceOf(run)), frozen: frozen.has(point.id), ...look})
  }
  if (share > 0) {
    for (const point of to.values()) if (!from.has(point.id)) marks.push({...point, weight: point.weight * share})
  }
  const history = entry.kind === "pick" ? [] : pastFrames(timeline, index, marks.length)
  const origin = entry.kind === "iterate" ? [...run.points(timeline[0].frame).values()] : []
  return {entry, index, share, marks, ghost, origin, trails: trailsOf(run, history, marks)}
}

function between(point, goal, share, surface) {
  return {
    id: point.id,
    position: surface?.between(point.position, goal.position, share) ?? blend(point.position, goal.position, share),
    weight: point.weight + (goal.weight - point.weight) * share,
  }
}

/** The frames that trails go through: the latest steps, or the iterates of this attempt from the step it left. */
function pastFrames(timeline, index, count) {
  const attempt = timeline[index].attempt ?? timeline[index - 1]?.attempt
  const past = timeline.slice(0, index + 1).filter((entry) => !entry.attempt || entry.attempt === attempt)
  return past.slice(-Math.max(4, Math.floor(TRAIL_VERTICES / count))).map((entry) => entry.frame)
}

function trailsOf(run, frames, marks) {
  const history = frames.map((frame) => run.points(frame))
  return marks.map((mark) => [...history.map((points) => points.get(mark.id)?.position).filter(Boolean), mark.position])
}

/** Where each point that has gone was last seen. */
export function departed(run, step) {
  return run.steps
    .slice(1, step + 1)
    .flatMap((frame, before) =>
      frame.removed.map((id) => run.points(run.steps[before]).get(id)?.position).filter(Boolean),
    )
}

/** The name of a mark's colour in the palette. */
export function roleOf(mark) {
  if (mark.tint) return mark.tint.role
  return mark.leaving ? "leaving" : mark.weight < 0 ? "negative" : mark.frozen ? "muted" : "point"
}
