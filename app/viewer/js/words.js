import {counted, scientific} from "./common.js"

const REASONS = {
  "left the domain": "points left the domain, and those still free could not restore the rule",
  "negative weights": "it ended in negative weights",
  stalled: "Newton's method stalled, with the residual no longer falling",
  "iteration limit": "Newton's method reached its iteration limit",
  "over the error budget": "the true error would have passed the error budget",
}
const PHASES = {
  decm: "Discrete rule",
  first: "First stage",
  second: "Second stage",
  damped: "Damped elimination",
  move: "Point moved",
  hand: "Made by hand",
  given: "Given rule",
  fixed: "Fixed points added",
  corrected: "Corrected on the true integrand",
  budget: "Spending the error budget",
}

const byName = (ids) => (ids.length > 4 ? [] : ids)

export function pointNames(ids) {
  if (ids.length > 4) return `${ids.length} points`
  return ids.length === 1 ? `point ${ids[0]}` : `points ${ids.slice(0, -1).join(", ")} and ${ids.at(-1)}`
}

/** A heading and one sentence on what an entry of the timeline shows. */
export function storyOf(run, entry) {
  if (entry.kind === "pick") return pickStory(run, entry.frame)
  return entry.kind === "iterate" ? iterateStory(entry) : stepStory(run, entry.step)
}

function pickStory(run, pick) {
  const among = `of the mesh's ${run.basis.gauss_points.toLocaleString("en")} Gauss points`
  const sentence =
    pick === run.picks.at(-1)
      ? `The last pick: ${pick.ids.length} ${among} now integrate all ${counted(run.basis.functions, "basis function")}.`
      : `Pick the ${run.mirrors.length ? "orbit" : "one"} ${among} that best matches what is still missing, and fit the weights again.`
  return {phase: `Pick ${pick.number}`, sentence}
}

function iterateStory({frame, attempt, last}) {
  const aim = frame.targets.length ? `remove ${pointNames(frame.targets)}` : "restore the rule"
  if (attempt.reason && last) {
    return {phase: `Rejected: ${attempt.reason}`, sentence: `The attempt to ${aim} failed: ${REASONS[attempt.reason]}.`, named: byName(frame.targets)}
  }
  const held = frame.frozen.length ? `, with ${pointNames(frame.frozen)} frozen for trying to leave the domain` : ""
  return {
    phase: `Try ${attempt.trial}, Newton iterate`,
    sentence: `The points move to ${aim}${held}; this is not yet a valid rule.`,
    named: [frame.targets, frame.frozen].flatMap(byName),
  }
}

function stepStory(run, index) {
  const step = run.steps[index]
  const next = run.steps[index + 1]
  if (step.faults?.length) {
    const ending = !next && !run.live
    const sentence = `This rule ${step.faults.join(", and ")}. ${ending ? run.result.why : ""}`
    return {phase: `${index === run.firstFault ? "The first fault" : "Faulty"}: ${counted(step.ids.length, "point")}`, sentence, ending}
  }
  if (!next && !run.live) {
    return {phase: run.result.title, sentence: run.result.why, good: run.result.good, ending: true}
  }
  const coming = next?.removed.length ? `; next to go: ${pointNames(next.removed)}` : ""
  const named = [step.removed, next?.removed ?? []].flatMap(byName)
  return {phase: `${PHASES[step.stage] ?? step.stage}: ${counted(step.ids.length, "point")}`, sentence: `${whatHappened(run, step)}${coming}.`, named}
}

function whatHappened(run, step) {
  const functions = counted(run.basis.functions, "basis function")
  if (step.stage === "decm")
    return `${counted(step.ids.length, "point")} of the mesh ${step.ids.length > 1 ? "were" : "was"} picked to integrate ${functions}`
  if (step.stage === "given")
    return `${step.removed.length ? `Without ${pointNames(step.removed)}, it` : "It"} integrates all ${functions}, as we measured`
  if (step.stage === "fixed") return "The pinned points joined the rule, and the others made room for them"
  if (step.stage === "corrected") return "The points moved, to be exact on the integrand itself and not on its fit"
  if (!step.removed.length) return "The points moved, and the rule holds again"
  const gone = `With ${pointNames(step.removed)} gone, the rest moved`
  if (step.stage === "budget") return `${gone} to keep the error down to ${scientific(step.error)}`
  return step.valid
    ? `${gone} to integrate all ${functions} again`
    : `${gone}, but a negative weight makes this no rule to use`
}
