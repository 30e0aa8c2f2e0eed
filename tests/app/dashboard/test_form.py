"""The controls that the form describes, and the links that the release wrote."""

from dataclasses import dataclass, replace

import pytest
from cecm_app.dashboard.form import form
from cecm_app.dashboard.form.effects import OFFERS
from cecm_app.dashboard.form.problems import build_problem
from cecm_app.dashboard.form.settings import Settings

import cecm_core as cecm
from cecm_core.examples.entry import entry
from cecm_core.methods.method import option


def solve(query):
    settings = Settings.from_query(query)
    return cecm.solve(build_problem(settings), settings.method())


def controls(query, run=None):
    return {control["name"]: control for control in form.controls(Settings.from_query(query).with_ranges(), run)}


def test_a_new_example_and_a_new_option_get_controls_from_their_declarations(monkeypatch):
    @entry("Waves", "Sines.", wave_count="the number of sines", mirrored="add their mirror images", shift="the phase")
    def waves(wave_count: int = 3, mirrored: bool = False, shift: float | None = None) -> cecm.Problem:
        return wave_count, mirrored, shift

    @dataclass(frozen=True, kw_only=True)
    class Patient(cecm.Damped):
        patience: int = option(4, "The attempts before giving up", 1, 9)

    monkeypatch.setattr(cecm, "EXAMPLES", {**cecm.EXAMPLES, "waves": waves})
    monkeypatch.setattr(cecm, "METHODS", {**cecm.METHODS, "damped": Patient})
    query = "example=waves&wave_count=5&mirrored=1&patience=7"
    shown, settings = controls(query), Settings.from_query(query)
    assert ["waves", "Waves"] in shown["example"]["choices"]
    assert [shown["wave_count"][key] for key in ("label", "help", "text")] == ["Wave count", "The number of sines", "5"]
    assert shown["mirrored"]["kind"] == "switch" and shown["patience"]["help"] == "The attempts before giving up"
    assert waves.build(**settings.values(*settings.options())) == (5, True, None)
    assert settings.method().patience == 7 and settings.query() == query


@pytest.mark.parametrize("example", [*cecm.EXAMPLES, "formula", "samples", "saved"])
@pytest.mark.parametrize("method", cecm.METHODS)
def test_the_tolerances_and_the_steps_are_always_sliders_and_say_why_if_disabled(example, method):
    shown = controls(f"example={example}&method={method}")
    for name in ("svd_tol", "newton_tol", "n_steps"):
        assert shown[name]["kind"] == "slider" and shown[name]["section"] != "more"
        assert shown[name]["help"].startswith("No effect") == shown[name]["disabled"]
    assert shown["n_steps"]["disabled"] == (method != "paper")


def test_the_svd_tolerance_has_no_effect_below_the_figure_that_it_names():
    query = "dim=1&degree=5"
    note = controls(query, solve(query))["svd_tol"]
    threshold = float(note["help"].split()[3].rstrip(":"))
    assert note["idle"] and solve(f"{query}&svd_tol={threshold}").basis.rank == 6
    cut = solve(f"{query}&svd_tol={2 * threshold}")
    assert controls(query, cut)["svd_tol"]["help"] == f"Keeps {cut.basis.rank} modes of 6 integrands"


@pytest.mark.parametrize(("name", "other"), [("svd_tol", "1e-2"), ("n_steps", "1")])
def test_a_control_with_no_effect_offers_a_run_on_which_it_changes_the_count(name, other):
    assert controls("dim=1", solve("dim=1"))[name]["offer"]
    run = solve(OFFERS[name])
    assert not controls(OFFERS[name], run)[name]["idle"]
    assert len(solve(f"{OFFERS[name]}&{name}={other}").rule) != len(run.rule)


def test_the_methods_sliders_say_so_where_points_cannot_move():
    run = solve("dim=1")
    ending = cecm.Finished(cecm.StopReason.DISCRETE_ONLY, "")
    discrete = replace(run, events=(*run.events[:-1], ending))
    assert "cannot move" in controls("dim=1", discrete)["newton_tol"]["help"]
    assert not controls("dim=1", run)["newton_tol"]["idle"]


# Each with the method that the release used for it, and the points of its discrete rule.
@pytest.mark.parametrize(
    ("query", "method", "functions"),
    [
        ("example=lagrange&step=12", cecm.Paper(), 16),
        ("example=lagrange&dim=1&degree=9&n_steps=7&step=4&theme=dark", cecm.Paper(n_steps=7), 10),
        ("dim=3&degree=1&cells=2&gauss=3&svd_tol=&k_max=9&n_neg=2", cecm.Paper(k_max=9, n_neg=2), 8),
        ("example=two-functions&view=picks&play=1", cecm.Paper(), 2),
        ("example=polynomials&domain=plate-with-hole&degree=2&seed=3", cecm.Damped(seed=3), 6),
        ("example=polynomials&domain=box&box=0:2,+0:1&degree=2&space=tensor", cecm.Damped(), 9),
        ("example=polynomials&degree=3&method=paper&newton_tol=1e-6", cecm.Paper(newton_tol=1e-6), 10),
        ("example=formula&domain=interval&formulas=x%3B+x^2&params=&weight=1%2Bx&cells=4", cecm.Damped(), 3),
        ("example=formula&domain=interval&formulas=a*x&params=a+%3D+1:2:3&max_points=1", cecm.Damped(max_points=1), 2),
        ("example=exp-sin&grid=2&cells=4&svd_tol=0.5&target_error=0.1", cecm.Damped(target_error=0.1), 2),
        ("example=log&points=3", cecm.Damped(), 6),
        ("example=jacobi&points=3&alpha=1&beta=2", cecm.Damped(), 6),
        ("example=splines&intervals=3", cecm.Damped(), 6),
    ],
)
def test_a_released_link_means_what_it_meant(query, method, functions):
    settings = Settings.from_query(query)
    assert settings.method() == method and set(settings.given) <= set(settings.defaults())
    built = next(event for event in cecm.trace(build_problem(settings)) if isinstance(event, cecm.BasisBuilt))
    assert built.functions == functions
