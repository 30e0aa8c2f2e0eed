"""The total error is there for every run: whole, cancelled, cut short, or saved in format 1."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import cecm_core as cecm


def coarse_problem():
    return cecm.Problem.from_formulas("cos(a x)", cecm.domain("-1:1"), params={"a": "1:20:4"})


def true_error(rule):
    rates = np.linspace(1, 20, 200)
    exact = 2 * np.sin(rates) / rates
    return np.linalg.norm(rule.integrate(lambda x: np.cos(rates * x)) - exact) / np.linalg.norm(exact)


def test_the_total_holds_the_error_between_the_samples():
    run = cecm.solve(coarse_problem())
    assert run.error < 1e-10
    assert run.total_error == pytest.approx(true_error(run.rule), rel=0.5)
    assert "between" in run.error_cause and run.error_cure


def test_an_exact_rule_needs_no_cure():
    run = cecm.solve(cecm.example("lagrange", dim=1))
    assert run.error <= run.total_error < 1e-13
    assert "rounding" in run.error_cause and run.error_cure == ""


def test_cancelled_and_shortened_runs_are_appraised_too(tmp_path):
    problem = coarse_problem()
    recorder = cecm.Recorder(problem)
    for event in cecm.trace(problem):
        recorder.add(event)
        if isinstance(event, cecm.Step):
            break
    whole = cecm.solve(problem)
    whole.save(tmp_path / "run.npz")
    loaded = cecm.load(tmp_path / "run.npz")
    assert (loaded.total_error, loaded.error_cause) == (whole.total_error, whole.error_cause)
    for run in recorder.run(), whole.until(0):
        assert run.total_error == pytest.approx(true_error(run.rule), rel=0.5)
    assert 0.1 < loaded.until(0).total_error / true_error(whole.steps[0].rule) < 10


def test_format_1_gives_a_total_from_what_it_holds():
    run = cecm.load(Path(__file__).parents[1] / "io" / "format-1.npz")
    assert run.total_error == max(run.error, run.ending.unseen_error or 0) + (run.ending.fit_error or 0)
    note = "The mesh's own rule is off by about 6e-02 for these integrands, and errors are measured against it."
    noted = replace(run, events=(*run.events[:-1], replace(run.ending, notes=(note,))))
    assert noted.total_error == pytest.approx(run.total_error + 0.06)


def test_fields_have_telling_labels_and_answer_to_the_short_ones():
    fields = cecm.solve(cecm.Problem.from_function(lambda x: x ** np.arange(3), cecm.domain("0:1"))).fields
    assert list(fields.integrands) == ["integrand 1", "integrand 2", "integrand 3"]
    assert "u2" in fields.basis and fields.basis["u2"] is fields.basis["basis function 2"]
    assert "u9" not in fields.basis and fields.integrands.get("a3") is fields.integrands["integrand 3"]
