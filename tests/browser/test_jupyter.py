"""The manual's notebook cells, in JupyterLab itself."""

import json
import os
import subprocess
import sys
import time

import nbformat
import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.screen import Screen

CELLS = [
    "import cecm_app\nimport cecm_core as cecm\nrun = cecm.solve(cecm.example('lagrange', dim=2, degree=3))\nrun",
    "flat = cecm_app.view(run)\nflat",
    "cecm_app.view(cecm.solve(cecm.example('lagrange', dim=3, degree=2, cells=2)))",
]
SETTINGS = [
    "--no-browser",
    "--allow-root",
    "--ip=127.0.0.1",
    "--ServerApp.port=0",
    "--LabApp.expose_app_in_browser=True",
    # These three would each ask a server outside.
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]
RUN_IN_KERNEL = """async (code) => {
  const {kernel} = jupyterapp.shell.currentWidget.sessionContext.session
  const {content} = await kernel.requestExecute({code: "", user_expressions: {value: code}}).done
  return content.user_expressions.value.data["text/plain"]
}"""


@pytest.fixture
def notebook_url(tmp_path):
    cells = [nbformat.v4.new_code_cell(source) for source in CELLS]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), tmp_path / "demo.ipynb")
    homes = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = os.environ | {name: str(tmp_path / name) for name in homes}
    with subprocess.Popen([sys.executable, "-m", "jupyterlab", *SETTINGS], cwd=tmp_path, env=environment) as server:
        try:
            record = tmp_path / "JUPYTER_RUNTIME_DIR" / f"jpserver-{server.pid}.json"
            while not (record.exists() and record.read_text().endswith("}")):
                assert server.poll() is None, "JupyterLab did not start"
                time.sleep(0.2)
            address = json.loads(record.read_text())
            yield f"{address['url']}lab/tree/demo.ipynb?token={address['token']}"
        finally:
            server.terminate()


def test_a_run_and_its_views_in_2d_and_3d_show_with_no_traceback(browser, notebook_url):
    page, faults = browser.new_page(viewport={"width": 1366, "height": 2200}), []
    page.set_default_timeout(180_000)
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.goto(notebook_url)
    page.wait_for_function("window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'")
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    expect(page.locator(".cecm-run")).to_contain_text("16 → 4 points")
    expect(page.locator(".cecm-run svg circle")).to_have_count(8)

    flat, solid = Screen(page, 0).wait(), Screen(page, 1).wait()
    np.testing.assert_allclose(np.abs(flat.drawn()["points"]), np.full((4, 2), 3**-0.5), atol=1e-6)
    assert solid.drawn()["weights"].sum() == pytest.approx(8)
    for screen in (flat, solid):
        for title in ("Convergence", "Basis"):
            screen.open_tab(title)
            screen.wait()

    # The kernel hears of the step, and can set it.
    flat.press("first")
    for _ in range(300):
        if page.evaluate(RUN_IN_KERNEL, "flat.step, flat.tab") == "(0, 'Basis')":
            break
        page.wait_for_timeout(100)
    else:
        pytest.fail("The kernel never heard of the step")
    page.evaluate(RUN_IN_KERNEL, "setattr(flat, 'step', 1)")
    expect(flat.find(".counter")).to_contain_text("step 1 of")

    outputs = " ".join(page.locator(".jp-OutputArea").all_inner_texts())
    assert "Traceback" not in outputs
    assert "failed to validate" not in outputs
    expect(page.locator('.jp-OutputArea [data-mime-type="application/vnd.jupyter.stderr"]')).to_have_count(0)
    assert not faults
    page.close()
