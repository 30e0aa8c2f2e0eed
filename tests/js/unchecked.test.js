import assert from "node:assert/strict"
import {existsSync} from "node:fs"
import {test} from "node:test"

import {UNCHECKED} from "./unchecked.js"

test("a deleted file leaves no exemption for a new file to inherit", () => {
  assert.deepEqual(
    UNCHECKED.filter((path) => !existsSync(path)),
    [],
  )
})
