"""The moments of a run that a picture or an animation shows."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import cecm_core as cecm

MOST_SHOTS = 72
MOST_SHOTS_A_STEP = 6
HALVINGS = 4  # of a way along a curve or a surface; 16 pieces look smooth
MILLISECONDS = {"first": 900, "between": 90, "last": 2500}


@dataclass(frozen=True)
class Shot:
    """The points of `step`, a `share` of the way to the next. `trails` is (m, n, d): where each has been."""

    step: int
    share: float
    ids: np.ndarray
    points: np.ndarray
    weights: np.ndarray
    leaving: np.ndarray
    trails: np.ndarray
    milliseconds: int = MILLISECONDS["between"]

    @property
    def roles(self) -> np.ndarray:
        """The name of each point's colour in the palette."""
        return np.where(self.leaving, "leaving", np.where(self.weights < 0, "negative", "point"))

    def reordered(self, order: np.ndarray) -> "Shot":
        arrays = ("ids", "points", "weights", "leaving", "trails")
        return replace(self, **{name: getattr(self, name)[order] for name in arrays})


def known_rule(run: cecm.Run) -> cecm.Rule | None:
    return run.known.rule if run.known else None


def still(run: cecm.Run, step: int, share: float = 0) -> Shot:
    count = len(run.steps)
    if isinstance(step, int) and not -count <= step < count:
        raise cecm.InputError(f"This run has steps 0 to {count - 1}, so there is no step {step}.", "step")
    blocks: Any = cecm.scene(run, step)
    step %= count
    here, dim = blocks["points"], run.mesh.dim
    ids, leaving = np.asarray(here["id"]), np.asarray(here["leaving"], dtype=bool)
    points, weights = np.array(here.points[:, :dim]), np.array(here["weight"])
    if share:
        following = run.steps[step + 1]
        _, ours, theirs = np.intersect1d(ids, following.ids, return_indices=True)
        way = along(run.mesh, np.stack([points[ours], following.rule.points[theirs]], axis=1))
        piece, rest = divmod(share * (way.shape[1] - 1), 1)
        points[ours] = run.mesh.nearest((1 - rest) * way[:, int(piece)] + rest * way[:, int(piece) + 1])
        weights *= 1 - share
        weights[ours] += share * following.rule.weights[theirs]
    past = np.asarray(blocks["trails"].points)[:, :dim].reshape(-1, len(ids), dim)
    return Shot(step, share, ids, points, weights, leaving, np.concatenate([past, points[None]]).swapaxes(0, 1))


def along(mesh: cecm.Mesh, paths: np.ndarray) -> np.ndarray:
    """`paths` (m, n, d) as they are or, on a curve or a surface, with enough points between theirs to follow it."""
    for _ in range(HALVINGS if mesh.own_dim < mesh.dim else 0):
        middles = (paths[:, 1:] + paths[:, :-1]) / 2
        middles = mesh.nearest(middles.reshape(-1, mesh.dim)).reshape(middles.shape)
        paths = np.insert(paths, np.arange(1, paths.shape[1]), middles, axis=1)
    return paths


def film(run: cecm.Run) -> list[Shot]:
    """Evenly spaced shots, which rest on the first and the last."""
    last = run.steps.index(run.final)
    per_step = min(MOST_SHOTS_A_STEP, MOST_SHOTS // max(last, 1))
    times = np.arange(last * per_step + 1) / per_step if per_step else np.linspace(0, last, MOST_SHOTS).round()
    shots = [still(run, int(time), float(time % 1)) for time in times]
    shots[0] = replace(shots[0], milliseconds=MILLISECONDS["first"])
    shots[-1] = replace(shots[-1], milliseconds=MILLISECONDS["last"])
    return shots
