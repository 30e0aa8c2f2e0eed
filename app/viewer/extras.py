"""The parts of a run that go to the browser only when it asks for them, each by a key."""

import zlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

import cecm_core as cecm

from . import drawings, timeline
from .hands.extras import EXTRAS as HANDS_EXTRAS
from .labels import field_labels, listed_fields
from .packing import pack

EMBEDDED_FIELD_BYTES = 2_200_000  # compressed, as a page holds them


def _error_curves(run: cecm.Run) -> dict[str, list[np.ndarray]]:
    curves = getattr(run, "error_curves", {})
    return {kind: [np.asarray(column, dtype=float) for column in curve] for kind, curve in curves.items()}


EXTRAS: Mapping[str, Callable[[cecm.Run], Any]] = {
    "labels": listed_fields,
    "fields": drawings.fields,
    "candidates": drawings.candidates,
    "spectra": lambda run: list(run.spectra),
    "error curves": _error_curves,
    **HANDS_EXTRAS,
}
SOLID_EXTRAS: Mapping[str, Callable[[cecm.Run], Any]] = {
    "scene": drawings.solid,
    "vtk": lambda _run: drawings.vtk_source(),
}


def extra(run: cecm.Run, key: str) -> Any:
    """The answer to one request of the browser, or None if there is no such key. It may be slow.

    Besides the tables above, "iterates:7" is the Newton iterates that start at step 7, and a
    field's key, such as "basis:0", is its 3D geometry.
    """
    if make := {**EXTRAS, **SOLID_EXTRAS}.get(key):
        return make(run)
    kind, _, number = key.partition(":")
    if kind == "iterates" and number.isdecimal() and int(number) < len(run.steps):
        return timeline.iterates(timeline.eliminations(run)[int(number) + 1], run)
    return drawings.solid_field(run, key) if run.mesh.dim == 3 and key in field_labels(run) else None


def all_extras(run: cecm.Run, stride: int) -> dict[str, bytes]:
    """What a page with no server may come to need, packed, with every `stride`-th Newton iterate."""
    table = {**EXTRAS, **SOLID_EXTRAS} if run.mesh.dim == 3 else EXTRAS
    extras = {key: pack(make(run)) for key, make in table.items()}
    for step, attempts in enumerate(timeline.eliminations(run)[1:]):
        if attempts:
            extras[f"iterates:{step}"] = pack(timeline.iterates(attempts, run, stride))
    return extras | (_solid_fields(run) if run.mesh.dim == 3 else {})


def _solid_fields(run: cecm.Run) -> dict[str, bytes]:
    """As many 3D fields as fit, the first of each kind first."""
    fields, room = {}, EMBEDDED_FIELD_BYTES
    for key in sorted(field_labels(run), key=lambda key: int(key.partition(":")[2])):
        fields[key] = pack(drawings.solid_field(run, key))
        room -= len(zlib.compress(fields[key], 1))
        if room < 0:
            break
    return fields
