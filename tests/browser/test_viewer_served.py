"""The viewer in the dashboard: its claims, its cures, and its row of tabs on a projector."""

import re
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from tests.browser.served import Tab, serving
from tests.browser.test_viewer_clarity import CUT_OFF, saved

VIEWS = [
    "Rule",
    "Exactness",
    "Error",
    "Convergence",
    "Weights",
    "Jacobian",
    "Basis",
    "Sweep",
    "Test a function",
    "Compare",
    "What if",
    "Remedies",
    "Lower bound",
    "Tree",
]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as served:
        yield served
    assert "Traceback" not in served.log()


def test_on_a_projector_the_views_share_one_row_and_their_claims_hold(server, new_page):
    page = new_page(reduced_motion="reduce", viewport={"width": 1024, "height": 768})
    tab = Tab(page).open(f"{server.url}?example=lagrange&dim=1&degree=7&svd_tol=0.3&tab={quote('Test a function')}")
    expect(tab.settled().root.get_by_role("tabpanel")).to_have_accessible_name("Test a function")
    assert sorted(tab.find("[role=menuitemradio]").all_text_contents()) == sorted(VIEWS)
    assert len({each.bounding_box()["y"] for each in tab.root.get_by_role("tab").all()}) == 1

    for formula, words in [("1/sqrt(1-x^2)", r"The integral is 3\.14159265\d?[.,] "), ("1/(1-x)", "diverges")]:
        page.get_by_label("Function f").fill(formula)
        page.keyboard.press("Enter")
        expect(tab.root.get_by_role("tabpanel").locator(".note")).to_contain_text(re.compile(words))

    expect(tab.find(".page:visible .save")).to_be_hidden()
    page.get_by_label("Function f").fill("x^6")
    page.keyboard.press("Enter")
    rows = saved(tab, tab.root.get_by_role("tabpanel").get_by_role("button", name="CSV")).splitlines()
    (by_gauss_3,) = (float(row.removeprefix("Gauss,3,")) for row in rows if row.startswith("Gauss,3,"))
    assert by_gauss_3 == pytest.approx(1 - 7 * 5 / 9 * 0.6**3)

    expect(tab.find(".warnings")).to_contain_text("The total error is 92 %")
    tab.find(".warnings").get_by_role("button", name="Try a lower “SVD tolerance”").click()
    expect(tab.find(".verdict")).to_have_text("= Gauss 4")
    expect(tab.find(".warnings")).to_be_hidden()

    tab.open_tab("Rule")
    assert tab.settled().root.evaluate(CUT_OFF) == []
    page.keyboard.press(".")
    tab.button("Zero point").click()
    expect(tab.runs.first).to_contain_text("would not go")
    assert len(tab.settled().drawn()["ids"]) == 4
