// One control of each kind. form/form.py describes them.

import {element} from "./dom.js"
import {nearestStop} from "./logic.js"

/**
 * @typedef {object} Description
 * @property {string} name
 * @property {keyof typeof BUILDERS} kind
 * @property {string} section
 * @property {string} label
 * @property {string} symbol with a subscript after "_"
 * @property {string} text
 * @property {string} blank what an empty field means
 * @property {[string, string][]} choices value and label
 * @property {string[]} stops
 * @property {number} maxLength
 * @property {string} help
 * @property {string} error
 * @property {boolean} idle it has no effect on this run
 * @property {boolean} offer there is a run on which it has
 * @property {boolean} disabled
 *
 * @typedef {object} Actions
 * @property {(text: string) => void} edit
 * @property {() => void} run
 * @property {() => void} offer
 * @property {(file: File | null, report: (text: string) => void) => void} upload null removes the file
 *
 * @typedef {object} Inputs
 * @property {HTMLElement[]} parts the label names the first
 * @property {(text: string) => void} show
 * @property {(stops: string[]) => void} [setStops]
 *
 * @typedef {(description: Description, actions: Actions) => Inputs} Builder
 */

/**
 * A field that reports its text on Enter and when it is left.
 * @param {Description} description
 * @param {Actions} actions
 */
function typedValue({blank, maxLength}, actions) {
  const input = element("input", {type: "text", placeholder: blank, maxLength, spellcheck: false, autocomplete: "off"})
  input.autocapitalize = "off"
  let committed = ""
  const commit = () => {
    if (input.value !== committed) actions.edit((committed = input.value))
  }
  input.onchange = commit
  input.onkeydown = (event) => {
    if (event.key !== "Enter") return
    event.preventDefault()
    // Enter solves what is new as a moved slider would. A second Enter is Run.
    if (input.value === committed) actions.run()
    else commit()
  }
  /** @param {string} text */
  function show(text) {
    const beingTyped = document.activeElement === input && input.value !== committed
    if (!beingTyped && input.value !== text) {
      // A suggestion may arrive just as the user starts to type. What they type must still replace it.
      const allSelected = input.selectionStart === 0 && input.selectionEnd === input.value.length
      input.value = text
      if (allSelected && document.activeElement === input) input.select()
    }
    committed = text
  }
  return {input, show}
}

/** @type {Builder} */
function text(description, actions) {
  const {input, show} = typedValue(description, actions)
  input.classList.toggle("beside", description.kind === "number")
  return {parts: [input], show}
}

/** @type {Builder} */
function slider(description, actions) {
  let {stops} = description
  const typed = typedValue(description, actions)
  typed.input.className = "beside"
  const range = element("input", {type: "range", min: "0", max: String(stops.length - 1)})
  range.ariaLabel = spokenName(description)

  /** @param {string} value */
  function show(value) {
    const index = nearestStop(stops, value)
    range.value = String(index)
    range.ariaValueText = value || description.blank
    range.style.setProperty("--share", String(index / (stops.length - 1)))
    typed.show(value)
  }
  range.oninput = () => {
    const value = stops[range.valueAsNumber]
    show(value)
    actions.edit(value)
  }
  /** @param {string[]} others */
  function setStops(others) {
    stops = others
    range.max = String(stops.length - 1)
  }
  return {parts: [typed.input, range], show, setStops}
}

/** @type {Builder} */
function select({choices}, actions) {
  const menu = element("select", {}, ...choices.map(([value, label]) => element("option", {value}, label)))
  menu.onchange = () => actions.edit(menu.value)
  return {parts: [menu], show: (value) => (menu.value = value)}
}

