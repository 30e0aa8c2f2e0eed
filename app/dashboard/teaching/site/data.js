// Reads the files that build.py wrote into `data`.

/**
 * What `_write_catalogue` returns. A run, `lessons` and `gallery` are each the name of a file.
 * @typedef {object} Catalogue
 * @property {Record<string, string>} runs
 * @property {Record<string, {highest: number, kind: string}>} shapes
 * @property {Record<string, [title: string, summary: string]>} exhibits
 * @property {string} lessons
 * @property {string} gallery
 */

/** @type {Map<string, Promise<any>>} */
const requests = new Map()

/**
 * The value in a data file. It loads once, unless that fails.
 * @param {string} name
 * @returns {Promise<any>}
 */
export function loadData(name) {
  const inline = document.getElementById(`data-${name}`) // a handout holds its own
  if (inline) return Promise.resolve(JSON.parse(inline.textContent ?? ""))
  if (!requests.has(name)) requests.set(name, runScript(name))
  return Promise.resolve(requests.get(name))
}

/** @param {string} name */
function runScript(name) {
  return new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), {src: `data/${name}.js`, data: null})
    script.onload = () => resolve(script.data)
    script.onerror = () => {
      requests.delete(name)
      reject(new Error(`The file data/${name}.js did not load. Check the connection, or copy the whole folder.`))
    }
    document.head.append(script)
  })
}
