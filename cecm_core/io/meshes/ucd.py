"""AVS UCD in ASCII: a line of counts, the nodes, and the cells as a label, a material, a type and nodes."""

from itertools import groupby
from pathlib import Path

from ...domains.mesh.intake import cell_dimension
from ...errors import InputError
from ..lines import Line, read_lines, table
from .draft import Draft
from .entry import MeshFormat

_TYPES = {
    "pt": "vertex", "line": "line", "tri": "triangle", "quad": "quad", "tet": "tetra", "pyr": "pyramid",
    "prism": "wedge", "hex": "hexahedron",
}  # fmt: skip
_ORDER = {
    "tetra": (0, 1, 3, 2), "pyramid": (1, 2, 3, 4, 0), "wedge": (3, 4, 5, 0, 1, 2),
    "hexahedron": (4, 5, 6, 7, 0, 1, 2, 3),
}  # fmt: skip
_SIGNATURE = r"\A\s*+(#.*\s*+)*+(\d+[ \t]+){4}\d+[ \t]*\n\s*+\d+([ \t]+[-+.\d]\S*){3}[ \t]*$"


def read_ucd(path: Path, follow_links: bool) -> Draft:
    draft, lines = Draft(), read_lines(path, "#")
    if not lines:
        raise InputError("The file holds only comments.")
    node_count, cell_count = table(lines[:1], 5, "the header")[0, :2].tolist()
    end = 1 + node_count + cell_count
    if min(node_count, cell_count) < 1 or end > len(lines):
        raise lines[0].fault("announces more nodes and cells than the file has, or none. It may be cut short")
    if end < len(lines) and _kind(lines[end]) in _TYPES:
        raise lines[end].fault("is one cell more than the header announces")
    nodes = table(lines[1 : 1 + node_count], 4, "a node", labels=1)
    draft.add_nodes(nodes[:, 0], nodes[:, 1:])
    for kind, run in groupby(lines[1 + node_count : end], _kind):
        rows, name = list(run), _TYPES.get(kind.removesuffix("2"), "")
        with draft.tolerating(cell_dimension(name), len(rows)):
            if kind not in _TYPES:
                raise rows[0].fault("is not a linear cell of a known type")
            draft.add_rows(name, rows, first=3, spare=0, order=_ORDER.get(name))
    return draft


def _kind(line: Line) -> str:
    return "".join(line.text.lower().split()[2:3])


mesh_format = MeshFormat("AVS UCD", (".ucd", ".avs", ".inp"), _SIGNATURE, read_ucd)
