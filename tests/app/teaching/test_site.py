import re

import numpy as np
import pytest
from cecm_app.dashboard.form.settings import Settings
from cecm_app.dashboard.teaching.course import Course
from cecm_app.dashboard.teaching.exhibits import EXHIBITS, PICTURES
from cecm_app.dashboard.teaching.lesson_figures import discrete_rules
from cecm_app.dashboard.teaching.site.build import build_site

import cecm_core as cecm


def test_exhibits_and_lessons_use_only_settings_that_apply():
    for query in [item.query for item in [*Course().pages.values(), *EXHIBITS.values()]]:
        settings = Settings.from_query(query)
        assert settings.given and set(settings.given) <= set(settings.defaults()), query
    assert {path.stem for path in PICTURES.iterdir()} == set(EXHIBITS)


def test_the_released_exhibits_keep_their_pages():
    released = "gauss-1d gauss-2d gauss-3d triangle disk plate tetrahedron exp-sin unit-cell log jacobi splines"
    assert set(released.split()) <= set(EXHIBITS)


def test_every_page_has_a_task_and_its_mathematics_is_typeset():
    pages = Course().words()
    for page in pages:
        assert page["task"] and page["answer"], page["heading"]
        assert not re.search(r"\$|\\[a-z]|FORMULA", page["text"] + page["task"] + page["answer"]), page["heading"]
    assert "<math" in pages[0]["text"]


def test_the_picked_rules_of_figure_1_are_exact_and_larger_than_gausss():
    exact = [2 / (k + 1) * (k % 2 == 0) for k in range(6)]
    assert len(discrete_rules()) == 4
    for rule in discrete_rules().values():
        np.testing.assert_allclose(rule.integrate(lambda x: x ** np.arange(6)), exact, atol=1e-6)
        assert len(rule) in (5, 6) and (rule.weights > 0).all()


def test_a_file_in_the_folders_place_is_refused(tmp_path):
    (tmp_path / "site").touch()
    with pytest.raises(cecm.InputError, match="Cannot make the folder"):
        build_site(tmp_path / "site")
