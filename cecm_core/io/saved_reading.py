"""What was read, as entries of a saved run. They are optional, and absent from format 1."""

from dataclasses import replace
from typing import Any

from ..domains.mesh import Mesh
from ..reading import Reading
from .runs.store import Store, checked_text

_TEXTS, _LISTS = ("format", "samples", "gauss_rule"), ("notes", "fields", "labels")


def pack_reading(reading: Reading) -> dict[str, Any]:
    """Only what the mesh cannot tell again."""
    texts = {f"reading/{name}": getattr(reading, name) for name in _TEXTS}
    return texts | {f"reading/{name}": list(getattr(reading, name)) for name in _LISTS}


def unpack_reading(store: Store, mesh: Mesh) -> Reading:
    stored: dict[str, Any] = {}
    for name in (*_TEXTS, *_LISTS):
        if (key := f"reading/{name}") in store:
            stored[name] = tuple(store.texts(key)) if name in _LISTS else checked_text(store.value(key, str), key)
    return replace(mesh.reading, **stored)
