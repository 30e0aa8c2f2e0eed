"""What a bare run shows in a notebook."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

import cecm_core as cecm


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_a_run_shows_its_result_its_points_and_its_rule_and_keeps_text_as_text(dim):
    run = cecm.solve(cecm.example("lagrange", dim=dim, degree=3, cells=2))
    html = replace(run, title="<img src=x> & so on")._repr_html_()
    page = ElementTree.fromstring(html.replace("<br>", " ").replace("&nbsp;", ""))
    assert f"{4**dim} → {2**dim} points  <img src=x> & so on Total error" in "".join(page.itertext())
    rows = [[float(cell.text) for cell in row] for row in page.findall(".//tr")[1:]]
    np.testing.assert_allclose(np.abs(rows), [[3**-0.5] * dim + [1]] * 2**dim, rtol=1e-9)
    sketch = page.find(".//svg")
    points, rings = (sorted((float(c.get("cx")), float(c.get("cy"))) for c in group) for group in sketch.findall("g"))
    np.testing.assert_allclose(points, rings, atol=0.11)
    assert len(set(points)) == 2**dim
    assert all(0 < x < float(sketch.get("width")) and 0 < y < float(sketch.get("height")) for x, y in points)
