// What only the browser can do: rewrite the address, save a file, and fit the sidebar to the window.
export function render({model, view}) {
  model.on("query", () => history.replaceState(null, "", location.pathname + (model.query && `?${model.query}`)))

  const narrow = matchMedia("(max-width: 599px)") // where Material lays the sidebar over the page
  const setSidebar = (open) => (view.root.model.data.sidebar_open = open)
  const orders = {
    download({name, data}) {
      const link = document.createElement("a")
      link.href = URL.createObjectURL(new Blob([data]))
      link.download = name
      link.click()
      setTimeout(() => URL.revokeObjectURL(link.href), 60_000)
    },
    open: () => setSidebar(true),
    close: () => setSidebar(false),
    fit: () => setSidebar(!narrow.matches),
    uncover: () => narrow.matches && setSidebar(false),
  }
  model.on("msg:custom", (message) => orders[message.order](message))
  narrow.onchange = orders.uncover
  setTimeout(orders.uncover) // after the page has mounted, or it would miss the change
}
