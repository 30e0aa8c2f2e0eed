"""Exodus II, from its netCDF variables, in a child process.

VTK's reader is not used here: it cuts the cells that it does not know down to their corners, and renames the fields.
meshio reads one time step only, and misorders 20-node hexahedra.
"""

import re
from pathlib import Path

import numpy as np

from ...domains.mesh.elements import ELEMENTS, GID_ORDER
from ...errors import InputError
from ...support.arrays import Array
from .child import read_in_child
from .draft import NO_FIELDS, OFF_THE_MESH, THICKNESS, Draft, MeshField, cell_type
from .entry import MeshFormat
from .netcdf import Variable, open_netcdf, text_of

# By the first three letters of a block's type: the dimension, and the shapes that it can have.
_SHAPES = {
    **dict.fromkeys(("BAR", "BEA", "TRU", "EDG", "ROD", "LIN", "STR"), (1, "line")),
    "TRI": (2, "triangle"), "QUA": (2, "quad"), "SHE": (2, "triangle quad"), "NSI": (2, ""),
    "TET": (3, "tetra"), "HEX": (3, "hexahedron"), "WED": (3, "wedge"), "PYR": (3, "pyramid"),
}  # fmt: skip
_ORDER = {**GID_ORDER, "hexahedron27": (*GID_ORDER["hexahedron20"], 23, 24, 25, 26, 21, 22, 20)}
_COMPONENT = r"_?[xyzXYZ]{1,2}"  # as the names of a vector's or a tensor's variables end
_UNWRITTEN = 9.9e36  # netCDF fills with 9.97e36 what was never written

_Variables = dict[str, Variable]


def read_exodus(path: Path, follow_links: bool, wanted: str | None = NO_FIELDS) -> Draft:
    draft = read_in_child(load_exodus, path, wanted)
    if piece := re.search(r"\.(\d+)\.\d+$", path.name):
        draft.notes.append(f"By its name, this is one of {piece[1]} pieces of a parallel run. SEACAS's epu joins them.")
    return draft


def load_exodus(source: str, wanted: str | None) -> Draft:
    """In the child: the undeformed element blocks, with the `wanted` fields of every time step."""
    draft = Draft(labelled=False)
    with open_netcdf(Path(source)) as file:
        numbers = sorted(int(match[1]) for name in file if (match := re.fullmatch(r"connect(\d+)", name)))
        if not numbers:
            raise InputError("The file holds no Exodus element blocks.")
        axes = [file[name].values for name in ("coordx", "coordy", "coordz") if name in file] or file["coord"].values
        nodes = np.column_stack([_reals(axis) for axis in axes])
        draft.add_nodes(1 + np.arange(len(nodes)), nodes)
        blocks, count = {}, 0
        for number in numbers:
            blocks[number] = count + np.arange(len(file.get(f"ebepecnt{number}", file[f"connect{number}"]).values))
            _add_block(draft, file, number, blocks[number])
            count += len(blocks[number])
        labels = file["elem_num_map"].values[:] if "elem_num_map" in file else 1 + np.arange(count)
        if len(labels) != count:
            raise InputError(f"The file declares {len(labels):,} elements, but its blocks hold {count:,}.")
        draft.cell_labels = labels.astype(np.int64)
        if wanted != NO_FIELDS:
            _add_fields(draft, file, wanted, len(nodes), blocks)
    return draft


def _add_block(draft: Draft, file: _Variables, number: int, places: Array) -> None:
    cells, attributes = file[f"connect{number}"]
    kind, size = text_of(attributes["elem_type"]).upper(), cells.shape[1] if cells.ndim == 2 else 0
    dim, shapes = (1, "line") if size == 2 else _SHAPES.get(kind[:3], (3, ""))
    name = cell_type(dim, size)
    if size == 1:
        draft.drop(len(places), "point element: they are not domain")
    elif name and ELEMENTS[name].shape.name in shapes.split():
        draft.add_cells(name, places, cells[:], _ORDER.get(name))
        if dim == 2 and f"attrib{number}" in file:
            draft.remark(dim, len(places), THICKNESS)
    else:
        reason = f"Block {number} has {kind[:20]} elements" + f" of {size} nodes" * bool(size)
        draft.add_unreadable(dim, len(places), f"{reason}, which are not supported.")


def _add_fields(draft: Draft, file: _Variables, wanted: str | None, node_count: int, blocks: dict[int, Array]) -> None:
    """Each variable keeps its name. Those of a vector can also be wanted together, by what their names share."""
    nodal, in_cells = _names(file, "nod"), _names(file, "elem")
    offered = nodal + in_cells
    chosen = [name for name in offered if name == wanted] or [
        name for name in offered if wanted and re.fullmatch(re.escape(wanted) + _COMPONENT, name)
    ]
    if chosen and wanted is not None:
        draft.aliases[wanted] = chosen
    for kind in ("glo", "nset", "sset", "edge", "face"):
        draft.left_out |= {name: OFF_THE_MESH for name in _names(file, kind) if name not in offered}
    for index, name in enumerate(nodal):
        if name in (chosen or offered):
            old = file.get("vals_nod_var")  # early files keep all in one array
            steps = old.values[:, index] if old else file[f"vals_nod_var{index + 1}"].values
            _add_steps(draft, name, _reals(steps).reshape(-1, node_count), None)
    for index, name in enumerate(in_cells):
        if name in (chosen or offered):
            count = sum(map(len, blocks.values()))
            steps, given = np.zeros((len(file["time_whole"].values), count)), np.zeros(count, dtype=bool)
            for number, places in blocks.items():
                if own := file.get(f"vals_elem_var{index + 1}eb{number}"):
                    steps[:, places], given[places] = _reals(own.values), True
            _add_steps(draft, name, steps, given)


def _add_steps(draft: Draft, name: str, steps: Array, given: Array | None) -> None:
    """`given` marks the cells that have the variable. It is None for one at the nodes."""
    vector = re.fullmatch(f"(.+?){_COMPONENT}", name)
    draft.fields += [
        MeshField(name, given is None, step[:, None], given, vector[1] if vector else "") for step in steps
    ]
    if not len(steps):
        draft.left_out[name] = "the file has no time step"


def _names(file: _Variables, kind: str) -> list[str]:
    rows = file[f"name_{kind}_var"].values[:] if f"name_{kind}_var" in file else ()
    return [text_of(row) or f"{kind}_var{number}" for number, row in enumerate(rows, 1)]


def _reals(stored: Array) -> Array:
    values = np.asarray(stored, dtype=float)
    return np.where(values < _UNWRITTEN, values, np.nan)


_SIGNATURE = r"\A(CDF[\x01\x02\x05]|HDF\n)[\s\S]*(num_el_blk|floating_point_word_size)"
mesh_format = MeshFormat("Exodus", (".exo", ".e", ".ex2", ".exii", ".g", ".gen"), _SIGNATURE, read_exodus, read_exodus)
