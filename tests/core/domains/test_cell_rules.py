import json

import numpy as np
import pytest
from cecm_app.cli import main

import cecm_core as cecm
from tests.core.domains.closed_forms import NAMED, Shape, cell_error, sphere


@pytest.mark.parametrize(
    ("text", "cells", "degree", "most"),
    [("x^2+y^2<0.81 in 0:1,-1:1", 5, 4, 7), ("x^2+y^2+z^2<0.81 in 0:1,0:1,0:1", 2, 3, 7)],
)
def test_each_cell_has_its_own_moments(text, cells, degree, most):
    rules = cecm.cell_rules(cecm.domain(text, cells), degree)
    assert max(cell_error(rules, cell, 0.9, degree) for cell in rules) < 1e-11
    assert max(map(len, rules.values())) <= most
    assert rules.weights.min() > 0
    assert np.linalg.norm(rules.points, axis=1).max() < 0.9
    assert np.array_equal(rules.grid.locate(rules.points).cells, rules.cells)
    shared = rules.reference[np.isin(rules.cells, rules.whole)].reshape(len(rules.whole), -1)
    assert np.ptp(shared, axis=0).max() < 1e-14


@pytest.mark.parametrize("depth", [1e-3, 1e-7, 1e-11])
def test_a_sliver_gets_a_good_rule(depth):
    """The line cuts a corner off cell 3, and a long wedge off the strip's upper cell."""
    rules = cecm.cell_rules(cecm.domain(f"x+y<{depth} in -1:1,-1:1", 2), 4)
    rule, a, b = rules[3], *(rules[3].points.T / depth)
    assert len(rule) <= 7
    assert min(a.min(), b.min(), (1 - a - b).min(), rule.weights.min()) > 0
    assert abs(rule.weights @ (a * b) ** 2 / depth**2 * 180 - 1) < 10 * rules.errors[3] + 1e-13
    rules = cecm.cell_rules(cecm.domain(f"y<{depth}*x in 0:1,-1:1", 2), 4)
    assert rules[2].integrate(lambda p: p[:, 0] ** 3 * p[:, 1]) == pytest.approx(depth**2 / 768, rel=1e-10, abs=0)


def test_cells_that_are_only_touched_get_no_rule():
    rules = cecm.cell_rules(cecm.domain("x^2+y^2<1 and x>0.2 in -1.2:1.2,0:1.2", 12), 0)
    assert rules.weights.min() > 1e-5
    assert rules.weights.sum() == pytest.approx((np.arccos(0.2) - 0.2 * 0.96**0.5) / 2, rel=1e-13)


@pytest.mark.parametrize(
    ("shape", "cells"), [(Shape("x^2+y^2=1", sphere), 3), (NAMED["sphere"], 2), (NAMED["annulus"], 1)]
)
def test_the_cells_add_up(shape, cells):
    rules = cecm.cell_rules(cecm.domain(shape.text, cells), 3)
    assert shape.error(rules, 3) < 10 * rules.total_error < 1e-11


def test_other_domains():
    assert cecm.cell_rules(cecm.domain("disk", 2), 1).weights == pytest.approx([np.pi / 4] * 4)
    assert cecm.cell_rules(cecm.domain("square", 3), 3, space="tensor").whole.tolist() == list(range(9))
    with pytest.raises(cecm.InputError, match="need a shape"):
        cecm.cell_rules(cecm.domain("triangle"), 2)


def test_the_command(tmp_path, capsys):
    line = ["solve", "--domain", "x^2+y^2<1 in -1:1,-1:1", "--degree", "2", "--per-cell", "--cells", "4"]
    assert main([*line, "--json", "--out", str(tmp_path / "rules.csv")]) == 0
    printed, table = (
        json.loads(capsys.readouterr().out),
        np.genfromtxt(tmp_path / "rules.csv", delimiter=",", names=True),
    )
    assert printed["cells"] == table["cell"].tolist()
    assert printed["whole"] == [5, 6, 9, 10]
    assert table["weight"] @ table["x"] ** 2 == pytest.approx(np.pi / 4, rel=1e-12)
    for extra in ["--weight", "x^2"], ["--save", str(tmp_path / "run.npz")], ["--fixed", "0,0"]:
        assert main(line + extra) != 0
        assert extra[0] in capsys.readouterr().err
