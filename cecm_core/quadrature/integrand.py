"""What the adaptive integration integrates: some members of a family, times the weight function."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..basis.modes import bad_value
from ..domains.integrable import WeightFunction
from ..domains.mesh.validation import place
from ..errors import InputError
from ..formulas.precision import precise_value
from ..integrands.callables import Callables
from ..integrands.family import Family
from ..integrands.formulas.members import Members
from ..support.arrays import Array, spread
from .peaks import peaks_between

NEGLIGIBLE = 1e-32  # rounding, squared
LEAST_WEIGHT = 1e-260  # a weight function must reach this, so that tails of 1e-32 times its height do not underflow


@dataclass(frozen=True)
class TypedWeight:
    """A weight function that is the one member of a `family` of formulas."""

    family: Family

    def __call__(self, points: Array) -> Array:
        return self.family.values(points)[:, 0]


@dataclass(frozen=True)
class Integrand:
    """The members of `family` times `weight`. With `constant`, the weight function alone is the last column.

    Errors count relative to each column's own size, but to no less than `size_floor` times the largest size.
    """

    family: Family
    weight: WeightFunction | None = None
    constant: bool = False
    size_floor: float = 0.0
    negligible: float = NEGLIGIBLE  # the share of a column that may lie outside the support

    @property
    def size(self) -> int:
        return self.family.size + self.constant

    @property
    def typed_factors(self) -> list[Family]:
        """The family and the weight function, as far as they are formulas that may hide a peak."""
        weight = self.weight.family if isinstance(self.weight, TypedWeight) else None
        return [factor for factor in (self.family, weight) if factor is not None and factor.may_hide_peaks]

    @property
    def is_python(self) -> bool:
        return isinstance(self.family, Callables) or not isinstance(self.weight, TypedWeight | None)

    @property
    def cancels(self) -> bool:
        """Whether a typed factor needs more digits somewhere, which makes its values slow there."""
        factors = self.family, *([self.weight.family] if isinstance(self.weight, TypedWeight) else [])
        return any(factor.as_typed() is not factor for factor in factors)

    @np.errstate(all="ignore")
    def values(self, points: Array) -> Array:
        """(..., d) -> (..., size). Values that are not finite are passed on."""
        flat = points.reshape(-1, points.shape[-1])
        values = self.family.values(flat)
        if self.constant:
            values = np.column_stack([values, np.ones(len(flat))])
        if self.weight is not None:
            weight = self.weight(flat)[:, None]
            values = np.where(weight == 0, 0.0, values * weight)
        return values.reshape(*points.shape[:-1], self.size)

    def peaks(self, breaks: Array) -> Array:
        """In 1D, a point on each peak of a typed factor that hides between the ascending `breaks`."""
        return peaks_between(self.typed_factors, breaks)

    def scales(self, sizes: Array) -> Array:
        """What each column's error is divided by, given the integrals `sizes` of the absolute values."""
        members = sizes[: self.family.size]
        scales = sizes.copy()
        scales[: self.family.size] = np.maximum(members, self.size_floor * members.max(initial=0.0))
        return np.maximum(scales, 1e-290)  # a column may be zero

    def not_finite(self, point: Array) -> InputError:
        """The refusal of an integrand that is not finite at `point` (d,) and around it."""
        with np.errstate(all="ignore"):
            weight = 1.0 if self.weight is None else self.weight(point[None])[0]
        if not np.isfinite(weight):
            return bad_weight(weight, point)
        values = self.values(point)
        column = int(np.argmin(np.isfinite(values)))
        return bad_value(self.family.name(column), values[column], point)

    def divergence(self, column: int, where: str, fault: str = "") -> InputError:
        """The refusal of a `column` whose integral diverges, or has another `fault`; `where` is such as "at (0)"."""
        name, option = "the weight function", "weight"
        if column < self.family.size:
            name, option = self.family.name(column) + f" times {name}" * (self.weight is not None), "formulas"
        if fault:
            return InputError(f"The integral of {name} is out of reach {where}: {fault}", option)
        doubt = (
            " If it should not, the function may lose its digits there, by cancellation or overflow." * self.is_python
        )
        return InputError(f"The integral of {name} diverges {where}, so no rule can give it.{doubt}", option)


def vanishing_weight(weight: WeightFunction, points: Array) -> InputError:
    """The refusal of a weight function that is below `LEAST_WEIGHT` at all `points`."""
    if not (isinstance(weight, TypedWeight) and isinstance(weight.family, Members)):
        words = f"must be positive, and is below {LEAST_WEIGHT:g} wherever it was tried. If it underflows, scale it up."
        return InputError(f"The weight function {words}", "weight")
    tried = points[spread(len(points), 200)]
    values: list[Any] = [precise_value(weight.family.groups[0].program, point, {}) or 0 for point in tried]
    if not (highest := max(values)) > 0:
        return bad_weight(0.0, points[0])
    logarithm = float(highest.context.log(highest))
    return InputError(
        f"The weight function underflows: it is only about 1e{logarithm / np.log(10):.0f} at its highest, near "
        f"{place(tried[values.index(highest)])}. Scale it inside one exp(): write exp({-logarithm:.0f} + L), where L "
        "is its logarithm as a sum, such as 9 log(x) + 5 log(1 - x) for x^9 (1 - x)^5.",
        "weight",
    )


def bad_weight(value: float, point: Array) -> InputError:
    return InputError(f"The weight function must be positive, and is {value:.3g} at {place(point)}.", "weight")
