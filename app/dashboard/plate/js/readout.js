// The numbers beside the plate, and the small chart of error against points.

/** @import {Measurement, Scene} from "./types.d.ts" */

/** @param {number} value */
export const twoDigits = (value) => value.toLocaleString("en", {maximumSignificantDigits: 2})

/** @param {number | null} error */
export const percent = (error) => error === null ? "fails" : `${twoDigits(100 * error)} %`

/** @param {number} seconds */
export const milliseconds = (seconds) => `${twoDigits(1000 * seconds)} ms`

/**
 * The text of each read-out, by its name.
 * @param {Measurement} measurement
 * @param {number} chosen An index into `measurement.rules`.
 * @returns {Record<string, string>}
 */
export function readings({fullSeconds, reduced, rules}, chosen) {
  const rule = rules[chosen]
  return {
    error: percent(rule.error),
    speedUp: !rule.error ? "–" : `${twoDigits(fullSeconds / rule.seconds)}×`,
    fullTime: milliseconds(fullSeconds),
    reducedTime: milliseconds(reduced.seconds),
    reducedError: percent(reduced.error),
    ruleTime: milliseconds(rule.seconds),
  }
}

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [240, 140, 42, 8, 8, 20]

/**
 * The error of each step's rule under this load, on a logarithmic scale, as SVG. Only numbers go into the markup.
 * @param {Scene} scene
 * @param {Measurement} measurement
 * @param {number} chosen
 */
export function chart({counts}, {reduced, rules}, chosen) {
  const dots = rules.flatMap(({error}, index) => error ? [{index, error, count: counts[index]}] : [])
  if (!dots.length || !reduced.error) return ""
  const logs = [reduced.error, ...dots.map((dot) => dot.error)].map(Math.log10)
  const lowest = Math.floor(Math.min(...logs) - 0.15)
  const highest = Math.ceil(Math.max(...logs))
  const [fewest, most] = [Math.min(...counts), Math.max(...counts)]
  const x = (/** @type {number} */ count) => LEFT + 6 + (count - fewest) / (most - fewest || 1) * (WIDTH - LEFT - RIGHT - 6)
  const y = (/** @type {number} */ error) => TOP + (highest - Math.log10(error)) / (highest - lowest) * (HEIGHT - TOP - BOTTOM)
  const level = (/** @type {string} */ kind, /** @type {number} */ error) =>
    `<line class="${kind}" x1="${LEFT}" x2="${WIDTH}" y1="${y(error)}" y2="${y(error)}"/>`

  const decades = Array.from({length: highest - lowest + 1}, (_, decade) => 10 ** (lowest + decade))
  return [
    `<svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="Error against the number of points">`,
    ...decades.map((error) => `${level("grid", error)}<text class="end" x="${LEFT - 5}" y="${y(error) + 4}">${percent(error)}</text>`),
    level("floor", reduced.error),
    `<text class="end floor" x="${WIDTH}" y="${y(reduced.error) + 14}">all Gauss points</text>`,
    `<text x="${LEFT}" y="${HEIGHT - 3}">${fewest}</text><text class="end" x="${WIDTH}" y="${HEIGHT - 3}">${most} points</text>`,
    ...dots.map(({count, error}) => `<circle cx="${x(count)}" cy="${y(error)}" r="2.5"/>`),
    ...dots.filter(({index}) => index === chosen).map(({count, error}) => `<circle class="chosen" cx="${x(count)}" cy="${y(error)}" r="6"/>`),
    "</svg>",
  ].join("")
}
