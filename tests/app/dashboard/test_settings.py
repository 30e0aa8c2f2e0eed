import contextlib

import pytest
from cecm_app.dashboard.form.fields import FIELDS
from cecm_app.dashboard.form.problems import build_problem, check_size
from cecm_app.dashboard.form.settings import Settings
from cecm_app.problem_options import KINDS, ranges
from hypothesis import given
from hypothesis import strategies as st

import cecm_core as cecm


@pytest.mark.parametrize("name", cecm.EXAMPLES)
def test_every_option_of_an_example_has_a_control_and_teaching_opens_with_paper(name):
    settings, example = Settings({"example": name}), cecm.EXAMPLES[name]
    assert set(example.options) <= set(settings.defaults())
    assert settings.method() == (cecm.Paper() if example.teaching else cecm.Damped())


def test_options_of_the_other_method_are_ignored():
    assert Settings.from_query("n_steps=3&seed=5&method=paper").method() == cecm.Paper(n_steps=3)
    assert Settings.from_query("n_steps=3&seed=5&method=damped").method() == cecm.Damped(seed=5)


@given(st.text(max_size=30), st.text(max_size=30))
def test_a_url_restores_whatever_was_typed(formula, params):
    settings = Settings({"example": "formula", "formulas": formula, "params": params, "method": "paper", "k_max": "7"})
    restored = Settings.from_query(settings.query())
    assert {name: restored.text(name) for name in FIELDS} == {name: settings.text(name) for name in FIELDS}


@given(st.sampled_from(list(FIELDS)), st.text(max_size=12))
def test_any_text_in_any_field_is_read_or_refused_beside_that_field(name, text):
    try:
        settings = Settings({"example": "formula"}).changed(name, text).with_ranges()
        if not FIELDS[name].upload:
            settings.value(name)
    except cecm.InputError as error:
        assert error.option == name


@pytest.mark.parametrize(
    ("query", "field"),
    [
        ("degree=three", "degree"),
        ("degree=10000", "degree"),
        ("dim=4", "dim"),
        ("svd_tol=nan", "svd_tol"),
        ("n_steps=0", "n_steps"),
        ("k_max=", "k_max"),
        ("method=damped&search=1e9", "search"),
        ("example=formula&formulas=exp(&params=", "formulas"),
        ("example=formula&formulas=a*x&params=a", "params"),
        ("example=formula&weight=sin(", "weight"),
        ("example=formula&cells=0", "cells"),
        ("example=formula&domain=box&box=1:0", "box"),
        ("example=polynomials&domain=box&box=plate.msh", "box"),
        ("example=polynomials&domain=plate.msh", "domain"),
        ("example=polynomials&domain=mesh&mesh=plate.msh", "mesh"),
        ("example=samples", "mesh"),
    ],
)
def test_bad_settings_name_their_control(query, field, tmp_path):
    (tmp_path / "plate.msh").write_text("a file of the server's own")
    with contextlib.chdir(tmp_path), pytest.raises(cecm.InputError) as refusal:
        settings = Settings.from_query(query)
        settings.method(), settings.value("search"), build_problem(settings)
    assert refusal.value.option == field


def test_new_parameters_are_offered_a_range_and_old_ones_dropped():
    settings = Settings({"example": "formula", "formulas": "exp(a*x); sin(k y)", "params": "b = 0:1; k = 1:pi:9"})
    assert ranges(settings.with_ranges().text("params")) == {"a": "0.5:2", "k": "1:pi:9"}
    assert settings.changed("formulas", "exp(").with_ranges().text("params") == "b = 0:1; k = 1:pi:9"


def test_ranges_are_parted_by_commas_too_but_lists_stay_whole():
    assert ranges("a=[1, 2], b = 0:1;") == {"a": "[1, 2]", "b": "0:1"}
    with pytest.raises(cecm.InputError, match="two ranges"):
        ranges("a=0:1; a=1:2")


def test_a_problem_too_large_to_share_a_server_is_refused():
    with pytest.raises(cecm.InputError, match="cecm solve"):
        check_size(build_problem(Settings.from_query("example=exp-sin&grid=60&cells=30")))


@pytest.mark.parametrize(("example", "kind"), [("polynomials", "degree"), ("formula", "formulas")])
def test_the_form_has_every_option_that_the_command_line_has(example, kind):
    assert set(KINDS[kind]) <= set(Settings({"example": example}).defaults())


def test_polynomials_with_a_weight_function_give_its_gauss_rule():
    settings = Settings.from_query("example=polynomials&domain=box&box=0:1&degree=1&weight=x")
    rule = cecm.solve(build_problem(settings)).rule
    assert (rule.points.item(), rule.weights.item()) == pytest.approx((2 / 3, 1 / 2))
