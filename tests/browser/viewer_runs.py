"""The runs that the viewer's tests look at, each solved and exported once."""

from functools import cache
from itertools import pairwise

import numpy as np
from cecm_app.viewer.export.formats import write_html

import cecm_core as cecm
from tests.browser.screen import Screen

_PAGES = {}  # by run
FAR = np.array([1e6, -2e6])


def _far_plate():
    plate = cecm.domain("plate-with-hole", cells=4)
    return cecm.Problem.polynomials(cecm.Mesh(plate.nodes * 1e-2 + FAR, plate.cells), 4)


PROBLEMS = {
    "line": lambda: cecm.example("lagrange", dim=1, degree=5),
    "square": lambda: cecm.example("lagrange", dim=2, degree=3),
    "cube": lambda: cecm.example("lagrange", dim=3, degree=3),
    "far-plate": _far_plate,
    "micron-cube": lambda: cecm.Problem.polynomials(cecm.Mesh.box([5e-6] * 3, [7e-6] * 3, cells=2), 2),
}


@cache
def solved(name, method="paper"):
    return cecm.solve(PROBLEMS[name](), cecm.Paper() if method == "paper" else cecm.Damped())


def iterates(run):
    """Each Newton iterate as (the step that it left, its frame on that timeline, itself, the event after it)."""
    step, frame = -1, 0
    for event, following in pairwise(run.events):
        if isinstance(event, cecm.Step):
            step, frame = step + 1, 0
        elif isinstance(event, cecm.Iterate):
            frame += 1
            yield step, frame, event, following


def open_run(page, run, folder):
    """Export the run, unless that is done, and open it at rest on its final rule."""
    if run not in _PAGES:
        _PAGES[run] = folder / f"run-{len(_PAGES)}.html"
        write_html(run, _PAGES[run])
    page.goto(_PAGES[run].as_uri())
    return Screen(page).cue(step=run.steps.index(run.final))


def assert_shows(screen, rule, tolerance=1e-6):
    """`tolerance` is a share of the rule's spread; 3D is drawn in single precision."""
    drawn = screen.drawn()
    np.testing.assert_allclose(drawn["points"], rule.points, rtol=0, atol=tolerance * np.ptp(rule.points, axis=0).max())
    np.testing.assert_allclose(drawn["weights"], rule.weights, rtol=tolerance)
