import js from "@eslint/js"
import globals from "globals"

import {UNCHECKED} from "./tests/js/unchecked.js"

export default [
  {ignores: [".venv*", "build", "dist", "site", ...UNCHECKED]},
  js.configs.recommended,
  {rules: {eqeqeq: "error", "prefer-const": "error"}},
  {rules: {"no-eval": "error", "no-implied-eval": "error", "no-new-func": "error"}},
  {files: ["app/**"], languageOptions: {globals: globals.browser}},
  {files: ["tests/**"], languageOptions: {globals: globals.node}},
]
