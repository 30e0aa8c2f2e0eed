"""What the formats that meshio reads have in common.

meshio passes over rows beyond a wrong count, stops at sections that it does not know, and wants
plain spaces. So each format's module checks the counts, and hands it only the sections that matter.
"""

import re
from collections.abc import Iterable
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from ...domains.mesh.elements import ELEMENTS
from ...errors import InputError
from ..lines import Line
from .draft import Draft


class Section(NamedTuple):
    header: Line  # a line that starts with a letter
    rows: list[Line]  # the lines of numbers below it

    def check_count(self, count: str) -> None:
        """Refuse the section unless it has `count` rows."""
        if not re.fullmatch(r"[0-9]{1,18}", count):
            raise self.header.fault("needs the number of its rows")
        if int(count) != len(self.rows):
            raise self.header.fault(f"announces {int(count):,} rows and has {len(self.rows):,}. It may be cut short")


def sections(lines: Iterable[Line]) -> list[Section]:
    """The file cut before each line that starts with a letter."""
    found: list[Section] = []
    for line in lines:
        if line.text[0].isalpha():
            found.append(Section(line, []))
        elif found:
            found[-1].rows.append(line)
        else:
            raise line.fault("stands before the first keyword")
    return found


def as_text(rows: Iterable[Any]) -> str:
    """One line for each row of numbers, with every digit."""
    return "".join(" ".join(map(repr, row)) + "\n" for row in rows)


def meshio_module(name: str) -> Any:
    """In the child: meshio's module for a format. Its own table of cell types lacks two that it reads."""
    import_module("meshio._mesh").topological_dimension.update(wedge15=3, pyramid13=3)
    return import_module(f"meshio.{name}")


def load_with_meshio(source: str, name: str) -> Draft:
    """In the child: read the file `source` with meshio's module `name`."""
    return from_meshio(meshio_module(name).read(source))


def from_meshio(mesh: Any) -> Draft:
    """Nodes and cells, labelled by their places."""
    draft, count = Draft(labelled=False), 0
    draft.add_nodes(np.arange(len(mesh.points)), mesh.points)
    for block in mesh.cells:
        if block.type in ELEMENTS and np.shape(block.data)[1:] != (ELEMENTS[block.type].size,):
            raise InputError(f"The file has {block.type} cells with the wrong number of nodes.")
        draft.add_cells(block.type, count + np.arange(len(block)), block.data)
        count += len(block)
    return draft
