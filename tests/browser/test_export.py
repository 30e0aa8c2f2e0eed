"""What travels: the offline page and a notebook's output."""

from dataclasses import replace

from cecm_app.viewer.export import write_html
from playwright.sync_api import expect

from tests.browser.screen import Screen
from tests.browser.viewer_runs import assert_shows, solved

MARKUP = "</title></script><img src=x onerror=alert(1)> {{ 7*7 }} $x$ & <b>"


def test_the_3d_page_is_small_plays_with_no_request_and_keeps_text_as_text(new_page, tmp_path):
    run = solved("cube")
    fields = replace(run.fields, basis={MARKUP: next(iter(run.fields.basis.values()))} | dict(run.fields.basis))
    path = tmp_path / "demo.html"
    write_html(replace(run, title=MARKUP, tabulate=lambda: fields), path)
    assert path.stat().st_size < 10_000_000

    page, requests = new_page(offline=True), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    screen = Screen(page).wait()
    screen.play_to_end()
    assert_shows(screen, run.rule)
    assert [url for url in requests if not url.startswith(("blob:", "data:"))] == [path.as_uri()]
    assert page.title() == MARKUP
    expect(screen.find(".subtitle")).to_contain_text(MARKUP)
    expect(screen.find(".field option").nth(1)).to_have_text(MARKUP)
    assert page.locator("img").count() == 0
