// What only the browser can do: rewrite the address, save a file, and tell how wide it is.
export function render({model}) {
  const showQuery = () => history.replaceState(null, "", location.pathname + (model.query && `?${model.query}`))
  model.on("query", showQuery)

  model.on("msg:custom", ({name, data}) => {
    const link = document.createElement("a")
    link.href = URL.createObjectURL(new Blob([data]))
    link.download = name
    link.click()
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000)
  })

  const narrow = matchMedia("(max-width: 599px)") // where Material lays the sidebar over the page
  narrow.onchange = () => (model.narrow = narrow.matches)
  model.narrow = narrow.matches
}
