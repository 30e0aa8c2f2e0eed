"""From settings and uploads to the problem that they describe."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import cecm_core as cecm

from ...problem_options import build
from ..server import limits
from .fields import BOX, FORMULA, MESH, POLYGON, POLYNOMIALS, SAMPLES, SHAPE
from .settings import Files, Settings

# From an argument of `Problem.from_samples` to its control.
_OPTIONAL_FILES = {"points": "positions", "weights": "weights", "unseen": "unseen"}
_SAMPLE_FIELDS = {**_OPTIONAL_FILES, "svd_tol": "svd_tol", "mesh": "mesh"}


def build_problem(settings: Settings) -> cecm.Problem:
    """An `InputError` names the control that is at fault."""
    fixed = settings.value("fixed")
    problem = _without_fixed_points(settings)
    return problem if fixed is None else problem.with_fixed(fixed)


def _without_fixed_points(settings: Settings) -> cecm.Problem:
    kind, mesh = settings.example, partial(mesh_of, settings)
    if kind == SAMPLES:
        return _from_samples(settings)
    options = settings.values(*(name for name in settings.options() if name != "domain"))
    beyond_example = MESH in settings.defaults() or options.keys() & {"cells", "gauss", "weight"}
    if kind == FORMULA or (kind == POLYNOMIALS and beyond_example):
        kind = "formulas" if kind == FORMULA else "degree"
        options.pop("cells", None)
    elif "domain" in settings.options():
        mesh()  # a bad box, polygon or shape is reported beside its own control
        options["domain"] = _domain(settings)
    return build(kind, options, mesh)


def check_size(problem: cecm.Problem) -> None:
    """Refuse what is too much for a server that others share."""
    points, integrands = problem.shape
    if points > limits.MAX_GAUSS_POINTS or points * (integrands or 1) > limits.MAX_SAMPLES:
        raise cecm.InputError(
            f"{points:,} Gauss points by {integrands or 1:,} integrands is more than the dashboard takes "
            f"({limits.MAX_GAUSS_POINTS:,} points, {limits.MAX_SAMPLES:,} samples). Use `cecm solve`."
        )


def read_upload(files: Files, field: str, reader: Callable[[Path], Any]) -> Any:
    if field not in files:
        raise cecm.InputError("Choose a file first.", field)
    try:
        return files[field].read(reader)
    except cecm.InputError as error:
        raise cecm.InputError(str(error), f"{field}_name" if error.option == "name" else field) from None


def uploaded_mesh(files: Files) -> cecm.Mesh:
    """It is read once, and kept with the upload."""
    if MESH in files and (known := files[MESH].mesh) is not None:
        return known
    mesh = files[MESH].mesh = read_upload(files, MESH, partial(cecm.read_mesh, follow_links=False))
    return mesh


def _domain(settings: Settings) -> str:
    """As `cecm.domain` takes it."""
    kind = settings.text("domain")
    if kind == POLYGON:
        return f"{POLYGON}:{settings.value(POLYGON)}"
    return settings.value(kind) if kind in (BOX, SHAPE) else kind


def mesh_of(settings: Settings) -> cecm.Mesh:
    if "mesh" in settings.defaults():
        return uploaded_mesh(settings.files)
    spec, cells = _domain(settings), settings.value("cells")
    try:
        return cecm.domain(spec, cells)
    except cecm.InputError as error:
        kind = settings.text("domain")
        at_fault = kind if kind in (BOX, POLYGON, SHAPE) and error.option != "cells" else "cells"
        raise cecm.InputError(str(error), at_fault) from None


def _from_samples(settings: Settings) -> cecm.Problem:
    files = settings.files

    def array(field: str) -> Any:
        name = settings.value(f"{field}_name")
        source = {field: files[MESH], **files}  # a result file holds its own samples
        return read_upload(source, field, partial(cecm.read_samples, name=name, follow_links=False))

    mesh, options = mesh_of(settings), {"samples": array("samples"), **settings.values("svd_tol")}
    options |= {option: array(field) for option, field in _OPTIONAL_FILES.items() if field in files}
    try:
        return build("samples", options, lambda: mesh)
    except cecm.InputError as error:
        raise cecm.InputError(str(error), _SAMPLE_FIELDS.get(error.option or "", "samples")) from None
