"""The box that the stage shows, and coordinates in it that single precision can hold."""

from dataclasses import dataclass

import numpy as np

import cecm_core as cecm

CURVE_MARGIN = 0.02  # of the longest side: room for the band that shows a function on a curve


@dataclass(frozen=True, eq=False)
class Frame:
    lower: np.ndarray
    upper: np.ndarray

    @classmethod
    def around(cls, mesh: cecm.Mesh, *rules: cecm.Rule) -> "Frame":
        """Of an infinite range, the part that shows these rules."""
        lower, upper = mesh.window(*rules) if rules else mesh.bounds
        margin = CURVE_MARGIN * (upper - lower).max() if (mesh.own_dim, mesh.dim) == (1, 2) else 0
        return cls(lower - margin, upper + margin)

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
    """The part of the domain that shows the discrete rule, the known rule and any fixed points."""
    rules = [step.rule for step in run.steps if step is run.steps[0] or step.stage == "fixed"]
    return Frame.around(run.mesh, *rules, *([run.known.rule] if run.known and run.known.rule else []))
