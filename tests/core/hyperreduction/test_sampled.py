"""Rules from samples, judged by the true integrands and by the reduced solutions of nonlinear solids."""

import numpy as np
import pytest

import cecm_core as cecm
from cecm_core.domains.sites import sites_in
from tests.solids import case

SQUARE = cecm.domain("0:1,0:1", 6)
RATES = np.random.default_rng(0).uniform(-3, 3, (2, 30))


def exponentials(points):
    return np.exp(points @ RATES)


def exponential_problem(mesh=SQUARE, order=3, **options):
    return cecm.Problem.from_samples(exponentials(mesh.gauss(order).points), mesh, **options)


def true_error(run, function=exponentials):
    integrals = run.gauss.weights @ function(run.gauss.points)
    return np.linalg.norm(run.rule.integrate(function) - integrals) / np.linalg.norm(integrals)


@pytest.fixture(scope="module")
def corrected():
    solid, calls = case("quad9_coarse"), []
    unseen = solid.model.integrands(states=solid.unseen_states)

    def evaluate(at):
        calls.append(len(at.points))
        return solid.evaluate(at)

    run = cecm.solve(solid.problem(svd_tol=1e-3, evaluate=evaluate, unseen=unseen))
    return solid, run, list(calls), unseen


def test_the_true_integrands_remove_the_floor_of_the_fit(corrected):
    solid, run, calls, _ = corrected
    assert run.ending.measured_error == run.error == pytest.approx(solid.true_error(run.rule), rel=1e-6)
    assert run.error < 2e-3  # on the fit alone, 1e-2
    assert solid.solution_error(run.rule) < 3e-3
    assert len(calls) < 4 * len(run.steps) + 15
    assert min(calls) >= 16
    for step in run.steps:
        assert step.valid
        assert step.error == pytest.approx(solid.true_error(step.rule), rel=1e-6)
        assert step.rule.weights.sum() == pytest.approx(solid.weights.sum(), rel=1e-8)


def test_the_unseen_error_is_that_on_the_true_integrands(corrected):
    solid, run, _, unseen = corrected
    at, integrals = run.placement(), solid.weights @ unseen
    misses = at.weights @ solid.model.integrands(at, solid.unseen_states) - integrals
    assert run.ending.unseen_error == pytest.approx(np.linalg.norm(misses) / np.linalg.norm(integrals), rel=0.05)


def test_error_curves_are_saved_and_show_what_moving_gains(corrected, tmp_path):
    run = corrected[1]
    run.save(tmp_path / "run.npz")
    curves = cecm.load(tmp_path / "run.npz").error_curves
    (counts, discrete), (moved_counts, continuous) = curves["discrete"], curves["continuous"]
    assert (counts[0], counts[-1]) == (len(run.rule), len(run.steps[0].rule))
    assert (moved_counts[0], continuous[0]) == (len(run.rule), run.error)
    assert discrete[0] > 1.5 * continuous[0]
    assert cecm.solve(cecm.example("lagrange")).error_curves == {}


def test_by_default_the_basis_stops_at_the_floor_and_the_total_is_honest():
    solid = case("quad9_coarse")
    run = cecm.solve(solid.problem())
    assert len(run.rule) < 45
    assert "`svd_tol` stopped" in run.ending.notes[0]
    assert not any("too fast" in note for note in run.ending.notes)
    assert solid.true_error(run.rule) < 3e-3
    assert 1 / 4 < run.total_error / solid.true_error(run.rule) < 4


@pytest.mark.parametrize("name", ["0:1", "triangle", "disk", "wedge", "pyramid"])
def test_the_correction_keeps_points_inside_any_cell(name):
    mesh = cecm.domain(name, 3)
    rates = np.random.default_rng(1).uniform(-2, 2, (mesh.dim, 8))

    def function(points):
        return np.exp(points @ rates)

    samples = function(mesh.gauss(3).points)
    run = cecm.solve(cecm.Problem.from_samples(samples, mesh, evaluate=lambda at: function(at.points)))
    assert mesh.contains(run.rule.points).all()
    assert run.total_error == pytest.approx(true_error(run, function), abs=1e-12)
    assert run.total_error < 1e-5


def test_fixed_points_stay_through_the_correction():
    problem = exponential_problem(svd_tol=1e-4, evaluate=lambda at: exponentials(at.points), fixed=[[0.4, 0.4]])
    run = cecm.solve(problem)
    assert [0.4, 0.4] in run.rule.points.tolist()
    assert true_error(run) < 2e-4


@pytest.mark.parametrize("target", [1e-2, 3e-4])
def test_a_target_error_is_met_on_the_truth(target):
    run = cecm.solve(exponential_problem(order=2, svd_tol=1e-5), cecm.Damped(target_error=target))
    assert run.total_error <= target
    assert true_error(run) < 2 * target
    assert len(run.rule) < len(run.steps[0].rule)


def test_a_step_over_the_budget_is_called_so():
    run = cecm.solve(exponential_problem(order=2, svd_tol=1e-5), cecm.Damped(target_error=3e-4))
    assert any(event.reason is cecm.Rejection.OVER_BUDGET for event in run.events if isinstance(event, cecm.Rejected))


def test_a_better_discrete_rule_is_named_and_the_advice_works():
    problem = exponential_problem(cecm.domain("0:1,0:1", 5), order=2, svd_tol=1e-5)
    run = cecm.solve(problem)
    assert any(f"`max_points` to {len(run.rule)}" in note for note in run.ending.notes)
    advised = cecm.solve(problem, cecm.Damped(max_points=len(run.rule)))
    assert len(advised.rule) <= len(run.rule)
    assert true_error(advised) < true_error(run) / 2


