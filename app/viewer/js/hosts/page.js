// An exported page. It opens on the state that it was exported in, unless its address says otherwise.

/** @import {Cue} from "../types.js" */
/** @import {Payload} from "./payload.js" */
/** @import {mountOnPage} from "./static.js" */

import {AddressBar, cueOf, namesOf, stateNames} from "./address.js"

/**
 * @param {Payload} payload
 * @param {Cue | null} opening Without it the run plays from its first step.
 */
export function start(payload, opening) {
  const bar = new AddressBar(() => {
    stage.viewer.configure(look())
    stage.cue(cue())
  })

  function cue() {
    const names = namesOf(location.hash)
    const {step, view, frame, play, ...rest} = opening ? stateNames(opening) : {play: "1"}
    // A step in the address replaces the whole of the exported moment.
    return cueOf("step" in names ? {...rest, ...names} : {step, view, frame, play, ...rest, ...names})
  }

  /** What the address says of the page's looks. Those names stay in it while the rest follows the player. */
  function kept() {
    const {embed, theme} = namesOf(location.hash)
    return {...(embed && {embed}), ...(theme && {theme})}
  }

  function look() {
    const {embed, theme} = kept()
    document.documentElement.dataset.theme = theme ?? ""
    return {embed: embed === "1", dark: theme === "dark" || (theme === "light" ? false : null)}
  }

  /** @type {ReturnType<typeof mountOnPage>} */
  const stage = Reflect.get(window, "CECM").mount(document.getElementById("view"), payload, {
    ...look(),
    height: "100dvh",
    framed: false,
    cue: cue(),
  })
  // In someone's notes the address is theirs, and a reload should bring back the figure that they chose.
  if (window === parent) stage.on("state", (state) => state.playing || bar.write({...stateNames(state), ...kept()}))
}
