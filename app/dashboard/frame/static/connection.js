// Notices a lost connection, says so, and brings the page back onto its session when the server answers again.
//
// Bokeh's own reconnection gives up after half a minute and cannot restore binary data, so the page is loaded again.

import {find} from "./dom.js"

const TICK_MILLISECONDS = 2000
const SILENT_TICKS = 5 // a socket that answers no ping for so long has dropped, though the browser may not know
const SESSION_ARGUMENT = "bokeh-session-id"
const NEED_THE_SERVER = ["#settings", "#run-shown", "#lessons", "#exports", "#open-gallery"]

const LOST = "The connection to the server is lost. Reconnecting… Your runs are kept, and this one still plays."
const UNOPENED = "The page has not connected to the server yet. If there is a proxy in between, it must pass WebSockets."
const GONE = "The server is back, but it no longer has this tab's runs. It was restarted, or you were away too long."

/**
 * For the script in frame.html's head. It is left only as the page goes, so a duplicated tab gets a session of its own.
 * @param {string | undefined} session
 */
function leaveNote(session) {
  dispatchEvent(new Event("cecm-before-reload"))
  try {
    sessionStorage.setItem("cecm-tab", JSON.stringify({session, href: location.href}))
  } catch {
    // Storage is full or forbidden.
  }
}

export class Connection {
  constructor() {
    const address = new URL(location.href)
    const {session} = document.documentElement.dataset
    document.documentElement.toggleAttribute("data-resumed", address.searchParams.get(SESSION_ARGUMENT) === session)
    // The address may be copied and sent to others, so the session's name must not stay in it.
    history.replaceState(null, "", location.pathname + location.search.replace(/[?&]bokeh-session-id=[^&]*$/, ""))
    this.closed = false
    this.unanswered = 0
    this.ticksUnopened = 0
    this.asking = false
    this.serverAnswers = 0
    /** @type {(() => void) | null} */
    this.ping = null
    this.timer = setInterval(() => this.tick(), TICK_MILLISECONDS)
    addEventListener("online", () => this.lost && this.askServer())
    addEventListener("pagehide", () => leaveNote(session))
    // A page that the browser kept frozen has lost its socket.
    addEventListener("pageshow", ({persisted}) => persisted && location.reload())
    find("#connection button").onclick = () => location.reload()
  }

  get lost() {
    return this.closed || this.unanswered > SILENT_TICKS
  }

  /** The socket has opened, or answered a ping. */
  heard() {
    this.unanswered = this.serverAnswers = 0
    this.say(this.closed ? LOST : "")
  }

  /** The socket has closed. */
  dropped() {
    this.closed = true
    this.tick()
  }

  tick() {
    // Bokeh tells nobody when its first connection fails.
    if (!this.ping && ++this.ticksUnopened > 2 * SILENT_TICKS) this.say(UNOPENED)
    if (this.ping && !this.closed && this.unanswered++ === 0) this.ping()
    if (!this.lost) return
    this.say(LOST)
    this.askServer()
  }

  async askServer() {
    if (this.asking) return
    this.asking = true
    const session = encodeURIComponent(document.documentElement.dataset.session ?? "")
    try {
      const reply = await fetch(`tab?session=${session}`, {signal: AbortSignal.timeout(2 * TICK_MILLISECONDS)})
      const {kept} = await reply.json()
      // A server that was only busy answers the ping too, a moment later.
      if (!this.closed && (!this.lost || ++this.serverAnswers < 2)) return
      clearInterval(this.timer)
      if (kept) this.resume(session)
      else this.say(GONE)
    } catch {
      // Still no server: the next tick asks again.
    } finally {
      this.asking = false
    }
  }

  /** @param {string} session */
  resume(session) {
    const search = location.search ? `${location.search}&` : "?"
    location.replace(`${location.pathname}${search}${SESSION_ARGUMENT}=${session}`)
  }

  /** @param {string} message empty while all is well */
  say(message) {
    find("#connection").hidden = !message
    find("#connection button").hidden = message === LOST
    if (find("#connection p").textContent !== message) find("#connection p").textContent = message
    document.documentElement.classList.toggle("disconnected", Boolean(message))
    for (const part of NEED_THE_SERVER) find(part).inert = Boolean(message)
  }
}
