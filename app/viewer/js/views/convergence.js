/** @import {Attempt, Moment, Viewer} from "../types.js" */
/** @import {Picture} from "../chart.js" */

import {Chart, chartPage, eachFrame} from "../chart.js"
import {counted, element, scientific} from "../common.js"

/**
 * Newton's residual in one elimination, and the work of every step: the paper's Figure 8.
 * @param {Viewer} viewer
 */
export function install(viewer) {
  const residuals = new Chart(viewer, {name: "residuals", log: true})
  const trials = new Chart(viewer, {name: "trials", title: "Trials t", x: "step"})
  const iterations = new Chart(viewer, {name: "iterations", title: "Iterations k", x: "step"})
  const pair = element("div", {className: "pair"}, trials.node, iterations.node)
  const draw = eachFrame(viewer, (moment) => {
    residuals.show(viewer.player.depth === "picks" ? pickResiduals(viewer, moment) : newtonResiduals(viewer, moment))
    trials.show(effort(viewer, "trials", "trial"))
    iterations.show(effort(viewer, "iterations", "iteration"))
  })
  viewer.addView("Convergence", chartPage(residuals.node, pair).node, draw, {question: "solver", order: 30})
}

/**
 * @param {Viewer} viewer
 * @param {Moment} moment
 * @returns {Picture}
 */
function pickResiduals({run, player}, {index}) {
  const dots = run.picks.map(({number = 0, residual}, at) => ({
    at: [number, residual ?? NaN],
    text: `pick ${number}: ${scientific(residual)}`,
    choose: () => player.seek(at),
  }))
  const points = dots.map((dot) => dot.at)
  return {title: "Residual after each pick", x: "pick", lines: [{points}], dots, cursor: points[index]}
}

/**
 * @param {Attempt} attempt
 * @returns {number[][]} Pairs of iteration and residual.
 */
function historyOf({history}) {
  return Array.from({length: history.length / 2}, (_, row) => [history[2 * row], history[2 * row + 1]])
}

/**
 * The elimination being looked into, or else the one that made the current step.
 * @param {Viewer} viewer
 * @param {Moment} moment
 * @returns {Picture}
 */
function newtonResiduals({run, player}, {entry}) {
  const step = player.depth === "iterates" ? player.anchor : Math.max(player.step - 1, 0)
  const attempts = run.attempts(step)
  const shown = entry.attempt ?? attempts.find((attempt) => !attempt.reason)
  const rejected = attempts.filter((attempt) => attempt.reason)
  const dots = run.timeline("iterates", step).flatMap(({attempt, frame}, index) => {
    if (!attempt) return []
    return {
      at: [frame.iteration ?? 0, frame.residual ?? NaN],
      name: `trial ${attempt.trial}`,
      colour: attempt.reason ? "leaving" : "point",
      size: attempt === shown ? (attempt.kept.length > 40 ? 4 : 6) : 0,
      text: `trial ${attempt.trial}, iteration ${frame.iteration}: ${scientific(frame.residual)}`,
      choose: () => player.open("iterates", step, index),
    }
  })
  return {
    title: `Newton's residual, from step ${step}`,
    x: "iteration",
    lines: attempts.map((attempt) => ({
      points: historyOf(attempt),
      name: `trial ${attempt.trial}, every iteration`,
      colour: attempt.reason ? "leaving" : "point",
      dashed: attempt !== shown,
      alpha: attempt === shown ? 1 : 0.55,
    })),
    dots,
    cursor: entry.attempt && [entry.frame.iteration ?? 0, entry.frame.residual ?? NaN],
    keys: rejected.length ? [["leaving", `${rejected.length} rejected`]] : [],
  }
}

/**
 * @param {Viewer} viewer
 * @param {"trials" | "iterations"} measure
 * @param {string} noun
 * @returns {Picture}
 */
function effort({run, player}, measure, noun) {
  const bars = run.steps.map((step, index) => ({
    at: [index, step[measure]],
    colour: index === player.step ? "ink" : step.trials > 1 ? "leaving" : "point",
    text: `step ${index}: ${counted(step[measure], noun)}`,
    choose: () => player.goToStep(index),
  }))
  return {bars, include: {y: [4]}}
}
