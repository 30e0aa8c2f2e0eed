"""The box that the stage shows, and coordinates in it that single precision can hold."""

from dataclasses import dataclass

import numpy as np

import cecm_core as cecm

ENDLESS_MARGIN = 0.1  # past the outermost point of an infinite range, as a share of the points' spread


@dataclass(frozen=True, eq=False)
class Frame:
    lower: np.ndarray
    upper: np.ndarray

    @property
    def centre(self) -> np.ndarray:
        return (self.lower + self.upper) / 2

    @property
    def size(self) -> float:
        """The longest side."""
        return float((self.upper - self.lower).max())

    def unit(self, points: np.ndarray) -> np.ndarray:
        """Coordinates around the centre, in which the longest side is one, in single precision."""
        return ((np.asarray(points) - self.centre) / self.size).astype(np.float32)


def frame_of(run: cecm.Run) -> Frame:
    """The domain's bounds. An infinite range is cut a little past the discrete and the known rule.

    The whole line is shown around the mean of the weights.
    """
    lower, upper = run.mesh.bounds
    if not any(run.mesh.infinite):
        return Frame(lower, upper)
    rules = [run.steps[0].rule, *([run.known.rule] if run.known and run.known.rule else [])]
    finite_ends = [end for end, endless in zip((lower, upper), run.mesh.infinite, strict=True) if not endless]
    x = np.concatenate([rule.points[:, 0] for rule in rules] + finite_ends)
    if all(run.mesh.infinite):
        mean = np.average(rules[0].points[:, 0], weights=rules[0].weights)
        x = np.concatenate([x, 2 * mean - x])
    margin = ENDLESS_MARGIN * (np.ptp(x) or 10)
    return Frame(np.maximum(lower, x.min() - margin), np.minimum(upper, x.max() + margin))
