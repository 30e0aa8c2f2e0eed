"""What travels: the offline page and a notebook's output."""

import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
from cecm_app.viewer.export.formats import write_html
from cecm_app.viewer.export.page import snippet
from playwright.sync_api import expect

from tests.browser.screen import Screen
from tests.browser.viewer_runs import assert_shows, solved

MARKUP = "</title></script><img src=x onerror=alert(1)> {{ 7*7 }} $x$ & <b>"
NOTEBOOK = """
import sys
from pathlib import Path
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output

shell = InteractiveShell.instance()
with capture_output() as cell:
    shell.run_cell("import cecm_app, cecm_core as cecm").raise_error()
    for dim in (1, 2):
        shell.run_cell(f"run = cecm.solve(cecm.example('lagrange', dim={dim}, degree=1))").raise_error()
        shell.run_cell("display(cecm_app.view(run))").raise_error()
parts = ["<!doctype html><meta charset=utf-8><body>"]
for output in cell.outputs:
    script = output.data.get("application/javascript", "").replace("</script", "<\\\\/script")
    parts += [output.data.get("text/html", ""), f"<script>{script}</script>"]
Path(sys.argv[1]).write_text("".join(parts), encoding="utf-8")
"""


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


def test_a_page_opens_as_it_was_exported_and_follows_its_address(new_page, tmp_path):
    run, path = solved("square"), tmp_path / "run.html"
    write_html(run, path, {"step": 2, "depth": "iterates", "frame": 1, "view": "Convergence"})
    page = new_page(offline=True)
    page.goto(path.as_uri())
    screen = Screen(page).wait()
    expect(page).to_have_url(re.compile("#step=2&tab=Convergence&view=iterates&frame=1$"))

    page.goto(f"{path.as_uri()}#step=3&tab=Exactness&theme=dark")
    screen.until("({viewer}) => viewer.view === 'Exactness' && viewer.player.depth === 'steps'")
    assert_shows(screen.wait(), run.steps[3].rule)
    assert max(screen.pixels([(2, 2)])[0]) < 60

    # Safari allows 100 writes of the address in 10 s.
    page.evaluate("""() => {
      const write = history.replaceState.bind(history)
      history.replaceState = (...given) => {
        window.writes = [...(window.writes ?? []), performance.now()]
        write(...given)
      }
    }""")
    screen.root.evaluate("async ({viewer}) => { for (let k = 0; k < 150; k++) await viewer.cue({step: k % 5}) }")
    expect(page).to_have_url(re.compile("#step=4&tab=Exactness&theme=dark$"))
    assert np.diff(page.evaluate("[0, ...writes]")).min() > 100
    page.reload()
    assert_shows(Screen(page).wait(), run.steps[4].rule)


def test_several_figures_play_whole_in_sandboxed_frames_360_pixels_wide(new_page, tmp_path):
    runs = {"a line.html": solved("line"), "square.html": solved("square"), "cube.html": solved("cube")}
    for name, run in runs.items():
        write_html(run, tmp_path / name)
    figures = "".join(snippet(name, MARKUP, {"step": 1}) for name in runs)
    (tmp_path / "notes.html").write_text(f"<!doctype html><body style='margin: 0'>{figures}", encoding="utf-8")
    page = new_page(offline=True, viewport={"width": 360, "height": 1500}, reduced_motion="reduce")
    page.goto((tmp_path / "notes.html").as_uri())
    for holder, run in zip(page.locator("iframe").element_handles(), runs.values(), strict=True):
        screen = Screen(frame := holder.content_frame()).wait()
        assert holder.get_attribute("title") == MARKUP
        assert_shows(screen, run.steps[1].rule)
        expect(screen.find(".drawer")).to_be_hidden()
        for part in (".stage", ".play", ".timeline input"):
            expect(screen.find(part)).to_be_in_viewport(ratio=0.99)
        assert frame.evaluate(
            "document.documentElement.scrollHeight <= 480 && document.documentElement.scrollWidth <= 360"
        )
        screen.press("toggle")
        assert_shows(screen.wait(), run.rule)


def test_only_a_browser_that_is_too_old_is_told_so(new_page, tmp_path):
    write_html(solved("line"), tmp_path / "run.html")
    # As Safari 16.0 and Firefox 115 together; and as those before them.
    lacking = "delete window.DecompressionStream; delete Element.prototype.role; delete Element.prototype.ariaSelected"
    for script, notices in ((lacking, 0), ("delete Array.prototype.toSpliced", 1)):
        page = new_page(offline=True, reduced_motion="reduce")
        page.add_init_script(script)
        page.goto((tmp_path / "run.html").as_uri())
        assert_shows(Screen(page).wait(), solved("line").rule)
        expect(page.get_by_role("tab", selected=True)).to_have_count(1)
        expect(page.get_by_text("This browser is too old")).to_have_count(notices)


def test_a_notebooks_outputs_play_with_no_kernel(new_page, tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    subprocess.run([sys.executable, "-c", NOTEBOOK, tmp_path / "cells.html"], check=True)
    page = new_page(offline=True)
    page.goto((tmp_path / "cells.html").as_uri())
    expect(page.locator(".cecm")).to_have_count(2)
    for index, dim in enumerate((1, 2)):
        screen = Screen(page, index).wait()
        np.testing.assert_allclose(screen.drawn()["points"], np.zeros((1, dim)), atol=1e-6)
        screen.press("first")
        assert len(screen.wait().drawn()["ids"]) > 1
