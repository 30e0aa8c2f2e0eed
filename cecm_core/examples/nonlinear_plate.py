"""Hyper-reduction from end to end, on a neo-Hookean plate."""

from dataclasses import replace

from ..domains.sites import sites_at
from ..errors import whole_number
from ..problems.problem import Problem
from .entry import entry

_SHOWN_MODES = 5


@entry(
    "Nonlinear plate",
    "A rubber plate, solved with a few dozen points in place of thousands.",
    cells="the cells across the plate",
    modes="the displacement modes of the reduced model",
    svd_tol="the relative tolerance of the basis",
)
def example(cells: int = 12, modes: int = 8, svd_tol: float = 5e-4) -> Problem:
    from .models.plate.plate import PlateModel

    model = PlateModel(whole_number("cells", cells, 2, 32), whole_number("modes", modes, 1, 20))
    snapshots = range(1, len(model.training_states) + 1)
    problem = Problem.from_samples(
        model.integrands(),
        model.solid.mesh,
        points=model.solid.points,
        svd_tol=svd_tol,
        evaluate=model.integrands,
        unseen=model.integrands(states=model.unseen_states),
        names=[f"force on mode {mode} under load {load}" for load in snapshots for mode in range(1, modes + 1)],
    )
    shown = model.shapes[:, : min(modes, _SHOWN_MODES)]
    return replace(
        problem,
        title="Internal forces in a nonlinear plate",
        model=model,
        displacements=lambda points: sites_at(model.solid.mesh, points).values(shown),
    )
