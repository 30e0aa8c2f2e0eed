"""Write Exodus II as its manual lays it out in netCDF, with SciPy's writer."""

import numpy as np
from scipy.io import netcdf_file

_TYPES = {
    "line": "EDGE",
    "triangle": "TRI",
    "quad": "QUAD",
    "tetra": "TETRA",
    "hexahedron": "HEX",
    "wedge": "WEDGE",
    "pyramid": "PYRAMID",
}
# For each of Exodus's nodes, meshio's: the upright edges come before the top ones.
_HEXAHEDRON20 = [*range(12), *range(16, 20), *range(12, 16)]
_ORDER = {
    "hexahedron20": _HEXAHEDRON20,
    "hexahedron27": [*_HEXAHEDRON20, 26, 24, 25, 20, 21, 22, 23],
    "wedge15": [*range(9), 12, 13, 14, 9, 10, 11],
    "wedge18": [*range(9), 12, 13, 14, 9, 10, 11, 15, 16, 17],
}


def write_exodus(path, nodes, blocks, point_fields=None, cell_fields=None):
    """`blocks` are (cell type, connectivity). A field is a list of steps. Cell n has the label 10 (n + 1)."""
    point_fields, cell_fields = point_fields or {}, cell_fields or {}
    ends = np.cumsum([len(cells) for _, cells in blocks])
    with netcdf_file(path, "w", version=2) as file:
        file.api_version = file.version = np.float32(5.1)
        file.floating_point_word_size, file.file_size, file.title = np.int32(8), np.int32(1), "test"
        sizes = {"time_step": None, "len_string": 33, "len_name": 33, "len_line": 81, "four": 4}
        sizes |= {"num_dim": nodes.shape[1], "num_nodes": len(nodes), "num_elem": ends[-1], "num_el_blk": len(blocks)}
        for name, size in sizes.items():
            file.createDimension(name, size)

        def put(name, kind, dimensions, values):
            variable = file.createVariable(name, kind, dimensions)
            if len(values):
                variable[:] = values
            return variable

        def put_names(kind, names):
            file.createDimension(f"num_{kind}_var", len(names))
            letters = np.array(list(names), "S33").view("S1").reshape(-1, 33)
            put(f"name_{kind}_var", "c", (f"num_{kind}_var", "len_name"), letters)

        steps = max(map(len, [*point_fields.values(), *cell_fields.values()]), default=0)
        put("time_whole", "d", ("time_step",), np.arange(steps))
        put("eb_status", "i", ("num_el_blk",), np.ones(len(blocks)))
        put("eb_prop1", "i", ("num_el_blk",), 1 + np.arange(len(blocks))).name = "ID"
        put("elem_num_map", "i", ("num_elem",), 10 * (1 + np.arange(ends[-1])))
        for axis, x in zip("xyz", nodes.T, strict=False):
            put(f"coord{axis}", "d", ("num_nodes",), x)
        for number, (name, cells) in enumerate(blocks, 1):
            shape = (f"num_el_in_blk{number}", f"num_nod_per_el{number}")
            for dimension, size in zip(shape, cells.shape, strict=True):
                file.createDimension(dimension, size)
            connectivity = put(f"connect{number}", "i", shape, 1 + cells[:, _ORDER.get(name, slice(None))])
            connectivity.elem_type = _TYPES[name.rstrip("0123456789")] + str(cells.shape[1])
            for index, values in enumerate(cell_fields.values(), 1):
                own = np.array(values)[:, ends[number - 1] - len(cells) : ends[number - 1]]
                put(f"vals_elem_var{index}eb{number}", "d", ("time_step", shape[0]), own)
        for index, values in enumerate(point_fields.values(), 1):
            put(f"vals_nod_var{index}", "d", ("time_step", "num_nodes"), np.array(values))
        for kind, fields in (("nod", point_fields), ("elem", cell_fields)):
            if fields:
                put_names(kind, fields)
