/**
 * A coordinate to a fixed number of places, so that a column lines up and 1e-17 reads as the zero that it is.
 * @param {number} value
 * @param {{lower: number[], upper: number[]}} domain
 * @param {number} digits The significant digits of the domain's largest coordinate.
 */
export function coordinateText(value, {lower, upper}, digits) {
  const magnitude = Math.ceil(Math.log10(Math.max(...[...lower, ...upper].map(Math.abs))))
  const places = digits - magnitude
  // Graded rules put points very near zero on purpose.
  const graded = Math.abs(value) < 10 ** (magnitude - 4) && Math.abs(value) > 10 ** (magnitude - 13)
  if (magnitude < -2 || places < 0 || graded) return value.toExponential(Math.max(digits - 4, Math.min(digits - 2, 5)))
  return value.toFixed(places).replace(/^-(?=[0.]+$)/, "")
}
