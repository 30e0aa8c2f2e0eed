export function render({model}) {
  const root = document.createElement("div")
  root.innerHTML = model.markup
  root.onclick = (event) => {
    const card = event.target.closest(".card")
    if (!card || event.ctrlKey || event.metaKey || event.shiftKey) return
    event.preventDefault()
    model.send_msg(card.dataset.name)
  }
  return root
}
