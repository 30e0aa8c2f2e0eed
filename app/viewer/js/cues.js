/** @import {Cue, Player, State, Viewer} from "./types.js" */

/** Whether the reader has asked for less motion. */
export const wantsStillness = () => matchMedia("(prefers-reduced-motion: reduce)").matches

/**
 * Move the player as a cue says.
 * @param {Player} player
 * @param {Cue} cue
 * @param {{final: number, firstFault?: number | null, steps: unknown[], live: boolean}} run
 * @param {boolean} still Go straight to where playback would end.
 */
export function cuePlayer(player, {step, depth, frame, playing, play = playing}, run, still) {
  if (step !== undefined || depth !== undefined) {
    const wanted = step ?? player.step
    const anchor = wanted < 0 ? Math.max(run.steps.length + wanted, 0) : wanted
    const timeline = depth ?? "steps"
    player.open(timeline, anchor, timeline === "steps" ? anchor : 0)
  }
  if (typeof frame === "number") player.open(player.depth, player.anchor, frame)
  // A run that goes wrong plays as far as its first fault.
  const fault = player.depth === "steps" && (run.firstFault ?? -1) >= player.position ? run.firstFault : null
  if (play && still) player.seek(fault ?? (player.depth === "steps" && !run.live ? run.final : player.last))
  else if (play) player.play(fault)
  else if (play === false && player.playing) player.pause()
}

/**
 * Where the player is, in the terms of a cue.
 * @param {Player} player
 * @returns {Pick<State, "step" | "depth" | "frame" | "playing">}
 */
export function placeOf({step, depth, anchor, position, playing}) {
  // The last frame of an elimination is the first of the next.
  const frame = depth === "steps" ? null : depth === "iterates" && step !== anchor ? 0 : Math.floor(position)
  return {step, depth, frame, playing}
}

/**
 * The key of the field that a link or a cue names, or "" if the run has none such.
 * @param {string} name A key ("basis:1"), a name ("basis function 2"), or a symbol ("u2", "a17").
 * @param {Record<string, string>} names By key.
 * @param {Record<string, string>} symbols The words for each letter of a symbol.
 */
export function fieldKeyOf(name, names, symbols) {
  if (Object.hasOwn(names, name)) return name
  const spelled = name.replace(/^[a-z]+ ?(?=\d)/i, (letters) => `${symbols[letters] ?? letters} `)
  const keys = Object.keys(names)
  return keys.find((key) => names[key] === name) ?? keys.find((key) => names[key] === spelled) ?? ""
}

const PLAYBACK_REPORT_MS = 350

/**
 * A function that tells `listener` the viewer's state if that has changed: at once at rest, and
 * at intervals in playback.
 * @param {Pick<Viewer, "state" | "moving" | "run">} viewer
 * @param {(state: State) => void} listener
 */
export function stateReporter(viewer, listener) {
  let told = ""
  let quietUntil = 0
  return () => {
    if (viewer.moving && performance.now() < quietUntil) return
    const {state} = viewer
    const text = JSON.stringify([state, viewer.run.edition])
    if (text === told) return
    told = text
    quietUntil = performance.now() + PLAYBACK_REPORT_MS
    listener(state)
  }
}
