"""The tables of Basix and modepy: their degrees, and seeded typing errors in them."""

import json
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest

import cecm_core as cecm
from tests.core.checking.published import mistyped, monomial_degree, polynomials, text

if find_spec("basix") is None:
    pytest.skip("fenics-basix is not installed", allow_module_level=True)
modepy = pytest.importorskip("modepy", reason="modepy is not installed")

# In a process of its own: Basix brings a BLAS without threads, which the tests of our thread limits would see.
BASIX_TABLE = """
import basix, json, sys
print(json.dumps([part.tolist() for part in basix.make_quadrature(basix.CellType[sys.argv[1]], int(sys.argv[2]))]))
"""
BASIX_CELLS = {"square": "quadrilateral", "cube": "hexahedron"}
MODEPY_RULES = {
    "xiao": "XiaoGimbutasSimplexQuadrature",
    "vioreanu": "VioreanuRokhlinSimplexQuadrature",
    "grundmann": "GrundmannMoellerSimplexQuadrature",
    "witherden": "WitherdenVincentQuadrature",
}
CASES = [
    *[("basix", "interval", 8), ("basix", "square", 4), ("basix", "cube", 3)],
    *[("basix", "triangle", order) for order in (2, 3, 5, 8)],
    *[("basix", "tetrahedron", order) for order in (2, 3, 5)],
    *[("xiao", "triangle", 3), ("xiao", "triangle", 7), ("xiao", "tetrahedron", 4)],
    *[("vioreanu", "triangle", 4), ("vioreanu", "tetrahedron", 2), ("grundmann", "triangle", 2)],
    *[("witherden", "square", 7), ("witherden", "cube", 5)],
]


def library_table(source, domain, order):
    """As the library has it, and its degree. Basix's cells are on [0, 1], and modepy's on [-1, 1]."""
    if source == "basix":
        command = [sys.executable, "-c", BASIX_TABLE, BASIX_CELLS.get(domain, domain), str(order)]
        points, weights = unit = tuple(map(np.array, json.loads(subprocess.check_output(command))))
    else:
        rule = getattr(modepy, MODEPY_RULES[source])(order, 2 if domain in ("triangle", "square") else 3)
        points, weights = rule.nodes.T, rule.weights
        unit = (points + 1) / 2, weights / 2 ** points.shape[1]
    return np.column_stack([points, weights]), monomial_degree(*unit, simplex=domain in ("triangle", "tetrahedron"))


@pytest.fixture(scope="module")
def tables():
    return [(case[1], *library_table(*case)) for case in CASES]


def test_each_table_has_the_degree_that_monomials_give_and_is_never_accused(tables, read):
    for domain, table, degree in tables:
        for spec in (".6f", ".7e", ".12f", ".17g"):
            found = cecm.check(polynomials(domain, degree), read(text(table, spec))).diagnosis
            assert (found.degree, found.exact, found.inside, found.suspect) == (degree, True, True, None)
            assert found.positive == (table[:, -1].min() > 0)
        found = cecm.check(polynomials(domain, degree + 1), read(text(table))).diagnosis
        assert (found.degree, found.exact, found.suspect) == (degree, False, None)
        assert cecm.check(cecm.domain(domain, 2), read(text(table))).diagnosis.degree == degree


def test_a_single_typo_is_named_in_95_percent_of_trials_and_no_other_number_is(tables, read):
    random, named, trials = np.random.default_rng(21), 0, 120
    for _ in range(trials):
        domain, table, degree = tables[random.integers(len(tables))]
        table = np.roll(table, random.integers(2), axis=1)
        cells = [line.split() for line in text(table, random.choice([".6f", ".8f", ".9e", ".15f"])).splitlines()]
        row, column = random.integers(table.shape)
        right, cells[row][column] = float(cells[row][column]), mistyped(cells[row][column], random)
        suspect = cecm.check(polynomials(domain, degree), read("\n".join(map(" ".join, cells)))).diagnosis.suspect
        if suspect is not None:
            assert (cells[suspect.row - 1], suspect.column) == (
                cells[row],
                column + 1,
            )  # a sign can make two rows equal
            assert suspect.should_be == pytest.approx(right, abs=1e-5)
            named += suspect.row == row + 1
    assert named >= 0.95 * trials
