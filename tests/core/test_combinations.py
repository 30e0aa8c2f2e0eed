"""Every pair of options gives a valid rule that honours both, or the table's refusal."""

import re
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pytest
from numpy.polynomial.legendre import leggauss

import cecm_core as cecm
from cecm_core.problems.constraints import REFUSALS

KINDS = {"tensor", "symmetric", "functions", "samples", "evaluate"}  # of integrands; by default, total degree
DAMPED = {"seed": 3, "subgroup": 2, "target_error": 0.05, "max_points": 4}
OPTIONS = [*sorted(KINDS), "weight", "gauss", "fixed", "method", *DAMPED, "search", "remove", "move", "by_hand"]
PIN, DEGREE = [0.3, -0.45], 4
POWERS = [powers for powers in product(range(DEGREE + 1), repeat=2) if sum(powers) <= DEGREE]


def can_be_written(pair):
    """Some pairs have no call that takes both, so Python and the command line refuse them as unknown arguments."""
    steering = {"remove", "move", "by_hand"}
    return not (
        (pair <= KINDS and pair != {"tensor", "symmetric"})
        or (pair & {"samples", "evaluate"} and pair & {"weight", "gauss"})
        or ("method" in pair and pair & DAMPED.keys())
        or ("search" in pair and pair & steering)
    )


def monomials(points, powers=POWERS):
    return np.prod(points[:, None] ** np.array(powers), axis=2)


def problem_of(pair):
    mesh, given = cecm.domain("square", 3), {"weight": "2 + x", "gauss": 6, "fixed": [PIN]}
    options = {name: value for name, value in given.items() if name in pair}
    if "functions" in pair:
        return cecm.Problem.from_function(monomials, mesh, **options)
    if pair & {"samples", "evaluate"}:
        points, evaluate = mesh.gauss(5).points, (lambda at: monomials(at.points)) if "evaluate" in pair else None
        return cecm.Problem.from_samples(monomials(points), mesh, points=points, evaluate=evaluate, **options)
    space = "tensor" if "tensor" in pair else "total"
    return cecm.Problem.polynomials(mesh, DEGREE, space=space, symmetric="symmetric" in pair, **options)


def run_of(pair):
    problem = problem_of(pair)
    method = cecm.Paper() if "method" in pair else cecm.Damped(**{k: v for k, v in DAMPED.items() if k in pair})
    run = cecm.search(problem, 0, method) if "search" in pair else cecm.solve(problem, method)
    if not pair & {"remove", "move", "by_hand"}:
        return run, {}
    at = int(bool(pair & {"fixed", "subgroup"}))  # the first step that has them
    step = run.steps[at]
    row = int(np.argmin(np.where(np.isin(step.ids, run.fixed), np.inf, step.rule.weights)))
    steering = {
        "remove": int(step.ids[row]),
        "move": (int(step.ids[row]), 0.995 * step.rule.points[row]),
        "by_hand": (step.ids, step.rule),
    }
    steering = {name: value for name, value in steering.items() if name in pair}
    return run.branch(at, **steering), steering | {"at": at}


def true_error(rule, pair):
    nodes, weights = leggauss(8)
    points, weights = np.array(list(product(nodes, nodes))), np.outer(weights, weights).ravel()
    powers = list(product(range(DEGREE + 1), repeat=2)) if "tensor" in pair else POWERS
    exact = (weights * (2 + points[:, 0] if "weight" in pair else 1)) @ monomials(points, powers)
    return np.linalg.norm(rule.weights @ monomials(rule.points, powers) - exact) / np.linalg.norm(exact)


def symmetries(rule):
    """How many of the square's eight take the rule to itself."""
    images = [rule.points[:, ::flip] * signs for flip in (1, -1) for signs in product((1, -1), repeat=2)]
    return sum(cecm.Rule(points, rule.weights).deviation(rule) < 1e-9 for points in images)


PAIRS = [pair for pair in map(set, combinations(OPTIONS, 2)) if can_be_written(pair)]


@pytest.mark.parametrize("pair", PAIRS, ids=lambda pair: "+".join(sorted(pair)))
def test_a_pair_works_or_is_refused_by_the_table(pair):
    in_table = {"functions" if name in ("samples", "evaluate") else name for name in pair}
    if reasons := [reason for names, reason in REFUSALS.items() if set(names) == in_table]:
        with pytest.raises(cecm.InputError, match=re.escape(reasons[0])) as refusal:
            run_of(pair)
        assert refusal.value.option in pair
        return

    run, steering = run_of(pair)
    rule, ends_on_a_move, notes = run.rule, bool(pair & {"move", "by_hand"}), " ".join(run.ending.notes)
    assert rule.weights.min() > 0 and np.abs(rule.points).max() <= 1
    assert true_error(rule, pair) <= 10 * run.total_error + 1e-12
    if ends_on_a_move and pair & {"target_error", "max_points"}:
        assert "budget is not spent" in notes
    elif "max_points" in pair:
        assert len(rule) <= DAMPED["max_points"]
    elif "target_error" in pair:
        assert run.error <= DAMPED["target_error"] and run.stop_reason.on_a_budget
    else:
        assert true_error(rule, pair) < 1e-6
    if "fixed" in pair:
        assert PIN in rule.points.tolist()
    if pair == {"subgroup", "by_hand"}:
        assert run.method.subgroup is None and "keeps no symmetry" in notes
    elif pair & {"symmetric", "subgroup"}:
        assert symmetries(rule) >= (8 if "symmetric" in pair else 2)
    if "gauss" in pair:
        assert len(run.gauss.weights) == 9 * 6**2
    if "seed" in pair:
        assert run.method.seed == DAMPED["seed"]
    if "method" in pair:
        assert {step.stage for step in run.steps} <= {"decm", "fixed", "first", "second", "move", "hand", "corrected"}
    if "remove" in pair:
        after = run.events[run.events.index(run.steps[steering["at"]]) + 1]
        assert steering["remove"] in after.targets
    if "move" in pair:
        point, position = steering["move"]
        assert np.allclose(rule.points[run.final.ids == point], position, atol=1e-12)


def test_the_manual_has_the_same_table():
    page = (Path(__file__).parents[2] / "docs" / "combinations.md").read_text(encoding="utf-8")
    words = {
        "`Paper`": "`method`",
        "the tensor space": "`tensor`",
        "functions and samples": "`functions`",
        "your own method": "`own`",
    }
    for name, replacement in words.items():
        page = page.replace(name, replacement)
    rows = re.findall(r"^\| `(\w+)` \| (`.*?) \|", page.partition("## Refused")[2].partition("\n## ")[0], re.M)
    listed = {frozenset((option, other)) for option, others in rows for other in re.findall(r"`(\w+)`", others)}
    assert listed == set(map(frozenset, REFUSALS))
