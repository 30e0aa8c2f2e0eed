// Runs `tsc --checkJs`. It has no way to exempt a file that a checked file imports, so we filter its report.

import {spawnSync} from "node:child_process"

import {UNCHECKED} from "./unchecked.js"

const command = ["node_modules/typescript/bin/tsc", "--checkJs", "--pretty", "false"]
const {status, stdout, stderr} = spawnSync(process.execPath, command, {encoding: "utf8", maxBuffer: 2 ** 28})

// A diagnostic starts with its file's path, and goes on in indented lines.
const diagnostics = stdout.split(/\n(?! )/).filter(Boolean)
const faults = diagnostics.filter((text) => !UNCHECKED.some((path) => text.startsWith(`${path}(`)))
const crashed = status !== 0 && diagnostics.length === 0

console.log(crashed ? stderr : faults.join("\n") || "tsc: no faults")
process.exitCode = crashed || faults.length ? 1 : 0
