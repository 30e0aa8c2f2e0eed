/**
 * Disable a button if there is a `reason` why it cannot work, which then stands in place of its `title`.
 * @param {HTMLElement} button
 * @param {string | false | undefined} reason
 * @param {string} title
 */
export function explain(button, reason, title) {
  button.toggleAttribute("disabled", Boolean(reason))
  if (button.title !== (reason || title)) button.title = reason || title
}
