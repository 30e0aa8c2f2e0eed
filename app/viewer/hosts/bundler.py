"""Joins ES modules into one JavaScript expression, so that the product needs no Node.

Each module becomes a function of its own, so top-level names never clash. Only the forms that
our code uses are understood, at the start of a line; any other is refused.
"""

import json
import re
from collections.abc import Sequence
from pathlib import Path

IMPORT = re.compile(r'^import\s+(?:\{([^}]*)\}|\*\s+as\s+(\w+))\s+from\s+"(\.[^"]+)";?', re.MULTILINE)
EXPORT_LIST = re.compile(r"^export\s+\{([^}]*)\};?$", re.MULTILINE)
EXPORTED_DECLARATION = re.compile(r"^export\s+((?:async\s+)?(?:function\*?|class|const)\s+([\w$]+))", re.MULTILINE)
OTHER_FORM = re.compile(r"^(?:import|export)\b.*", re.MULTILINE)
RENAMING = re.compile(r"([\w$]+)\s+as\s+([\w$]+)")


def bundle(entries: Sequence[Path]) -> str:
    """Join modules and all that they import.

    Parameters
    ----------
    entries
        The modules whose exports are wanted.

    Returns
    -------
    str
        A JavaScript expression. Its value is a list with the exports of each entry.

    Raises
    ------
    ValueError
        For an import cycle, a name that its module does not export, or a form of `import` or
        `export` other than named imports, `import * as`, `export {...}`, and exported
        functions, classes and constants.
    """
    joiner = _Joiner()
    wanted = [joiner.include(path.resolve()) for path in entries]
    return "\n".join(['(() => {"use strict";', *joiner.definitions, f"return [{', '.join(wanted)}]}})()"])


class _Joiner:
    def __init__(self) -> None:
        self.definitions: list[str] = []  # each after those that it imports
        self._variables: dict[Path, str] = {}
        self._exports: dict[Path, dict[str, str]] = {}  # from the exported name to the local one

    def include(self, path: Path, importers: tuple[Path, ...] = ()) -> str:
        """Define a module, once, and return the variable that holds its exports."""
        if path in importers:
            raise ValueError("Import cycle: " + " -> ".join(each.name for each in (*importers, path)))
        if path not in self._variables:
            source = path.read_text(encoding="utf-8")
            source = IMPORT.sub(lambda found: self._binding(found, (*importers, path)), source)
            body, self._exports[path] = _split_exports(source)
            if unknown := OTHER_FORM.search(body):
                raise ValueError(f"{path.name}: cannot bundle {unknown[0]!r}.")
            variable = self._variables[path] = f"$module{len(self._variables)}"
            members = ", ".join(f"{json.dumps(name)}: {local}" for name, local in self._exports[path].items())
            self.definitions.append(f"const {variable} = (() => {{ // {path.name}\n{body}\nreturn {{{members}}}}})();")
        return self._variables[path]

    def _binding(self, statement: re.Match[str], importers: tuple[Path, ...]) -> str:
        """The declaration that stands for an import statement of the last of `importers`."""
        names, namespace, relative_path = statement.groups()
        path = (importers[-1].parent / relative_path).resolve()
        variable = self.include(path, importers)
        if namespace:
            return f"const {namespace} = {variable};"
        pairs = _pairs(names)
        for name, _ in pairs:
            if name not in self._exports[path]:
                raise ValueError(f"{importers[-1].name} imports {name}, which {path.name} does not export.")
        return f"const {{{', '.join(f'{name}: {local}' for name, local in pairs)}}} = {variable};"


def _pairs(names: str) -> list[tuple[str, str]]:
    """From "a, b as c" to [("a", "a"), ("b", "c")]."""
    items = [item.strip() for item in names.split(",") if item.strip()]
    return [(found[1], found[2]) if (found := RENAMING.fullmatch(item)) else (item, item) for item in items]


def _split_exports(source: str) -> tuple[str, dict[str, str]]:
    """The source without its `export` words, and the local name behind each exported name."""
    exports = {name: name for _, name in EXPORTED_DECLARATION.findall(source)}
    for names in EXPORT_LIST.findall(source):
        exports |= {name: local for local, name in _pairs(names)}
    return EXPORT_LIST.sub("", EXPORTED_DECLARATION.sub(r"\1", source)), exports
