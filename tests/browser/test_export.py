"""What travels: the offline page and a notebook's output."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
from cecm_app.viewer.export.formats import write_html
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
