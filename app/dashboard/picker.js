// A file chooser that sends its file in chunks, each when the server asks for it.
const CHUNK_BYTES = 2 ** 21

export function render({model}) {
  const root = document.createElement("div")
  root.innerHTML = `
    <label><div class="title"></div><div class="name"></div><input type="file"></label>
    <button type="button">×</button>
    <div class="help" role="status"></div>`
  const [title, name, input, remove, help] = [".title", ".name", "input", "button", ".help"].map(
    (selector) => root.querySelector(selector),
  )
  let file = null
  let sent = 0

  function draw() {
    root.className = model.error_state ? "upload failed" : "upload"
    title.textContent = model.label
    name.textContent = model.filename || "Choose or drop a file"
    help.textContent = model.helper_text
    input.ariaLabel = model.label
    remove.ariaLabel = "Remove this file"
    remove.hidden = !model.filename
  }

  input.onchange = () => {
    if (!input.files.length) return
    file = input.files[0]
    sent = 0
    input.value = "" // so that the same file can be chosen again
    model.send_msg({action: "begin", name: file.name, size: file.size})
  }
  remove.onclick = () => model.send_msg({action: "remove"})

  model.on("msg:custom", async (message) => {
    if (message !== "more") return draw()
    const chunk = await file.slice(sent, sent + CHUNK_BYTES).arrayBuffer()
    sent += chunk.byteLength
    name.textContent = `Sending: ${Math.round((100 * sent) / Math.max(file.size, 1))} %`
    model.send_msg({action: "chunk", data: chunk})
  })
  model.on(["filename", "helper_text", "error_state"], draw)
  draw()
  return root
}
