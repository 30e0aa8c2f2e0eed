import {unpack} from "../packing.js"

/**
 * What `payload` of static.py returns. An extra that is null is kept elsewhere.
 * @typedef {{run: string, extras: Record<string, string | null>, edition?: number}} Payload
 * @typedef {(key: string, payload: Payload) => Promise<string>} Loader
 */

/**
 * Read one part of a payload: gzip data in base64.
 * @param {string} text
 */
export async function decode(text) {
  // Safari has no DecompressionStream before 16.4. Bokeh reads such text too, though on the page's own thread.
  if (typeof DecompressionStream === "undefined")
    return unpack(Reflect.get(globalThis, "Bokeh").require("core/util/buffer").base64_to_buffer(text))
  const letters = atob(text)
  const bytes = new Uint8Array(letters.length)
  for (let at = 0; at < bytes.length; at++) bytes[at] = letters.charCodeAt(at)
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))
  return unpack(await new Response(stream).arrayBuffer())
}

/**
 * An extra of a payload, or null if it has none of this key.
 * @param {Payload} payload
 * @param {string} key
 * @param {Loader} [load]
 */
export async function extraOf(payload, key, load) {
  if (!Object.hasOwn(payload.extras, key)) return null
  const text = payload.extras[key] ?? (await load?.(key, payload))
  return text ? decode(text) : null
}
