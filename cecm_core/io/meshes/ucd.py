"""AVS UCD in ASCII, through meshio in a child process."""

from pathlib import Path

import numpy as np

from ...errors import InputError
from ...support.labels import rows_of
from ..lines import read_lines, table
from .child import read_in_child
from .draft import Draft
from .entry import MeshFormat
from .with_meshio import as_text, load_with_meshio

# The dimension and the number of nodes.
_CELLS = {
    "pt": (0, 1), "line": (1, 2), "tri": (2, 3), "quad": (2, 4), "tet": (3, 4), "pyr": (3, 5), "prism": (3, 6),
    "hex": (3, 8),
}  # fmt: skip
_SIGNATURE = r"\A\s*+(#.*\s*+)*+(\d+[ \t]+){4}\d+[ \t]*\n\s*+\d+([ \t]+[-+.\d]\S*){3}[ \t]*$"


def read_ucd(path: Path, follow_links: bool) -> Draft:
    lines = read_lines(path, "#")
    if not lines:
        raise InputError("The file holds only comments.")
    node_count, cell_count = table(lines[:1], 5, "the header")[0, :2].tolist()
    end = 1 + node_count + cell_count
    if min(node_count, cell_count) < 1 or end > len(lines):
        raise lines[0].fault("announces more nodes and cells than the file has, or none. It may be cut short")
    if end < len(lines) and set(lines[end].text.lower().split()[2:3]) & _CELLS.keys():
        raise lines[end].fault("is one cell more than the header announces")
    nodes = table(lines[1 : 1 + node_count], 4, "a node", labels=1)
    if len(np.unique(nodes[:, 0])) < node_count:
        raise InputError("Two nodes have the same label.")
    checked, kept, numbers = Draft(), [], []
    for line in lines[1 + node_count : end]:
        label, _, kind, *corners = [*line.text.lower().split(), "", ""][: max(3, len(line.text.split()))]
        dim, size = _CELLS.get(kind.removesuffix("2"), (3, 0))
        with checked.tolerating(dim, 1):
            if kind not in _CELLS:
                raise line.fault("is not a linear cell of a known type")
            if len(corners) < size or not all(word.isdecimal() for word in (label, *corners[:size])):
                raise line.fault(f"needs a label and {size} nodes, as whole numbers")
            kept.append((int(label), kind, list(map(int, corners[:size]))))
            numbers += kept[-1][2]
    if len(missing := np.array(numbers)[rows_of(np.array(numbers), nodes[:, 0]) < 0]):
        raise InputError(f"A cell names node {missing[0]}, which the file does not define.")
    cells = "".join(f"{label} 0 {kind} {as_text([corners])}" for label, kind, corners in kept)
    text = f"{node_count} {len(kept)} 0 0 0\n{as_text(nodes.tolist())}{cells}"
    draft = read_in_child(load_with_meshio, path, "avsucd", text=text)
    draft.cell_labels = np.array([label for label, _, _ in kept])
    draft.absorb_losses(checked)
    return draft


mesh_format = MeshFormat("AVS UCD", (".ucd", ".avs", ".inp"), _SIGNATURE, read_ucd)
