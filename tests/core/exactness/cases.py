"""One problem of each kind that the browser serves, and runs of them that stop at the discrete rule."""

import json
from functools import cache

import numpy as np

import cecm_core as cecm

polynomials, formulas, domain = cecm.Problem.polynomials, cecm.Problem.from_formulas, cecm.domain
HOLED = "polygon:0,0;4,0;4,3;2,2;0,3;hole:1,0.5;2,0.5;1.5,1.5"

SERVED = {
    "interval": lambda: cecm.example("lagrange", dim=1, degree=5),
    "square, tensor": lambda: cecm.example("lagrange", dim=2, degree=3),
    "box, total": lambda: polynomials(domain("10:12,0:0.001,-1:0", 3), 3),
    "weighted": lambda: cecm.example("jacobi"),
    "infinite, weighted": lambda: cecm.example("hermite"),
    "triangle": lambda: polynomials(domain("triangle", 4), 12),
    "tetrahedron": lambda: polynomials(domain("tetrahedron", 2), 4),
    "polygon with a hole, weighted": lambda: polynomials(domain(HOLED, 4), 4, weight="1 + x*y"),
    "curved hole, tensor": lambda: polynomials(domain("plate-with-hole", 2), 3, space="tensor"),
    "formulas": lambda: formulas("exp(a*x)", domain("0:2", 20), params={"a": "-3:3:25"}),
    "formulas, ill-conditioned": lambda: formulas(
        "exp(a*x)", domain("0:2", 20), params={"a": "-3:3:25"}, svd_tol=1e-12
    ),
    "formulas, curved hole": lambda: formulas(
        "exp(a*x + b*y)", domain("plate-with-hole", 2), params={"a": "-1:1:6", "b": "-1:1:6"}
    ),
    "formulas, undefined outside": lambda: formulas(
        "(1.8 - x - y)^a", domain("triangle", 4), params={"a": "0.1:3:9"}, svd_tol=1e-4
    ),
    "formulas in 3D": lambda: formulas(
        "exp(a*x + b*y + z)", domain("cube", 2), params={"a": "-1:1:4", "b": "-1:1:4"}, svd_tol=1e-3
    ),
}


def discrete_run(problem):
    recorder = cecm.Recorder(problem)
    for event in cecm.trace(problem):
        recorder.add(event)
        if isinstance(event, cecm.Step):
            return recorder.run()
    raise AssertionError("no discrete rule")


@cache
def served(name):
    return discrete_run(SERVED[name]())


def as_json(value):
    """With arrays flattened, as the viewer's packing sends them."""
    return json.dumps(value, default=lambda item: np.ravel(item).tolist() if np.ndim(item) else item.item())


def points_of(step):
    rows = zip(step.ids.tolist(), step.rule.points.tolist(), step.rule.weights.tolist(), strict=True)
    return [{"id": label, "position": position, "weight": weight} for label, position, weight in rows]
