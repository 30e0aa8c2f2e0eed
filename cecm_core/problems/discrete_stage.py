"""Steps 2 to 6 of Box 1: all that comes before the elimination, and is the same for every method."""

from collections.abc import Generator
from dataclasses import dataclass, field, replace
from weakref import WeakSet

import numpy as np

from ..basis.build import Basis, build_basis
from ..basis.conditions import Conditions
from ..domains.chart import Chart
from ..domains.mesh import Mesh
from ..domains.mesh.quadrature import rows_of
from ..domains.region import Region
from ..domains.support import Support, void_of
from ..events import BasisBuilt, Event, Pick, Step
from ..methods.coordinates import picks_with_density
from ..methods.orbits.symmetry import Symmetry
from ..methods.system import System
from ..rule import Rule
from ..support.arrays import Array, frozen
from ..support.blas import with_threads_for
from .integrands import Integrands


@dataclass(frozen=True)
class DiscreteStage:
    """The basis, the greedy `picks`, and the discrete rule as a `step`. `obstacle` says why no point can move."""

    basis: Basis
    region: Region
    volume: float
    picks: tuple[Pick, ...]
    step: Step
    obstacle: str | None
    chart: Chart | None
    conditions: Conditions
    measured: WeakSet[Event] = field(default_factory=WeakSet)  # the events that we made, so need not measure again

    @property
    def events(self) -> tuple[BasisBuilt | Pick | Step, ...]:
        return (self.basis.summary, *self.picks, self.step)

    def exact_system(self, fixed: Array | None = None, lower_bound: int = 0) -> System:
        """The conditions of an exact rule. The `fixed` points (f, d) join it after `step`, with the next ids."""
        rest = self.basis.trust, fixed, len(self.step.ids), self.chart, self.conditions, lower_bound
        return System(self.basis.conditions, self.region, self.volume, None, *rest)

    def lossy_system(self, fixed: Array) -> System:
        """For a budget: each mode counts by its singular value, so that the residual is close to the error."""
        return System(self.basis.losses, self.region, self.volume, 1.0, None, fixed, len(self.step.ids), self.chart)


def build_discrete_stage(
    mesh: Mesh, integrands: Integrands, svd_tol: float, constant: bool, symmetry: Symmetry | None = None
) -> Generator[Event, None, DiscreteStage]:
    """Build the basis and pick the discrete rule. The last event, that rule as a `Step`, is left to the caller."""
    gauss, (rows, columns) = integrands.gauss, integrands.shape
    # Steps 2 to 4: the integrands at the Gauss points, and their weighted SVD.
    modes = yield from with_threads_for(rows * (columns or rows) ** 2, integrands.modes(svd_tol))
    # Step 5: an orthonormal basis that holds the constant.
    work = rows * modes.frame.size * modes.rank
    basis, table = yield from with_threads_for(work, build_basis(modes, gauss, constant))
    yield basis.summary
    # Step 6: the DECM.
    made = []
    region, contains = mesh.region(), mesh.contains
    if integrands.weight is None or (void := void_of(gauss, integrands.weight)) is None:
        chart, selections = picks_with_density(table, gauss, modes.density, integrands.chart)
    else:
        region, kept = Support(mesh, integrands.weight, gauss.points[void]), np.flatnonzero(~void)
        contains, density = region.allows, None if modes.density is None else modes.density[kept]
        chart, among = picks_with_density(table[kept], rows_of(gauss, kept), density, integrands.chart)
        selections = (
            replace(pick, indices=frozen(kept[pick.indices], int), added=int(kept[pick.added])) for pick in among
        )
    single_points = (
        Pick(Rule(gauss.points[chosen.indices], chosen.weights), chosen.indices, chosen.added, chosen.residual)
        for chosen in selections
    )
    for pick in with_threads_for(modes.rank**3, single_points if symmetry is None else symmetry.picks(gauss)):
        made.append(pick)
        yield pick
    last = made[-1]
    error = integrands.error(basis, last.rule, last.indices)
    step = Step(last.rule, frozen(np.arange(len(last.rule)), int), (), 0, 0, last.residual, error, "decm")
    volume, conditions = float(gauss.weights.sum()), Conditions(basis.functions, mesh.dim, contains)
    return DiscreteStage(basis, region, volume, tuple(made), step, integrands.obstacle(basis), chart, conditions)
