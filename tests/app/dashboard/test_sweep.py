import pytest
from cecm_app.dashboard.form.settings import Settings
from cecm_app.dashboard.jobs.pool import Job, Lane
from cecm_app.dashboard.server import limits
from cecm_app.dashboard.views.sweep import Sweep, offered_values, read_axis, sweepable

import cecm_core as cecm

LINE = Settings({"dim": "1", "method": "damped"})


def solved(settings, **values):
    sweep = Sweep(settings, tuple(read_axis(settings, name, text) for name, text in values.items()))
    job = Job(sweep.solve, Lane(1))
    assert job.wait(120) and not job.error
    return sweep


def test_each_cell_has_gausss_count_or_the_reason_why_not():
    sweep = solved(LINE, seed="1 2", degree="3:5, 9999")
    assert [sweep.outcomes[1, row].points for row in range(3)] == [2, 3, 3]
    assert all(sweep.outcomes[0, row].error < 1e-9 for row in range(3))
    assert "“Degree” must be" in sweep.outcomes[0, 3].failure
    assert sweep.settings_at((1, 2)).method() == cecm.Damped(seed=2)
    assert sweep.cell_of(sweep.settings_at((1, 2))) == (1, 2)
    assert sweep.cell_of(sweep.settings_at((1, 2)).changed("newton_tol", "1e-3")) is None


def test_a_cell_that_takes_too_long_has_no_figures(monkeypatch):
    monkeypatch.setattr(limits, "MAX_SWEEP_CELL_SECONDS", 0)
    assert "Not finished" in solved(LINE, degree="3").outcomes[(0,)].failure


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"degree": "1, two"}, "'two' is not understood"),
        ({"degree": " , "}, "needs values"),
        ({"newton_tol": "1:3"}, "not understood"),
        ({"seed": "1:999999999999"}, "too many"),
        ({"seed": "1:20", "degree": "1:20"}, "400 runs"),
    ],
)
def test_bad_values_are_refused(values, words):
    with pytest.raises(cecm.InputError, match=words):
        solved(LINE, **values)


@pytest.mark.parametrize("example", cecm.EXAMPLES)
def test_the_values_on_offer_can_be_read(example):
    settings = Settings({"example": example})
    for name in sweepable(settings):
        assert read_axis(settings, name, offered_values(settings, name)).texts