def test_a_poor_fit_comes_with_a_warning():
    samples = np.cos(SQUARE.gauss(2).points @ (3.5 * RATES[:, :8]))
    ending = cecm.solve(cecm.Problem.from_samples(samples, SQUARE, svd_tol=1e-6)).ending
    assert "needs no fit" in ending.notes[0]


def test_budgets_work_with_one_gauss_point_in_a_cell():
    solid = case("tri3_coarse")
    run = cecm.solve(solid.problem(), cecm.Damped(max_points=28))
    assert (len(run.rule), run.stop_reason) == (28, cecm.StopReason.MAX_POINTS)
    assert run.total_error == pytest.approx(solid.true_error(run.rule))
    assert run.total_error < 5e-3
    assert solid.solution_error(run.rule) < 1e-2
    at = run.placement()
    assert at.weights @ solid.samples[at.indices] == pytest.approx(at.weights @ (at.interpolation @ solid.samples))
    assert set(run.final.ids) | set(run.final.removed) == set(run.steps[0].ids)


def test_integrals_that_cancel_keep_enough_points_for_the_modes():
    solid = case("driven_coarse")
    run = cecm.solve(solid.problem(svd_tol=3e-3), cecm.Damped(target_error=1e-2))
    assert any("integrals cancel" in note for note in run.ending.notes)
    assert solid.solution_error(run.rule) < 0.03


def test_samples_that_the_cells_interpolate_exactly_are_not_too_rough():
    mesh = cecm.Mesh.box([-1] * 3, [1] * 3, cells=3)
    samples = np.polynomial.legendre.legvander3d(*mesh.gauss(8).points.T, [7] * 3)[:, ::37]
    run = cecm.solve(cecm.Problem.from_samples(samples, mesh))
    assert len(run.rule) < len(run.steps[0].rule)
    assert run.total_error < 1e-10

    square = cecm.domain("square", 3)
    samples = np.polynomial.legendre.legvander2d(*square.gauss(8).points.T, [7] * 2)
    run = cecm.solve(cecm.Problem.from_samples(samples, square))
    assert np.unique(run.rule.points.round(9)) == pytest.approx(np.polynomial.legendre.leggauss(4)[0])
    assert (len(run.rule), run.ending.notes) == (16, ())


def test_a_rough_field_that_is_continuous_may_be_exact():
    gauss = SQUARE.gauss(2)
    nodal = np.random.default_rng(0).normal(size=(len(SQUARE.nodes), 5))
    samples = sites_in(SQUARE, gauss.cells, gauss.reference).values(nodal)
    run = cecm.solve(cecm.Problem.from_samples(samples, SQUARE))
    assert len(run.rule) < 6
    assert not any("too fast" in note for note in run.ending.notes)


@pytest.mark.parametrize("streamed", [False, True])
def test_the_worst_member_is_named(streamed):
    x, y = SQUARE.gauss(3).points.T
    samples = np.column_stack([x, x * y, 1e-9 * np.sin(9 * x)])
    values = iter(samples.T) if streamed else samples
    run = cecm.solve(cecm.Problem.from_samples(values, SQUARE, names=["x", "x", "tiny"]))
    assert (run.ending.worst_member, list(run.fields.integrands)) == ("tiny", ["x (1)", "x (2)", "tiny"])
    assert run.ending.member_error > 0.1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"evaluate": 3}, "must be a function"),
        ({"evaluate": lambda at: exponentials(at.points).T}, "one row for each point"),
        ({"evaluate": lambda at: iter([exponentials(at.points)])}, "np.hstack"),
        ({"evaluate": lambda at: exponentials(at.reference)}, "does not give the samples"),
        ({"evaluate": lambda at: exponentials(at.points) * np.nan}, "gives nan in column 0"),
        ({"unseen": np.ones((5, 2))}, "unseen snapshots: They have 5 rows"),
        ({"unseen": np.full((324, 2), np.nan)}, "unseen snapshots: .* NaN"),
        ({"names": ["one"]}, "30 columns, but there are 1 names"),
    ],
)
def test_bad_arguments_are_refused(options, words):
    with pytest.raises(cecm.InputError, match=words) as refusal:
        cecm.solve(exponential_problem(**options))
    assert refusal.value.option in options


@pytest.mark.parametrize("fixed", [None, [[-0.8, 0.8]]])
def test_points_are_removed_on_the_truth_where_the_fit_stalls(fixed):
    solid = case("tri6_coarse")
    run = cecm.solve(solid.problem(svd_tol=1e-2, evaluate=solid.evaluate, fixed=fixed))
    assert fixed is None or run.rule.weights[run.rule.points.tolist().index(fixed[0])] > 1e-6
    last_on_fit = [step for step in run.steps if step.stage != "corrected"][-1]
    assert len(run.rule) < len(last_on_fit.rule)
    assert run.total_error == pytest.approx(solid.true_error(run.rule))
    assert run.total_error <= 1e-2
    assert "()" not in run.ending.message


def test_the_true_error_does_not_drift_as_points_go():
    solid = case("two_coarse")
    steps = cecm.sparsify(solid.problem(svd_tol=1e-4, evaluate=solid.evaluate))
    for step in steps:
        assert solid.true_error(step.rule) < 3e-4
        if len(step.rule) <= 44:  # where the elimination on the fit ends, with 4e-4
            break
    assert len(step.rule) <= 48