/** @type {Builder} */
function buttons({name, label, choices}, actions) {
  const radios = choices.map(([value]) => element("input", {type: "radio", name, value}))
  for (const radio of radios) radio.onchange = () => actions.edit(radio.value)
  const labels = radios.map((radio, index) => element("label", {}, radio, element("span", {}, choices[index][1])))
  const group = element("div", {className: "segments beside", role: "radiogroup", ariaLabel: label}, ...labels)
  return {parts: [group], show: (value) => radios.forEach((radio) => (radio.checked = radio.value === value))}
}

/** @type {Builder} */
function toggle(_, actions) {
  const box = element("input", {type: "checkbox", role: "switch", className: "beside"})
  box.onchange = () => actions.edit(box.checked ? "1" : "0")
  return {parts: [box], show: (value) => (box.checked = value === "1")}
}

/** @type {Builder} */
function upload(description, actions) {
  const name = element("span", {className: "name"})
  const input = element("input", {type: "file", ariaLabel: spokenName(description)})
  const remove = element("button", {type: "button", ariaLabel: "Remove this file"}, "×")
  const report = (/** @type {string} */ progress) => (name.textContent = progress)
  input.onchange = () => {
    if (input.files?.length) actions.upload(input.files[0], report)
    input.value = "" // so that the same file can be chosen again
  }
  remove.onclick = () => actions.upload(null, report)
  return {
    parts: [element("div", {className: "file"}, name, input, remove)],
    show(filename) {
      name.textContent = filename || "Choose or drop a file"
      remove.hidden = !filename
    },
  }
}

const BUILDERS = {text, number: text, slider, select, buttons, switch: toggle, upload}

/**
 * The label, with the symbol where that has a subscript: "Steps" alone would not say N_steps.
 * @param {Description} description
 */
function spokenName({label, symbol}) {
  return symbol.includes("_") ? `${label} ${symbol}` : label
}

/**
 * Letters in italics, and the subscript upright, as in print.
 * @param {string} symbol
 */
function typeset(symbol) {
  const [base, subscript] = symbol.split("_")
  const letters = [...base].map((sign) => (/\p{L}/u.test(sign) && sign !== "Ω" ? element("var", {}, sign) : sign))
  const parts = subscript ? [...letters, element("sub", {}, subscript)] : letters
  return element("span", {className: "symbol", ariaHidden: "true"}, ...parts)
}

export class Control {
  /**
   * @param {Description} description
   * @param {Actions} actions
   */
  constructor(description, actions) {
    const {name, kind, label, symbol} = description
    this.inputs = BUILDERS[kind](description, actions)
    const [first] = this.inputs.parts
    first.id = `setting-${name}`
    if (kind === "slider") first.ariaLabel = `${spokenName(description)}, typed value`
    const caption =
      first instanceof HTMLDivElement ? element("span", {className: "label"}) : element("label", {htmlFor: first.id})
    caption.append(label, typeset(symbol))
    this.help = element("span", {className: "help", id: `help-${name}`})
    const title = `Open a run on which ${label} matters`
    this.offer = element("button", {type: "button", className: "link", title, onclick: actions.offer}, "See it matter")
    this.note = element("p", {className: "note"}, this.help, " ", this.offer)
    this.root = element("div", {className: `control ${kind}`}, caption, ...this.inputs.parts, this.note)
    this.root.dataset.name = name
  }

  /**
   * @param {Description} description
   * @param {boolean} edited the user has changed it since, so its text stays
   */
  update({text, stops, help, error, idle, offer, disabled}, edited) {
    this.offer.hidden = !offer
    this.inputs.setStops?.(stops)
    if (!edited) this.inputs.show(text)
    this.help.textContent = error || help
    this.note.hidden = !(error || help)
    this.help.role = error ? "alert" : null
    const states = {idle, disabled, failed: Boolean(error)}
    for (const [name, on] of Object.entries(states)) this.root.classList.toggle(name, on)
    for (const input of this.root.querySelectorAll("input, select")) {
      input.toggleAttribute("disabled", disabled)
      input.setAttribute("aria-describedby", this.help.id)
      input.ariaInvalid = String(Boolean(error))
    }
  }
}
