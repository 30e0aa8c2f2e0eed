"""A spatial index: a balanced tree of bounding boxes, walked for many points at once.

It splits at medians, so its depth does not depend on how strongly the mesh is graded.
"""

from collections.abc import Iterator

import numpy as np

from ...support.arrays import Array

_FAN_OUT, _TOP = 8, 64  # children of a node, and roots: a wide tree has few levels, each of which costs a NumPy call
_BATCH = 2**15  # pairs of a point and a box that are tested at once, which bounds the memory


class BoxTree:
    def __init__(self, boxes: Array) -> None:
        """`boxes` is (c, 2, d): lower and upper corners."""
        self._order = _median_order(boxes.mean(axis=1))
        # Stored as (lower, -upper), so that one comparison tests both sides. Padding is an empty box.
        walls = np.full((len(self._order), 2 * boxes.shape[2]), np.inf)
        walls[: len(boxes)] = np.hstack([boxes[:, 0], -boxes[:, 1]])
        walls = walls[self._order]
        self._levels: list[Array] = []
        while len(walls) > _TOP:
            children = walls.reshape(-1, _FAN_OUT, walls.shape[1])
            self._levels.insert(0, np.ascontiguousarray(children.transpose(2, 0, 1)))
            walls = children.min(axis=1)
        self._top = np.ascontiguousarray(walls.T[:, None])

    def candidates(self, points: Array) -> Iterator[tuple[Array, Array]]:
        """Every pair (point index, box index) where the box holds the point, in batches of bounded size."""
        keys = np.concatenate([points.T, -points.T])[:, :, None]
        which, boxes = np.nonzero((self._top <= keys).all(axis=0))
        waiting = [(0, which, boxes)]
        while waiting:
            depth, which, boxes = waiting.pop()
            if len(which) > _BATCH:
                waiting += [(depth, which[_BATCH:], boxes[_BATCH:]), (depth, which[:_BATCH], boxes[:_BATCH])]
            elif depth == len(self._levels):
                yield which, self._order[boxes]
            else:
                inside = self._levels[depth].take(boxes, axis=1) <= keys.take(which, axis=1)
                pairs, children = np.nonzero(inside.all(axis=0))
                waiting.append((depth + 1, which[pairs], boxes[pairs] * _FAN_OUT + children))


def _median_order(centres: Array) -> Array:
    """Indices, padded to a power of two, in which each aligned run is one half of a median split."""
    size = 1 << (len(centres) - 1).bit_length()
    order = np.arange(size)
    coordinates = centres[order % len(centres)].T.copy()
    while size > _FAN_OUT:
        runs = coordinates.reshape(len(coordinates), -1, size)
        longest = np.ptp(runs, axis=2).argmax(axis=0)
        index = np.arange(len(longest))
        split = (np.argpartition(runs[longest, index], size // 2, axis=1) + size * index[:, None]).ravel()
        order, coordinates = order[split], coordinates.take(split, axis=1)
        size //= 2
    return order
