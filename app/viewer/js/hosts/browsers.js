// Runs before all else on a page, and is written so that any browser can parse it.

;(function () {
  // Firefox has properties such as `ariaPressed` only from version 119.
  var names = "Checked Controls Current Description Disabled Expanded HasPopup Hidden Invalid Label Live Orientation"
  names += " Pressed Selected ValueMax ValueMin ValueNow ValueText"
  reflect("role", "role")
  names.split(" ").forEach(function (name) {
    reflect("aria" + name, "aria-" + name.toLowerCase())
  })

  /** @param {string} property @param {string} attribute */
  function reflect(property, attribute) {
    if (property in Element.prototype) return
    Object.defineProperty(Element.prototype, property, {
      get: function () {
        return this.getAttribute(attribute)
      },
      set: function (value) {
        if (value === null || value === undefined) this.removeAttribute(attribute)
        else this.setAttribute(attribute, value)
      },
    })
  }

  // `toSpliced` came with just the versions that we need: Safari 16, Firefox 115 and Chrome 110.
  if ("toSpliced" in Array.prototype) return
  document.addEventListener("DOMContentLoaded", function () {
    if (document.getElementById("cecm-too-old")) return // the viewer's library runs this script too
    var notice = document.createElement("p")
    notice.id = "cecm-too-old"
    notice.setAttribute("role", "alert")
    notice.textContent = "This browser is too old for this page. It needs Safari 16, Firefox 115, or Chrome or Edge 110."
    notice.style.cssText =
      "position: fixed; top: 0; left: 0; right: 0; z-index: 20000; margin: 0; padding: 16px;" +
      "background: #fff3cd; color: #1b2430; font: 16px/1.4 sans-serif; text-align: center"
    document.body.appendChild(notice)
  })
})()
