"""What a domain needs to know of the integrands, whose own classes lie above it."""

from collections.abc import Callable
from typing import Protocol

from ..errors import InputError
from ..support.arrays import Array

WeightFunction = Callable[[Array], Array]  # (n, d) -> (n,)


class Integrable(Protocol):
    """k functions times a weight function, as `quadrature.integrand.Integrand` gives them."""

    @property
    def weight(self) -> WeightFunction | None: ...
    @property
    def cancels(self) -> bool: ...
    @property
    def negligible(self) -> float: ...
    def values(self, points: Array) -> Array: ...
    def peaks(self, breaks: Array) -> Array: ...
    def not_finite(self, point: Array) -> InputError: ...
    def divergence(self, column: int, where: str, fault: str = ...) -> InputError: ...
