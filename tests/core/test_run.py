import numpy as np
import pytest
from scipy.integrate import trapezoid

import cecm_core as cecm
from cecm_core.runs.event_log import EventLog


@pytest.fixture(scope="module")
def run():
    return cecm.solve(cecm.example("lagrange", dim=2, degree=4), cecm.Paper())


def test_a_rule_integrates_scalars_vectors_and_constants(run):
    assert run.rule.integrate(lambda x: x[:, 0] ** 4) == pytest.approx(4 / 5)
    assert run.rule.integrate(lambda x: x**2) == pytest.approx([4 / 3, 4 / 3])
    assert run.rule.integrate(lambda x: 2) == pytest.approx(8)
    with pytest.raises(cecm.InputError, match="one row per point"):
        run.rule.integrate(lambda x: x.T)


def test_the_deviation_is_the_papers_and_ignores_the_order():
    gauss, other = cecm.Rule([[-0.6], [0.8]], [1, 1]), cecm.Rule([[0.8], [-0.6]], [1, 1.3])
    assert other.deviation(gauss) == pytest.approx(0.3 / 3**0.5)
    assert cecm.Rule([[0]], [2]).deviation(gauss) is None


def test_stopping_keeps_what_was_found(run):
    recorder = cecm.Recorder(run.problem, run.method)
    assert recorder.run() is None
    for event in run.events[: run.events.index(run.steps[2]) + 2]:
        recorder.add(event)
    stopped = recorder.run()
    assert (stopped.stop_reason, stopped.steps) == (cecm.StopReason.CANCELLED, run.steps[:3])


def test_until_picks_an_earlier_rule(run):
    cut = run.until(1)
    assert (cut.rule, len(cut.spectra)) == (run.steps[1].rule, 2)


def test_the_discrete_rule_sits_on_gauss_points(run):
    assert np.array_equal(run.gauss.points[run.indices], run.steps[0].rule.points)


def test_the_drawn_basis_is_orthonormal():
    fields = cecm.solve(cecm.example("lagrange", dim=1, degree=5)).fields
    order = np.argsort(fields.points[:, 0])
    values = np.array(list(fields.basis.values()))[:, order]
    assert trapezoid(values[:, None] * values, fields.points[order, 0]) == pytest.approx(np.eye(6), abs=1e-3)


@pytest.mark.parametrize("allowance", [5_000, 200_000])
def test_an_event_log_thins_iterates_and_keeps_every_step(run, allowance):
    log = EventLog(allowance=allowance)
    for event in run.events:
        log.add(event)
    kept = cecm.Step | cecm.Rejected | cecm.Finished
    details = [event for event in log.events if isinstance(event, cecm.Iterate)]
    assert log.thinned
    assert sum(event.rule.points.nbytes + event.rule.weights.nbytes + event.ids.nbytes for event in details) < allowance
    assert [e for e in log.events if isinstance(e, kept)] == [e for e in run.events if isinstance(e, kept)]
    assert log.events[log.events.index(run.steps[0]) - 1].indices is run.indices


@pytest.mark.parametrize(
    "make",
    [
        lambda: cecm.example("jacobi", points=3),
        lambda: cecm.Problem.polynomials(cecm.domain("triangle"), 3, weight="1 + x"),
        lambda: cecm.Problem.from_formulas("cos(a x)", cecm.domain("0:1"), params={"a": "0:4"}),
    ],
)
def test_a_loaded_run_can_be_steered(make, tmp_path):
    original = cecm.solve(make())
    original.save(tmp_path / "run.npz")
    assert np.array_equal(cecm.load(tmp_path / "run.npz").branch(0).rule.points, original.rule.points)


def test_a_loaded_run_of_a_python_function_says_why_it_cannot(tmp_path):
    cecm.solve(cecm.Problem.from_function(np.exp, cecm.domain("0:1"))).save(tmp_path / "run.npz")
    with pytest.raises(cecm.InputError, match="Python functions"):
        cecm.load(tmp_path / "run.npz").branch(0)


def test_the_jacobian_is_the_one_that_the_solver_sees():
    """Gauss's n points meet 2n conditions, so their Jacobian is square and regular, under any weight function."""
    run = cecm.solve(cecm.example("laguerre", points=12))
    assert run.unknowns[-1] == 24 == (run.spectra[-1] > 1e-6 * run.spectra[-1][0]).sum()


def test_a_fixed_points_coordinates_are_no_unknowns():
    run = cecm.solve(cecm.example("lobatto", points=5))
    assert (run.unknowns[0], run.unknowns[1], run.unknowns[-1]) == (16, 18, 8)
    assert len(run.spectra[-1]) == 8 and run.spectra[-1].min() > 1e-6


def test_a_count_is_compared_only_where_every_condition_is_met():
    whole, cut = (cecm.solve(cecm.example("lagrange", dim=1, degree=7, svd_tol=tol)) for tol in (1e-10, 0.3))
    assert whole.comparable and not cut.comparable and "no smaller" not in cut.ending.message
    (remedy,) = (each for each in cut.remedies if each.lowers == "error")
    assert cecm.solve(cecm.example("lagrange", dim=1, degree=7, **remedy.changes)).total_error < cut.total_error / 10


def test_an_example_without_its_fixed_points_neither_names_them_nor_gets_them_back(tmp_path):
    cecm.solve(cecm.example("lobatto").with_fixed(None)).save(tmp_path / "run.npz")
    problem = cecm.load(tmp_path / "run.npz").problem
    assert (problem.title, len(problem.fixed)) == ("Degree 7", 0)
