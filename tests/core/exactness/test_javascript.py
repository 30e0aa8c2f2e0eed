"""The browser's basis and inside test against Python's, run in Node."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import cecm_core as cecm
from tests.core.exactness.cases import SERVED, as_json, points_of, served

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


GESTURES = f"""
import {{readFileSync}} from "node:fs"
import {{LocalFollower}} from "{HANDS}/followers.js"
console.log(JSON.stringify(JSON.parse(readFileSync(0)).map(({{coefficients, rule, places}}) => {{
  const follower = new LocalFollower(coefficients, new Set())
  return places.map((position, k) => {{
    const {{id}} = rule[(5 * k) % rule.length]
    const goal = k % 3 === 2 ? {{id, weight: 0}} : {{id, position}}
    for (let done = false; !done; ) ({{rule, done}} = follower.exact.advance(rule, goal))
    return rule
  }})
}})))
"""


def in_javascript(script, cases):
    command = ["node", "--input-type=module", "-e", script]
    return json.loads(subprocess.run(command, input=as_json(cases), capture_output=True, text=True, check=True).stdout)


def random_points(name):
    lower, upper = served(name).mesh.bounds
    return np.random.default_rng(1).uniform(1.05 * lower - 0.05 * upper, 1.05 * upper - 0.05 * lower, (150, len(lower)))


@pytest.fixture(scope="module")
def in_node():
    cases = [{"coefficients": served(n).exactness.coefficients(), "points": random_points(n).tolist()} for n in SERVED]
    return dict(zip(SERVED, in_javascript(SCRIPT, cases), strict=True))


@pytest.mark.parametrize("name", SERVED)
def test_the_browsers_basis_agrees_with_pythons(name, in_node):
    run, points = served(name), random_points(name)
    exactness, inside = run.exactness, run.mesh.contains(points)
    admitted = np.array([each["inside"] for each in in_node[name]])
    assert inside[admitted].all()
    in_cells = (run.mesh.locate(points).cells >= 0).sum()  # on an infinite range, the browser keeps to the cells
    assert 0.97 * in_cells <= admitted.sum() < len(points)  # a few lie within the margin

    functions = exactness._groups
    count = functions.ends[exactness.required - 1]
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


def test_python_accepts_every_rule_that_random_gestures_lead_to():
    """Some goals lie outside the domain or in a hole, so points end up pressed against the boundary."""
    names = [name for name in SERVED if served(name).exactness.conditions < 40]
    cases = [
        {
            "coefficients": served(name).exactness.coefficients(),
            "rule": points_of(served(name).final),
            "places": random_points(name)[:6].tolist(),
        }
        for name in names
    ]
    for name, rules in zip(names, in_javascript(GESTURES, cases), strict=True):
        run = served(name)
        for points in rules:
            ids, positions, weights = zip(*(point.values() for point in points), strict=True)
            rule = cecm.Rule(positions, weights)
            assert run.exactness.errors(rule)[: run.exactness.required].max() < 1e-10, name
        assert len(run.branch(0, by_hand=(ids, rule)).rule) < len(run.rule), name
