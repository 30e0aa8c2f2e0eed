"""A rule as data: CSV, JSON, NumPy, MATLAB and VTK. Every number reads back as it was."""

import json
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ..archive import write_archive
from .sheet import Sheet, literal

_HEADINGS = {
    "points": ("x", "y", "z"),
    "weights": ("weight",),
    "cells": ("cell",),
    "cell_ids": ("cell_id",),
    "reference": ("xi", "eta", "zeta"),
    "indices": ("index",),
}


def csv_lines(sheet: Sheet) -> list[str]:
    """Numbers under one header and nothing else: no title, which a spreadsheet might run as a formula."""
    columns = {
        heading: column.tolist()
        for name, values in sheet.columns.items()
        if name in _HEADINGS
        for heading, column in zip(_HEADINGS[name], values.reshape(len(sheet), -1).T, strict=False)
    }
    if sheet.is_extended:  # as a column, because many readers of CSV know no comments
        columns["residual"] = [sheet.facts["residual"]] * len(sheet)
    return [",".join(columns), *(",".join(map(literal, row)) for row in zip(*columns.values(), strict=True))]


def json_lines(sheet: Sheet) -> list[str]:
    content = sheet.heading() | {name: values.tolist() for name, values in sheet.columns.items()}
    if sheet.interpolation is not None:
        content["interpolation"] = {name: part.tolist() for name, part in _csr_parts(sheet.interpolation).items()}
    return ["{", ",\n".join(f'  "{name}": {_json(value)}' for name, value in content.items()), "}"]


def _json(value: Any) -> str:
    """JSON allows any number of digits, but the `json` module writes only doubles."""
    if isinstance(value, list):
        return f"[{', '.join(map(_json, value))}]"
    return literal(value) if isinstance(value, Decimal) else json.dumps(value)


def write_npz(sheet: Sheet, path: Path) -> None:
    """The matrix comes in parts named as in the other formats, because SciPy's own "indices" is taken."""
    arrays = {name: np.asarray(value) for name, value in sheet.heading().items()} | sheet.columns
    if sheet.interpolation is not None:
        arrays |= {f"interpolation_{name}": part for name, part in _csr_parts(sheet.interpolation).items()}
    write_archive(path, arrays)


def write_mat(sheet: Sheet, path: Path) -> None:
    from scipy.io import savemat

    content = sheet.heading() | {name: values.astype(float) for name, values in sheet.counted_from(1).items()}
    content["title"] = sheet.title.encode("ascii", "backslashreplace").decode()  # readers disagree on the rest
    if sheet.interpolation is not None:
        content["interpolation"] = sheet.interpolation
    with path.open("wb") as file:
        savemat(file, content, oned_as="column", do_compression=True)


def write_vtu(sheet: Sheet, path: Path) -> None:
    """One vertex cell for each point. The errors are point data, as are the matrix's rows, padded with zeros."""
    import meshio

    if "points" not in sheet.columns:
        raise InputError("A selection of rows has no coordinates to put in a .vtu file. Choose another format.", "path")
    data = {name: np.full(len(sheet), value) for name, value in sheet.facts.items()} | sheet.columns
    points = data.pop("points")
    if (matrix := sheet.interpolation) is not None:
        lengths = np.diff(matrix.indptr)
        filled = np.arange(lengths.max()) < lengths[:, None]
        for name, values in (("interpolation_indices", matrix.indices), ("interpolation_data", matrix.data)):
            data[name] = np.zeros(filled.shape, values.dtype)
            data[name][filled] = values
    points = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
    meshio.vtu.write(path, meshio.Mesh(points, [("vertex", np.arange(len(points))[:, None])], point_data=data))


def _csr_parts(matrix: Any) -> dict[str, Any]:
    return {"shape": np.array(matrix.shape), "indptr": matrix.indptr, "indices": matrix.indices, "data": matrix.data}
