"""Extra digits, checked with mpmath on closed forms."""

import csv
import json
import runpy
import shutil
import subprocess
from decimal import Decimal
from functools import cache

import mpmath
import numpy as np
import pytest
from cecm_app.cli import main

import cecm_core as cecm
from tests.core.orbits.truth import clearance, generators, moment, monomials

precise = np.frompyfunc(lambda number: mpmath.mpf(str(number)), 1, 1)


@pytest.fixture(autouse=True)
def working_precision():
    with mpmath.workdps(120):
        yield


@cache
def solved(shape, degree, **options):
    return cecm.solve(cecm.Problem.polynomials(cecm.domain(shape, 1), degree, **options))


def residual(shape, degree, points, weights):
    points, weights = precise(points), precise(weights)
    exact = [mpmath.mpmathify(moment(shape, powers)) for powers in monomials(shape, degree)]
    found = [weights @ (points ** np.array(powers, object)).prod(axis=1) for powers in monomials(shape, degree)]
    return max(abs(a - b) for a, b in zip(found, exact, strict=True)) / exact[0]


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize(
    ("shape", "degree"),
    [("interval", 8), ("triangle", 7), ("square", 5), ("tetrahedron", 4), ("cube", 5), ("wedge", 3), ("pyramid", 3),
     ("pentagon", 6)],
)  # fmt: skip
def test_the_residual_is_the_true_one(shape, degree, symmetric):
    run = solved(shape, degree, symmetric=symmetric)
    refined = run.refined(50)
    true = residual(shape, degree, refined.points, refined.weights)
    assert true - 1e-110 <= precise(refined.residual) <= 1.11 * true + 1e-70 < 1e-49
    assert np.abs(refined.points.astype(float) - run.rule.points).max() < 1e-11
    assert refined.weights.min() > 0
    assert clearance(shape, precise(refined.points)) >= 0
    assert {len(weight.as_tuple().digits) for weight in refined.weights} == {50}
    for turn in generators(shape) if symmetric and shape != "pentagon" else ():
        points = precise(refined.points)
        assert max(abs(points - image).max(axis=1).min() for image in turn(points)) < 1e-49


def test_gauss_s_rule_to_more_digits_than_a_double_can_scale():
    refined = cecm.solve(cecm.example("lagrange", dim=2, degree=5)).refined(400)
    with mpmath.workdps(420):
        assert abs(precise(refined.points.max()) - mpmath.sqrt(mpmath.mpf(3) / 5)) < mpmath.mpf(10) ** -400
        assert abs(precise(refined.weights.max()) - mpmath.mpf(64) / 81) < mpmath.mpf(10) ** -400
    assert (refined.points == 0).sum() == 6


def test_fixed_points_stay_and_a_decimal_bound_is_exact():
    refined = cecm.solve(cecm.Problem.polynomials(cecm.domain("-0.1:0.1"), 5, fixed=[-0.1, 0.1])).refined(40)
    points = sorted(refined.points.ravel())
    assert points[-1] == refined.vertices.max() == Decimal("0.1")
    assert abs(precise(points[-2]) - 1 / mpmath.sqrt(500)) < 1e-41  # Lobatto's


def test_points_on_the_boundary_come_out_exactly():
    assert {abs(number) for number in solved("cube", 3, symmetric=True).refined(30).points.ravel()} == {0, 1}


def test_on_an_affine_image():
    mesh = cecm.domain("polygon:1,1;3,1.5;0.7,4", 1)
    refined = cecm.solve(cecm.Problem.polynomials(mesh, 4, symmetric=True)).refined(40)
    edges = mpmath.matrix([["2", "0.5"], ["-0.3", "3"]])
    back = (precise(refined.points) - 1) @ np.array((edges**-1).tolist())
    assert residual("triangle", 4, back, precise(refined.weights) / mpmath.det(edges)) < 1e-38


def test_the_text_formats_hold_every_digit(tmp_path):
    refined = solved("triangle", 7, symmetric=True).refined(60)
    for suffix in (".csv", ".json", ".py"):
        refined.export(tmp_path / f"rule{suffix}")
    rows = list(csv.DictReader((tmp_path / "rule.csv").read_text().splitlines()))
    table = {"points": [[row["x"], row["y"]] for row in rows], "weights": [row["weight"] for row in rows]}
    table["residual"] = rows[0]["residual"]
    content = json.loads((tmp_path / "rule.json").read_text(), parse_float=Decimal)
    for read in (table, content, runpy.run_path(tmp_path / "rule.py")):
        assert np.array_equal(precise(read["points"]), precise(refined.points))
        assert np.array_equal(precise(read["weights"]), precise(refined.weights))
        assert Decimal(read["residual"]) == refined.residual


PROGRAMS = {
    "cc": ("rule.h", "main.c", '#include "rule.h"\n#include <stdio.h>\nint main(void) { long double s = 0; '
           "for (int i = 0; i < CECM_COUNT; i++) s += cecm_weights[i] * cecm_points[i][0] * cecm_points[i][1]; "
           'printf("%Le", 24 * s - 1); }', 1e-15),
    "gfortran": ("rule.f90", "main.f90", 'include "rule.f90"\nprogram p\nuse cecm_rule\n'
                 "print *, 24 * sum(cecm_weights * cecm_points(1, :) * cecm_points(2, :)) - 1\nend program", 1e-32),
}  # fmt: skip


@pytest.mark.parametrize("compiler", PROGRAMS)
def test_the_source_code_compiles(compiler, tmp_path):
    if not shutil.which(compiler):
        pytest.skip(f"{compiler} is not installed")
    rule, name, program, tolerance = PROGRAMS[compiler]
    solved("triangle", 7, symmetric=True).refined(200).export(tmp_path / rule)
    (tmp_path / name).write_text(program + "\n")
    subprocess.run([compiler, name, "-o", "main"], cwd=tmp_path, check=True)
    assert abs(float(subprocess.check_output([tmp_path / "main"]))) < tolerance


def test_the_command_line(tmp_path, capsys):
    saved, out = str(tmp_path / "run.npz"), tmp_path / "rule.json"
    command = ["solve", "--domain", "triangle", "--degree", "5", "--symmetric", "--digits", "40"]
    assert not main([*command, "--json", "--save", saved])
    printed = json.loads(capsys.readouterr().out, parse_float=Decimal)
    assert residual("triangle", 5, printed["points"], printed["weights"]) < 1.001 * precise(printed["residual"]) < 1e-39
    assert not main(["export", saved, str(out), "--digits", "40"])
    assert json.loads(out.read_text(), parse_float=Decimal)["points"] == printed["points"]
    assert not main(command)
    table, summary = capsys.readouterr()
    assert [[Decimal(text) for text in row.split()[:2]] for row in table.splitlines()[1:]] == printed["points"]
    assert "verified residual" in summary
    assert main([*command, "--out", str(tmp_path / "rule.npz")]) == 2
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    ("run", "digits", "words"),
    [
        (lambda: solved("triangle", 2), 0, "from 1 to 1000"),
        (lambda: solved("10.6:11.4", 3), 1, "falls outside"),
        (lambda: solved("l-shape", 2), 30, "none of them"),
        (lambda: solved("triangle", 2, weight="1 + x"), 30, "no weight"),
        (lambda: solved("triangle", 2, space="tensor"), 30, "only on a box"),
        (lambda: cecm.solve(cecm.example("lagrange", dim=1, degree=5), cecm.Damped(max_points=2)), 30, "exact rule"),
    ],
)
def test_refusals(run, digits, words):
    with pytest.raises(cecm.InputError, match=words):
        run().refined(digits)
