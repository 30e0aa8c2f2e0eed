"""The parts of a run that go to the browser only when it asks for them, each by a key."""

import time
import zlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

import cecm_core as cecm

from ..hands.extras import EXTRAS as HANDS_EXTRAS
from ..stage import drawings
from ..stage.labels import field_names, keyed_fields
from ..story import timeline
from .packing import pack

EMBEDDED_FIELD_BYTES = 2_200_000  # compressed, as a page holds them
TOTALS_SECONDS = 1.0  # by the clock, since a total error may wait for the user's own simulation


def _error_curves(run: cecm.Run) -> dict[str, list[np.ndarray]]:
    curves = run.error_curves
    return {kind: [np.asarray(column, dtype=float) for column in curve] for kind, curve in curves.items()}


def _total_errors(run: cecm.Run) -> np.ndarray:
    """Each step's total error, or NaN. The discrete rule and the smallest rules are wanted most, so they come first."""
    totals, deadline = np.full(len(run.steps), np.nan), time.monotonic() + TOTALS_SECONDS
    for index in (0, *range(len(run.steps) - 1, 0, -1)):
        if run.steps[index].valid and time.monotonic() < deadline:
            totals[index] = run.until(index).total_error
    return totals


EXTRAS: Mapping[str, Callable[[cecm.Run], Any]] = {
    "labels": field_names,
    "fields": drawings.fields,
    "candidates": drawings.candidates,
    "spectra": lambda run: list(run.spectra),
    "total errors": _total_errors,
    "error curves": _error_curves,
    **HANDS_EXTRAS,
}


def extra(run: cecm.Run, key: str) -> Any:
    """The answer to one request of the browser, or None if there is no such key. It may be slow.

    Besides the keys of the tables, "iterates:7" is the Newton iterates that start at step 7, and a
    field's key, such as "basis:0", is its 3D geometry.
    """
    if key in EXTRAS:
        return EXTRAS[key](run)
    if key in drawings.SOLID_EXTRAS:
        return drawings.SOLID_EXTRAS[key](run.mesh)
    kind, _, number = key.partition(":")
    if kind == "iterates" and number.isdecimal() and int(number) < len(run.steps):
        return timeline.iterates(timeline.eliminations(run)[int(number) + 1], run)
    return drawings.solid_field(run, key) if run.mesh.dim == 3 and key in keyed_fields(run) else None


def all_extras(run: cecm.Run, stride: int) -> dict[str, bytes]:
    """What a page with no server may come to need, packed, with every `stride`-th Newton iterate."""
    keys = [*EXTRAS, *drawings.SOLID_EXTRAS] if run.mesh.dim == 3 else list(EXTRAS)
    extras = {key: pack(extra(run, key)) for key in keys}
    for step, attempts in enumerate(timeline.eliminations(run)[1:]):
        if attempts:
            extras[f"iterates:{step}"] = pack(timeline.iterates(attempts, run, stride))
    return extras | (_solid_fields(run) if run.mesh.dim == 3 else {})


def _solid_fields(run: cecm.Run) -> dict[str, bytes]:
    """As many 3D fields as fit, the first of each kind first."""
    fields, room = {}, EMBEDDED_FIELD_BYTES
    for key in sorted(keyed_fields(run), key=lambda key: int(key.partition(":")[2])):
        fields[key] = pack(drawings.solid_field(run, key))
        room -= len(zlib.compress(fields[key], 1))
        if room < 0:
            break
    return fields
