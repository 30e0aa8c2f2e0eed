// The two DOM helpers of the frame, and the type of its link to frame.py.

/**
 * Panel's proxy for the `PageFrame` component.
 * @typedef {object} Model
 * @property {string} form
 * @property {string} header
 * @property {string | null} query
 * @property {boolean} dark
 * @property {(name: string, callback: (message: any) => void) => void} on
 * @property {(message: object) => void} send_msg
 */

/**
 * A new element. Strings among the children become text, never markup.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties)
  node.append(...children)
  return node
}

/**
 * An element of frame.html.
 * @param {string} selector
 */
export function find(selector) {
  const node = document.querySelector(selector)
  if (!(node instanceof HTMLElement)) throw new Error(`The page has no ${selector}`)
  return node
}
