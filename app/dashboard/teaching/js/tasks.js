// Judges what the student does: is it the page's task, on the page's run, from the page's step?

/** @import {Point, Run, Viewer} from "../../../viewer/js/types.js" */
/** @import {Hand} from "../../../viewer/js/hands/hand.js" */
/**
 * What `landmarks` of stages.py gives. A rule is a list of rows: a point's coordinates, and then its weight.
 * @typedef {{step: number, start: number[][], end: number[][]}} Landmarks
 * @typedef {Viewer & {hands: {hand: Hand | null, step: number}}} HandsViewer
 * @typedef {{viewer: HandsViewer, landmarks: Landmarks, amount: number}} Situation
 *
 * @typedef {object} Goal
 * @property {string} event
 * @property {(detail: any, situation: Situation) => boolean} tried Whether the student is at work on the task.
 * @property {(situation: Situation) => string} objection Why that work does not count, if it does not.
 * @property {(detail: any, situation: Situation) => boolean} [met] By default, trying is enough.
 */

const SAME = 1e-9
const RESET = "Press Reset, and try again."
const OTHER_RUN = `This is not the page's run. ${RESET}`
/** The viewer's state has changed. The reader makes this event; the viewer sends the others to the window. */
export const STATE_EVENT = "state"

/** @type {Omit<Goal, "met">} */
const REMOVAL = {
  event: "cecm-hand-rule",
  tried: ({settled, exact, removed}) => settled && exact && removed > 0,
  objection: notOwnWork,
}

/** A page names its goal as a key of this table, and for some of them a number. @type {Record<string, Goal>} */
export const GOALS = {
  move: {
    event: "cecm-hand-moved",
    tried: ({gesture}) => gesture === "move",
    objection: (situation) => notOwnWork(situation) || (removed(situation) ? `Keep all the points. ${RESET}` : ""),
    met: ({distance}, {amount}) => distance >= amount,
  },
  remove: {...REMOVAL, met: (_, situation) => removed(situation) >= situation.amount},
  points: {...REMOVAL, met: ({points}, {amount}) => points <= amount},
  rigid: {event: "cecm-hand-resisted", tried: () => true, objection: notOwnWork, met: ({rigid}) => rigid},
  resist: {event: "cecm-hand-resisted", tried: isPullingDown, objection: notOwnWork},
  failure: {
    event: "cecm-exactness-chosen",
    tried: () => true,
    objection: ({viewer, landmarks}) =>
      isRule(viewer.moment.marks, landmarks.start) ? "" : `This is not the page's rule. ${RESET}`,
    met: ({fails, first}) => fails && first,
  },
  end: {
    event: STATE_EVENT,
    tried: ({step}, {viewer}) => restsOnStep(viewer) && step >= viewer.run.final,
    objection: notWholeRun,
  },
  back: {
    event: STATE_EVENT,
    tried: ({step}, {viewer, landmarks}) => restsOnStep(viewer) && step < landmarks.step,
    objection: notWholeRun,
    met: (_, {viewer, amount}) => viewer.moment.marks.length >= amount,
  },
}

/**
 * Whether an event completes a task, and otherwise what stands in the way.
 * @param {string} goal Such as "points 3".
 * @param {Landmarks} landmarks
 * @param {string} event The event's type.
 * @param {{viewer: HandsViewer}} detail
 * @returns {{done: boolean, objection: string} | null} Null if the event has nothing to do with the task.
 */
export function judge(goal, landmarks, event, detail) {
  const [kind, amount = "0"] = goal.split(" ")
  const situation = {viewer: detail.viewer, landmarks, amount: Number(amount)}
  const {event: awaited, tried, objection: objectionTo, met = () => true} = GOALS[kind]
  if (event !== awaited || detail.viewer.run.live || !tried(detail, situation)) return null
  const objection = objectionTo(situation)
  return {done: !objection && met(detail, situation), objection}
}

/** @param {Point[]} points @param {number[][]} rows */
function isRule(points, rows) {
  const matches = (/** @type {Point} */ {position, weight}) =>
    rows.some((row) => [...position, weight].every((value, k) => Math.abs(value - row[k]) <= SAME * (1 + Math.abs(value))))
  return points.length === rows.length && points.every(matches)
}

/** @param {Run} run @param {number} step @param {number[][]} rows */
function hasRule(run, step, rows) {
  return step < run.steps.length && isRule([...run.points(run.steps[step]).values()], rows)
}

/** @param {{id: number, reason: string}} resistance @param {Situation} situation */
function isPullingDown({id, reason}, {viewer}) {
  const {goal, before} = viewer.hands.hand?.gesture ?? {}
  const weight = before?.find((point) => point.id === id)?.weight ?? 0
  return reason !== "fixed" && (goal?.weight ?? Infinity) < weight
}

/** @param {Viewer} viewer */
function restsOnStep({state, moving, moment}) {
  return state.depth === "steps" && !moving && !moment.held
}

/** @param {Situation} situation */
function notWholeRun({viewer: {run}, landmarks: {step, start, end}}) {
  return hasRule(run, step, start) && hasRule(run, run.final, end) ? "" : OTHER_RUN
}

/** The rule in hand must come from the page's by hand alone. Keep turns such work into steps of a branch.
 * @param {Situation} situation
 */
function notOwnWork({viewer: {run, hands}, landmarks: {step, start}}) {
  if (!hasRule(run, step, start)) return OTHER_RUN
  if (hands.step < step) return `The task begins at step ${step}, and this is step ${hands.step}. ${RESET}`
  const bySolver = run.steps.slice(step + 1, hands.step + 1).some(({stage}) => stage !== "hand")
  return bySolver ? `The solver did part of this. ${RESET}` : ""
}

/** @param {Situation} situation */
function removed({viewer, landmarks}) {
  return landmarks.start.length - (viewer.hands.hand?.rule.length ?? landmarks.start.length)
}
