"""The browser's basis and inside test against Python's, run in Node."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import cecm_core as cecm
from tests.core.portable.cases import SERVED, as_json, served

pytestmark = pytest.mark.skipif(not shutil.which("node"), reason="Node is not installed")
HANDS = (Path(__file__).parents[3] / "app/viewer/js/hands").as_uri()
SCRIPT = f"""
import {{readFileSync}} from "node:fs"
import {{Basis}} from "{HANDS}/basis.js"
import {{Region}} from "{HANDS}/region.js"
console.log(JSON.stringify(JSON.parse(readFileSync(0)).map(({{coefficients, points}}) => {{
  const [basis, region] = [new Basis(coefficients), new Region(coefficients.region)]
  return points.map((position) => ({{
    jet: basis.jet(basis.toUnit(position), basis.conditions).map((row) => [...row]),
    errors: basis.errors([{{id: 0, position, weight: coefficients.volume}}]),
    inside: region.admits(basis.toUnit(position)),
  }}))
}})))
"""


def random_points(name):
    lower, upper = served(name).mesh.bounds
    return np.random.default_rng(1).uniform(1.05 * lower - 0.05 * upper, 1.05 * upper - 0.05 * lower, (150, len(lower)))


@pytest.fixture(scope="module")
def in_node():
    cases = [{"coefficients": served(n).exactness.coefficients(), "points": random_points(n).tolist()} for n in SERVED]
    command = ["node", "--input-type=module", "-e", SCRIPT]
    output = subprocess.run(command, input=as_json(cases), capture_output=True, text=True, check=True).stdout
    return dict(zip(SERVED, json.loads(output), strict=True))


@pytest.mark.parametrize("name", SERVED)
def test_the_browsers_basis_agrees_with_pythons(name, in_node):
    run, points = served(name), random_points(name)
    exactness, inside = run.exactness, run.mesh.contains(points)
    admitted = np.array([each["inside"] for each in in_node[name]])
    assert inside[admitted].all()
    assert 0.97 * inside.sum() <= admitted.sum() < len(points)  # a few lie within the margin

    functions, count = exactness._groups, exactness.conditions
    jets = np.array([each["jet"] for each in in_node[name]])[inside]
    values = functions.values(points[inside])[:, :count]
    sizes = np.abs(values).max(axis=1, keepdims=True) if any(run.mesh.infinite) else 1  # there they reach 1e6
    assert np.abs((jets[:, 0] - values) / sizes).max() < 1e-10

    # The derivatives are in the unit box. Central differences check them to seven digits or so.
    steps = 1e-5 * np.diag(np.ptp(run.mesh.bounds, axis=0) / 2)
    for axis, step in enumerate(steps):
        slopes = (functions.values(points[inside] + step) - functions.values(points[inside] - step))[:, :count] / 2e-5
        assert np.abs(jets[:, 1 + axis] - slopes).max() < 1e-5 * np.abs(slopes).max()

    first = int(inside.argmax())
    errors = exactness.errors(cecm.Rule(points[[first]], [functions.volume]))
    assert in_node[name][first]["errors"] == pytest.approx(errors, rel=1e-5, abs=1e-5)
