"""Basis functions and integrands, tabulated for drawing."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..basis.sources import row_slices
from ..domains.mesh import Mesh
from ..support.arrays import Array, frozen
from .discrete_stage import DiscreteStage
from .integrands import Integrands

SHOWN_FUNCTIONS = 26  # these two bound the size of a saved run and of an exported page
MOST_POINTS = {1: 801, 2: 4000, 3: 9261}  # 21^3 in 3D

_SHORT_LABELS = {"u": "basis function", "a": "integrand", "q": "orthonormal polynomial", "B": "B-spline"}


@dataclass(frozen=True, eq=False)
class Fields:
    """Functions tabulated for drawing.

    Attributes
    ----------
    points : array (n, d)
        Where the functions are tabulated.
    simplices : array (t, d + 1)
        Indices into `points`: the segments, triangles or tetrahedra that join them.
    basis : mapping
        From a label, such as "basis function 2" or "u2" for short, to the float32 values (n,) of a leading
        basis function.
    integrands : mapping
        The same for a spread of the integrands, with labels such as "exp(a x), a = 0.5".
    displacements : mapping
        The same for deformation modes, whose values have shape (n, d).
    weight : array (n,) or None
        The weight function, if the problem has one.
    """

    points: Array
    simplices: Array
    basis: Mapping[str, Array]
    integrands: Mapping[str, Array]
    displacements: Mapping[str, Array] = field(default_factory=dict)
    weight: Array | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "basis", _Labelled(self.basis))
        object.__setattr__(self, "integrands", _Labelled(self.integrands))


class _Labelled(dict[str, Array]):
    """Functions by label. A numbered one also answers to its symbol: "u2" finds "basis function 2"."""

    def __missing__(self, label: str) -> Array:
        if label not in self:
            raise KeyError(label)
        return self[_in_full(label)]

    def __contains__(self, label: object) -> bool:
        return label in self.keys() or _in_full(str(label)) in self.keys()

    def get(self, label: str, default: Any = None) -> Any:
        return self[label] if label in self else default  # noqa: SIM401


def _in_full(label: str) -> str:
    short = re.fullmatch(r"([uaqB])(\d+)", label)
    return f"{_SHORT_LABELS[short[1]]} {short[2]}" if short else label


def tabulate(
    mesh: Mesh, discrete: DiscreteStage, integrands: Integrands, displacements: Callable[[Array], Array] | None
) -> Fields:
    basis, infinite = discrete.basis, np.isinf(mesh.measure)
    points, simplices = _around_rule(discrete) if infinite else mesh.tessellate(MOST_POINTS[mesh.dim])
    with np.errstate(all="ignore"):
        weight = None if integrands.weight is None else integrands.weight(points)
        # On an infinite range the functions grow without bound, and only their product with the weight can be drawn.
        factor, suffix = (weight, " × weight") if infinite and weight is not None else (1.0, "")
        parts = row_slices(len(points), 2000)
        functions = np.vstack([basis.functions.values(points[rows])[:, :SHOWN_FUNCTIONS] for rows in parts])
        moves = () if displacements is None else displacements(points).transpose(1, 0, 2)
        return Fields(
            frozen(points),
            frozen(simplices, np.int32),
            _by_label((f"basis function {k + 1}{suffix}", values * factor) for k, values in enumerate(functions.T)),
            _by_label((name + suffix, values * factor) for name, values in integrands.tabulate(basis, points).items()),
            _by_label((f"mode {k + 1}", values) for k, values in enumerate(moves)),
            None if weight is None else _drawable(weight),
        )


def _around_rule(discrete: DiscreteStage) -> tuple[Array, Array]:
    """Points and segments over the part of an infinite range where the discrete rule lies, at all of its scales."""
    assert discrete.chart is not None
    chart, count = discrete.chart.axes[0], MOST_POINTS[1]
    rule = discrete.step.rule
    mean = float(rule.weights @ rule.points[:, 0] / rule.weights.sum())
    reach = 1.5 * np.abs(rule.points - mean).max() or (chart.span[1] - chart.span[0]) / 2
    low, high = np.clip([mean - reach, mean + reach], *chart.bounds)
    points = np.clip(chart.to_x(replace(chart, span=(low, high)).even_steps(count)), low, high)
    return points[:, None], np.column_stack([np.arange(count - 1), np.arange(1, count)])


def _by_label(fields: Iterable[tuple[str, Array]]) -> dict[str, Array]:
    return {label: _drawable(values) for label, values in fields}


def _drawable(values: Array) -> Array:
    """Finite float32 values. A singularity on the boundary is cut off at the largest ordinary value."""
    ordinary = values[np.abs(values) < 1e30]
    low, high = (ordinary.min(), ordinary.max()) if ordinary.size else (0, 0)
    return frozen(np.clip(np.nan_to_num(values), low, high), np.float32)
