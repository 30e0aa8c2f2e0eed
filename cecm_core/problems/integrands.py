"""What a problem needs of its integrands: their modes, and the error of a rule."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence

from ..basis.build import Basis
from ..basis.modes import Modes
from ..domains.chart import Chart
from ..domains.mesh import GaussPoints
from ..events import Event, Finished, Progress, Step
from ..methods.method import Method
from ..methods.system import System
from ..rule import Rule
from ..support.arrays import Array

SHOWN_INTEGRANDS = 25


class Integrands(ABC):
    """`quadrature` is the mesh rule as a `RunData` keeps it."""

    gauss: GaussPoints
    quadrature: int | GaussPoints
    shape: tuple[int, int | None]
    weight: Callable[[Array], Array] | None = None  # the weight function, which `gauss` already holds
    chart: Chart | None = None  # where the elimination works, if not in x

    @abstractmethod
    def modes(self, svd_tol: float) -> Generator[Progress, None, Modes]: ...

    @abstractmethod
    def error(self, basis: Basis, rule: Rule, rows: Array | None = None) -> float:
        """The relative error. `rows` says which Gauss points a discrete rule sits on."""

    @abstractmethod
    def appraise(self, basis: Basis, rule: Rule, ending: Finished) -> Finished:
        """Add what `error` cannot see."""

    @abstractmethod
    def tabulate(self, basis: Basis, points: Array) -> dict[str, Array]:
        """A spread of the integrands at `points`, by name."""

    def obstacle(self, basis: Basis) -> str | None:
        """Why the points cannot move, if so."""
        return None

    def review(
        self, basis: Basis, system: System, method: Method, start: Step, proposals: Iterable[Event]
    ) -> Iterable[Event]:
        """The events of the run after `start`, given those that the method proposes. `system` is the lossy one."""
        return proposals

    def expected_error(self, basis: Basis, step: Step) -> float:
        """The error that a target error is held against."""
        return step.error

    def error_curves(self, basis: Basis, steps: Sequence[Step]) -> Mapping[str, tuple[Array, Array]]:
        """See `Run.error_curves`."""
        return {}
