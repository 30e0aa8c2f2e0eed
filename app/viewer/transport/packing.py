"""Nested data with arrays in it, as bytes that js/packing.js reads without copying."""

import json
import math
from typing import Any

import numpy as np

ALIGNMENT = 8


def pack(value: Any) -> bytes:
    """A 4-byte length, that many bytes of JSON, then the arrays (flattened) that the JSON points to."""
    body = bytearray()

    def plain(item: Any) -> Any:
        if isinstance(item, np.ndarray):
            reference = {"$array": item.dtype.name, "offset": len(body), "length": item.size}
            body.extend(item.tobytes() + bytes(-item.nbytes % ALIGNMENT))
            return reference
        if isinstance(item, dict):
            return {key: plain(entry) for key, entry in item.items()}
        if isinstance(item, list | tuple):
            return [plain(entry) for entry in item]
        if isinstance(item, np.generic):
            item = item.item()
        return None if isinstance(item, float) and not math.isfinite(item) else item

    header = json.dumps(plain(value), separators=(",", ":")).encode()
    header += b" " * (-(len(header) + 4) % ALIGNMENT)
    return len(header).to_bytes(4, "little") + header + body
