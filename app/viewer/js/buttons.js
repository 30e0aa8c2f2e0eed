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

/**
 * Hand the reader a file.
 * @param {string} name
 * @param {string} text
 */
export function download(name, text) {
  const href = URL.createObjectURL(new Blob([text], {type: "application/octet-stream"}))
  Object.assign(document.createElement("a"), {href, download: name}).click()
  setTimeout(() => URL.revokeObjectURL(href), 60_000)
}
