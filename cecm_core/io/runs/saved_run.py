"""A whole run in one versioned .npz file. docs/file-formats.md lists its entries."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...domains.builtin import restored_domain
from ...domains.mesh import GaussPoints, Mesh
from ...errors import whole_number
from ...events import Finished, Step
from ...examples.table import old_polynomial_space
from ...integrands.formulas.ranges import with_whole_ranges
from ...methods.method import Method
from ...methods.own import OwnMethod
from ...methods.table import METHODS
from ...problems.fields import Fields
from ...problems.known import Known
from ...problems.polynomial_space import PolynomialSpace
from ...problems.problem import checked_degree
from ...record import RunData
from ...rule import Rule
from ...support.arrays import Array
from ...support.limits import MAX_GAUSS_ORDER
from ..saved_reading import pack_reading, unpack_reading
from ..text import FilePath
from .event_tables import pack_events, unpack_events
from .store import Store, checked_text, open_store, ragged, require, write_store

_POLYNOMIAL_FACTS = ("degree", "space", "weighted", "symmetric")


def write_run(data: RunData, path: FilePath) -> None:
    entries = {
        "title": data.title,
        "method": data.method.name,
        "method/options": data.method.settings,
        "method/own": data.method.is_own,
        "fixed_ids": np.array(data.fixed_ids, np.int64),
        "recipe": None if data.recipe is None else dict(data.recipe),
        "thinned": bool(data.thinned),
        **_pack_mesh(data.mesh),
        **{f"mesh/{name}": value for name, value in data.mesh.definition.items()},
        **_pack_quadrature(data.quadrature),
        **pack_events(data.events, data.mesh.dim),
        **_pack_fields(data.fields),
        **ragged("spectra", data.spectra, float),
        **_pack_known(data.known),
        **pack_reading(data.reading),
        **{f"polynomials/{fact}": getattr(data.polynomial_space, fact, None) for fact in _POLYNOMIAL_FACTS},
        **_pack_curves(data.error_curves),
    }
    write_store(path, entries)


def read_run(path: FilePath) -> RunData:
    """Everything is read and checked here, so the run no longer depends on the file."""
    with open_store(path) as store:
        mesh = restored_domain(
            _unpack_mesh(store), lambda name, kind: store.value(key, kind) if (key := f"mesh/{name}") in store else None
        )
        quadrature = _unpack_quadrature(store, mesh)
        count = mesh.cell_count * quadrature**mesh.dim if isinstance(quadrature, int) else len(quadrature.weights)
        fields, spectra = _unpack_fields(store, mesh.dim, mesh.own_dim), tuple(store.ragged("spectra", float, None))
        curves, recipe = _unpack_curves(store), store.value("recipe", dict) if "recipe" in store else None
        events = unpack_events(store, mesh.dim, count)
        recipe = with_whole_ranges(recipe, (note for end in events if isinstance(end, Finished) for note in end.notes))
        data = RunData(
            title=checked_text(store.value("title", str), "title"),
            mesh=mesh,
            method=_unpack_method(store),
            events=events,
            quadrature=quadrature,
            tabulate=lambda: fields,
            measure_spectra=lambda: spectra,
            known=_unpack_known(store, mesh.dim),
            recipe=recipe,
            thinned=store.value("thinned", bool),
            polynomial_space=_unpack_polynomial_space(store, mesh, recipe),
            stored_reading=unpack_reading(store, mesh),
            measure_curves=lambda: curves,
            fixed_ids=_unpack_fixed_ids(store, [event for event in events if isinstance(event, Step)]),
        )
        require(len(spectra) == len(data.steps), "the spectra do not match the steps")
        _ = data.symmetry  # refuses a subgroup that the domain does not have
        return data


def _unpack_fixed_ids(store: Store, steps: list[Step]) -> tuple[int, ...]:
    if "fixed_ids" in store:
        return tuple(store.array("fixed_ids", int, (None,)).tolist())
    joined: list[int] = next((step.ids.tolist() for step in steps if step.stage == "fixed"), [])
    return tuple(sorted(set(joined).difference(steps[0].ids.tolist())))


def _unpack_method(store: Store) -> Method:
    if "method/own" in store and store.value("method/own", bool):  # its name and settings, never its code
        settings = store.value("method/options", dict)
        require(not any(isinstance(value, list | dict) for value in settings.values()), "an option is not plain")
        return OwnMethod(checked_text(store.value("method", str), "method"), settings)
    require(store.value("method", str) in METHODS, "its method is unknown")
    return METHODS[store.value("method", str)](**store.value("method/options", dict))


def _unpack_polynomial_space(store: Store, mesh: Mesh, recipe: Mapping[str, Any] | None) -> PolynomialSpace | None:
    if "polynomials/degree" not in store:
        return None if store.format > 2 else old_polynomial_space(recipe, store.value("title", str), mesh)
    space, facts = store.value("polynomials/space", str), ("weighted", "symmetric")
    degree, _ = checked_degree(mesh.dim, store.value("polynomials/degree", int), space)
    return PolynomialSpace(mesh, degree, space, *(store.value(f"polynomials/{fact}", bool) for fact in facts))


def _pack_mesh(mesh: Mesh) -> dict[str, Any]:
    if mesh.breaks:
        return dict(ragged("mesh/breaks", mesh.breaks, float))
    cells = {f"mesh/cells/{name}": rows.astype(np.int64) for name, rows in mesh.cells.items()}
    numbering = {"mesh/cell_order": mesh.cell_order, "mesh/cell_ids": mesh.cell_ids}
    return {"mesh/nodes": mesh.nodes, "mesh/types": list(mesh.cells), **cells, **numbering}


def _unpack_mesh(store: Store) -> Mesh:
    if "mesh/breaks" in store:
        return Mesh.grid(store.ragged("mesh/breaks", float, None))
    return Mesh(
        store.array("mesh/nodes", float, (None, None)),
        {name: store.array(f"mesh/cells/{name}", int, (None, None)) for name in store.texts("mesh/types")},
        cell_ids=store.array("mesh/cell_ids", int, (None,)) if "mesh/cell_ids" in store else None,
        cell_order=store.array("mesh/cell_order", int, (None,)),
    )


def _pack_quadrature(quadrature: int | GaussPoints) -> dict[str, Any]:
    if isinstance(quadrature, GaussPoints):
        return {f"gauss/{name}": getattr(quadrature, name) for name in ("points", "weights", "cells", "reference")}
    return {"gauss/order": quadrature}


def _unpack_quadrature(store: Store, mesh: Mesh) -> int | GaussPoints:
    if "gauss/order" in store:
        return whole_number("gauss", store.value("gauss/order", int), 1, MAX_GAUSS_ORDER)
    points = store.array("gauss/points", float, (None, mesh.dim))
    return GaussPoints(
        points,
        store.array("gauss/weights", float, (len(points),)),
        store.indices("gauss/cells", (len(points),), mesh.cell_count),
        store.array("gauss/reference", float, points.shape),
    )


def _pack_fields(fields: Fields) -> dict[str, Any]:
    entries: dict[str, Any] = {"fields/points": fields.points, "fields/simplices": fields.simplices.astype(np.int32)}
    for group in ("basis", "integrands", "displacements"):
        if functions := getattr(fields, group):
            entries[f"fields/{group}"] = np.array(list(functions.values()), np.float32)
        entries[f"fields/{group}_labels"] = list(functions)
    if fields.weight is not None:
        entries["fields/weight"] = fields.weight
    return entries


def _unpack_fields(store: Store, dim: int, own_dim: int) -> Fields:
    points = store.array("fields/points", float, (None, dim))

    def functions(group: str, *components: int) -> dict[str, Array]:
        if not (labels := store.texts(f"fields/{group}_labels")):
            return {}
        values = store.array(f"fields/{group}", float, (len(labels), len(points), *components), finite=False)
        return dict(zip(labels, values, strict=True))

    simplices = store.indices("fields/simplices", (None, own_dim + 1), len(points))
    weight = store.array("fields/weight", float, (len(points),)) if "fields/weight" in store else None
    groups = functions("basis"), functions("integrands"), functions("displacements", dim)
    return Fields(points, simplices, *groups, weight)


def _pack_curves(curves: Mapping[str, tuple[Array, Array]]) -> dict[str, Any]:
    entries = {f"curves/{kind}/counts": counts for kind, (counts, _) in curves.items()}
    return entries | {f"curves/{kind}/errors": errors for kind, (_, errors) in curves.items()}


def _unpack_curves(store: Store) -> dict[str, tuple[Array, Array]]:
    curves = {}
    for kind in ("discrete", "continuous"):
        if f"curves/{kind}/counts" in store:
            counts = store.array(f"curves/{kind}/counts", int, (None,))
            curves[kind] = counts, store.array(f"curves/{kind}/errors", float, counts.shape, finite=False)
    return curves


def _pack_known(known: Known | None) -> dict[str, Any]:
    if known is None:
        return {}
    rule = {} if known.rule is None else {"known/points": known.rule.points, "known/weights": known.rule.weights}
    return {"known/count": known.count, "known/source": known.source, **rule}


def _unpack_known(store: Store, dim: int) -> Known | None:
    if "known/count" not in store:
        return None
    rule = None
    if "known/points" in store:
        rule = Rule(store.array("known/points", float, (None, dim)), store.array("known/weights", float, (None,)))
    return Known(store.value("known/count", int), checked_text(store.value("known/source", str), "known/source"), rule)
