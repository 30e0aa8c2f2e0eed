"""What the error of a rule is relative to, and what follows when the integrals cancel."""

from dataclasses import dataclass

from ..support.arrays import Array, length
from .svd.factors import truncation_rank

# Integrals below this share of their bound count as zero. It is the default `svd_tol`: a basis that is cut there
# may err by as much as such integrals are, so an error relative to them would say nothing.
CANCELLED = 1e-6
_NEARLY_CANCELLED = 1e-3  # below this share a note says why the errors look large; no number depends on it
_CARRIED_TOLERANCE = 0.1  # the dominant modes hold all but this share of the norm, so 99 % of its square


def error_scale(integrals: Array, bound: float) -> float:
    """What the error of `integrals` is relative to: their norm or, where they cancel, a `bound` of that norm."""
    return ErrorScale(length(integrals), bound).value


@dataclass(frozen=True)
class ErrorScale:
    """`integrals` is the norm of the integrals, and `bound` the largest that it could be: sqrt(volume * int |a|^2)."""

    integrals: float
    bound: float
    dominant_modes: int = 1

    @classmethod
    def of(cls, singular_values: Array, integrals: Array, volume: float) -> "ErrorScale":
        bound = length(singular_values) * volume**0.5
        return cls(length(integrals), bound, truncation_rank(singular_values, _CARRIED_TOLERANCE))

    @property
    def cancels(self) -> bool:
        return self.integrals <= CANCELLED * self.bound and self.bound > 0

    @property
    def value(self) -> float:
        return (self.bound if self.cancels else self.integrals) or 1.0

    @property
    def fewest_points(self) -> int:
        """The count below which a target error does not take a rule.

        Where the integrals cancel, a few points at which the integrands are small meet any target, but a reduced
        model built on them has no stiffness in most directions. One point for each dominant mode prevents that.
        """
        return max(1, self.dominant_modes) if self.cancels else 1

    def notes(self, count: int, budgeted: bool = False, unit: float = 1.0) -> tuple[str, ...]:
        """What the user should know about a rule of `count` points, which an error or point budget may have cut.

        `unit` takes the bound to the user's own weights.
        """
        if not self.cancels:
            if not 0 < self.integrals < _NEARLY_CANCELLED * self.bound:
                return ()
            return (
                f"The integrals nearly cancel: they are {self.integrals / self.bound:.0e} of the integrands' size. "
                "Errors are relative to these small integrals, and so look large.",
            )
        scale = (
            "The integrals cancel, as in a model that is driven by displacements. Errors are therefore relative to "
            f"the size of the integrands, sqrt(volume * integral of squares) = {self.bound * unit:.3g}."
        )
        if not budgeted or count > self.fewest_points:
            return (scale,)
        risk = "may be too few for a reduced model" if count < self.fewest_points else "are kept, whatever the target"
        return scale, f"The integrands have {self.dominant_modes} dominant modes, so {count} points {risk}."
