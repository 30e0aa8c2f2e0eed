// Recognises a lesson's task from the events that the viewer sends to the window.

/** @typedef {{event: string, met: (detail: any, amount: number) => boolean}} Goal */

/** A page names its goal as a key of this table, and for some of them a number. @type {Record<string, Goal>} */
const GOALS = {
  // A point was dragged by at least this share of the domain's size.
  move: {event: "cecm-hand-moved", met: ({gesture, distance}, least) => gesture === "move" && distance >= least},
  // At least this many points were removed by hand.
  remove: {event: "cecm-hand-rule", met: ({settled, exact, removed}, least) => settled && exact && removed >= least},
  // The student holds an exact rule of at most this many points, and has removed some of them.
  points: {
    event: "cecm-hand-rule",
    met: ({settled, exact, removed, points}, most) => settled && exact && removed > 0 && points <= most,
  },
  // The student pulled at a rule in which nothing can move.
  rigid: {event: "cecm-hand-resisted", met: ({rigid}) => rigid},
  // The student chose the lowest degree at which the rule fails.
  failure: {event: "cecm-exactness-chosen", met: ({fails, first}) => fails && first},
  // The timeline reached the run's last step, or went back from it.
  end: {event: "cecm-step", met: ({step, steps, viewer}) => step === steps - 1 && !viewer?.run.live},
  back: {event: "cecm-step", met: ({step, steps, viewer}) => step < steps - 1 && !viewer?.run.live},
}

export const TASK_EVENTS = [...new Set(Object.values(GOALS).map(({event}) => event))]

/**
 * Whether an event completes a task.
 * @param {string} goal such as "points 3"
 * @param {string} event the event's type
 * @param {object} detail
 */
export function completes(goal, event, detail) {
  const [kind, amount] = goal.split(" ")
  return GOALS[kind].event === event && Boolean(GOALS[kind].met(detail, Number(amount)))
}
