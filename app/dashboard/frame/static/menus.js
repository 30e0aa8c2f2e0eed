// The header's menus and the dialogs. Safari 16 and Firefox 115 have neither popovers nor `closedby`.

import {find} from "./dom.js"

/** @param {(message: {action?: string, value?: string}) => void} send */
export function listenToMenus(send) {
  const openers = [...document.querySelectorAll("button")].filter(({dataset}) => dataset.menu)
  const menuOf = (/** @type {HTMLElement} */ opener) => find(`#${opener.dataset.menu}`)
  /** @type {HTMLElement | null} the button whose menu is open */
  let open = null

  /** @param {HTMLElement | null} opener */
  function show(opener) {
    open = opener
    for (const each of openers) {
      menuOf(each).hidden = each !== open
      each.setAttribute("aria-expanded", String(each === open))
    }
  }

  for (const opener of openers) {
    opener.onclick = ({detail: clicks}) => {
      show(opener === open ? null : opener)
      if (open?.dataset.menu === "exports") send({action: "exports"})
      if (open && !clicks) /** @type {HTMLElement | null} */ (menuOf(open).querySelector("button:enabled"))?.focus()
    }
    menuOf(opener).onclick = ({target, detail: clicks}) => {
      const item = target instanceof Element && target.closest("button")
      if (!item || item.disabled) return
      send({action: item.dataset.action, value: item.value})
      if (item.dataset.action !== "remove") show(null)
      if (!clicks) opener.focus()
    }
  }
  for (const type of ["pointerdown", "focusin"]) {
    const leave = (/** @type {Event} */ event) => {
      if (open && !event.composedPath().some((node) => open && (node === open || node === menuOf(open)))) show(null)
    }
    document.addEventListener(type, leave, {capture: true})
  }
  // While a menu or a dialog is open, Escape and the arrow keys are its own and not the player's.
  document.addEventListener("keydown", (event) => {
    if (open || document.querySelector("dialog[open]")) event.stopPropagation()
    if (event.key !== "Escape" || !open) return
    open.focus()
    show(null)
  })
}

/** @param {HTMLDialogElement} dialog */
export function closeOnClickOutside(dialog) {
  dialog.addEventListener("click", ({target, clientX: x, clientY: y}) => {
    const {left, right, top, bottom} = dialog.getBoundingClientRect()
    if (target === dialog && (x < left || x > right || y < top || y > bottom)) dialog.close()
  })
}
