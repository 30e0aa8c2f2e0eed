"""A mesh alone on the stage, before there is a run on it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import cecm_core as cecm

from . import drawings
from .bodies import body, has_body
from .frame import Frame

MOST_EDGES = 30_000
CORNERS = {"triangle": 3, "quad": 4}  # a 2D cell lists its corners first


def preview(mesh: cecm.Mesh, title: str, notes: Sequence[str]) -> dict[str, Any]:
    """What the browser takes in place of a run: the domain, and one step with no points."""
    step = {"ids": np.empty(0, np.int32), "rows": np.empty(0), "removed": (), "attempts": ()}
    summary = {"preview": True, "title": title, "notes": list(notes), "final": 0, "fixed": (), "mirrors": ()}
    summary["typed"] = "shape" in mesh.definition
    domain = drawings.domain(mesh, Frame.around(mesh)) | {"cells": _cell_edges(mesh)}
    return {"domain": domain, "summary": summary, "first": 0, "steps": [step], "closing": (), "picks": ()}


def shape_notes(mesh: cecm.Mesh) -> list[str]:
    """What a typed shape was read as. This also builds its drawing, which is too slow for the event loop."""
    if has_body(mesh):
        body(mesh)
    kind = "region" if mesh.own_dim == mesh.dim else ("curve", "surface")[mesh.own_dim - 1]
    measure = ("length", "area", "volume")[mesh.own_dim - 1]
    return [f"A {kind} in {mesh.dim}D, whose {measure} is {mesh.measure:.6g}."]


def preview_extra(mesh: cecm.Mesh, key: str) -> Any:
    """The answer to a request of the browser. Only 3D needs any."""
    return drawings.SOLID_EXTRAS[key](mesh) if key in drawings.SOLID_EXTRAS else None


def _cell_edges(mesh: cecm.Mesh) -> np.ndarray | None:
    """The sides (n, 2, 2) of a 2D mesh's cells, drawn straight, unless they are too many to see."""
    if mesh.dim != 2 or "shape" in mesh.definition:  # a shape's cells are only a grid over its box
        return None
    sides = []
    for kind, cells in mesh.cells.items():
        corners = cells[:, : CORNERS[kind.rstrip("0123456789")]]
        sides.append(np.stack([corners, np.roll(corners, 1, axis=1)], axis=-1).reshape(-1, 2))
    edges = np.concatenate(sides)
    return None if len(edges) > 2 * MOST_EDGES else mesh.nodes[np.unique(np.sort(edges), axis=0)]
