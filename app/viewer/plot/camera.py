"""The camera of the 3D pictures, and the axes that it sees. All is in the unit coordinates of `Frame`."""

from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator

from ..stage.frame import Frame

EYE = np.array([0.83, 0.41, 0.38])  # the direction from which the scene is seen, as in js/solid.js
VIEW_ANGLE = 30  # degrees from the top of the picture to its bottom
LABEL_GAP = 0.06  # of the picture's height: about the width of "−0.5"
# For x, y and z: the corner of the bounding box that the axis runs through, and which way its ticks point.
AXIS_CORNERS = np.array([[1, 1, -1], [1, 1, -1], [1, -1, -1]])
TICK_DIRECTIONS = np.array([[0, 1, 0], [1, 0, 0], [0.44, -0.9, 0]])


@dataclass(frozen=True, eq=False)
class Camera:
    frame: Frame

    @property
    def half_sides(self) -> np.ndarray:
        return (self.frame.upper - self.frame.lower) / (2 * self.frame.size)

    @property
    def focus(self) -> np.ndarray:
        return np.array([0, 0, -0.12 * np.linalg.norm(self.half_sides)])

    @property
    def position(self) -> np.ndarray:
        return 4.2 * np.linalg.norm(self.half_sides) * EYE

    @property
    def _axes(self) -> np.ndarray:
        """Rightwards, upwards and forwards."""
        forward = self.focus - self.position
        right = np.cross(forward, [0, 0, 1])
        axes = np.array([right, np.cross(right, forward), forward])
        return axes / np.linalg.norm(axes, axis=1, keepdims=True)

    def depth(self, points: np.ndarray) -> np.ndarray:
        return (points - self.position) @ self._axes[2]

    def magnification(self, points: np.ndarray) -> np.ndarray:
        """How long a unit looks at each of these points, in units of the picture's height."""
        return 1 / (2 * np.tan(np.radians(VIEW_ANGLE / 2)) * self.depth(points))

    def project(self, points: np.ndarray) -> np.ndarray:
        """Places (..., 2) to the right of and above the picture's centre, in units of its height."""
        return (points - self.position) @ self._axes[:2].T * self.magnification(points)[..., None]

    def feet(self, points: np.ndarray) -> np.ndarray:
        """The places on the floor below these points."""
        return np.column_stack([points[:, :2], np.full(len(points), -self.half_sides[2])])

    def ticks(self, axis: int) -> tuple[np.ndarray, np.ndarray]:
        """Round values (n,) along an axis, and their places (n, 3) on its edge of the bounding box."""
        low, high = self.frame.lower[axis], self.frame.upper[axis]
        values = np.asarray(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))
        along = (values - self.frame.centre[axis]) / self.frame.size
        inside = np.abs(along) < self.half_sides[axis] + 1e-9
        places = np.tile(AXIS_CORNERS[axis] * self.half_sides, (inside.sum(), 1))
        places[:, axis] = along[inside]
        return values[inside], places

    def rulings(self) -> np.ndarray:
        """Segments (n, 2, 3): the three axes with their ticks, and the lines across the floor."""
        segments = []
        for axis in range(3):
            corner, places = AXIS_CORNERS[axis] * self.half_sides, self.ticks(axis)[1]
            segments.append([corner, _mirrored(corner, axis)])
            segments += [[place, place + 0.025 * TICK_DIRECTIONS[axis]] for place in places]
            if axis < 2:
                segments += [[place, _mirrored(place, 1 - axis)] for place in places]
        return np.array(segments)

    def labels(self) -> list[tuple[str, np.ndarray]]:
        """The ticks' values and the axes' names, each with its place as `project` gives it."""
        labels: list[tuple[str, np.ndarray]] = []
        for axis, outwards in enumerate(TICK_DIRECTIONS):
            values, places = self.ticks(axis)
            texts = [f"{value:.10g}".replace("-", "−") for value in values]
            ticks = zip(texts, self.project(places + 0.11 * outwards), strict=True)
            # Where two axes meet, the later one gives up its label.
            labels += [tick for tick in ticks if all(np.linalg.norm(tick[1] - at) > LABEL_GAP for _, at in labels)]
            middle = AXIS_CORNERS[axis] * self.half_sides * (np.arange(3) != axis)
            labels.append(("xyz"[axis], self.project(middle + 0.28 * outwards)))
        return labels


def _mirrored(point: np.ndarray, axis: int) -> np.ndarray:
    return point * np.where(np.arange(3) == axis, -1, 1)
