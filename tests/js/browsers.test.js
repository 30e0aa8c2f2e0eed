import assert from "node:assert/strict"
import {readFileSync, readdirSync} from "node:fs"
import {test} from "node:test"

const VIEWER = new URL("../../app/viewer/", import.meta.url)

// What Safari 16.0 or Firefox 115 lacks, and fails on with no message.
const TOO_NEW = {
  ".js": /\(\?<[=!]|checkVisibility|[Pp]opover|withResolvers|groupBy|fromAsync|:fullscreen|:has\(|AbortSignal\.any|URL\.canParse/,
  ".css": /color-mix|:has\(|light-dark\(|:fullscreen|text-wrap|subgrid|@starting-style|&|(?<!-webkit-user-select: none;\s+)(?<!-)user-select/,
}

test("the viewer uses nothing that the oldest browsers that we support lack", () => {
  const files = readdirSync(VIEWER, {recursive: true}).filter((name) => /\.(js|css)$/.test(name))
  assert.ok(files.length > 50)
  const found = files.flatMap((name) => {
    const match = readFileSync(new URL(name, VIEWER), "utf8").match(TOO_NEW[name.slice(name.lastIndexOf("."))])
    return match ? `${name}: ${match[0]}` : []
  })
  assert.deepEqual(found, [])
})
