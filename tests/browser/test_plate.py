"""The live plate in the dashboard."""

import json

from playwright.sync_api import expect

from tests.browser.served import Tab, serving


def test_the_plate_follows_its_sliders_and_is_measured(browser, tmp_path):
    with serving(tmp_path) as server, browser.new_page(viewport={"width": 1366, "height": 768}) as page:
        faults = []
        page.on("pageerror", lambda error: faults.append(error))
        page.goto(f"{server.url}?example=nonlinear-plate&cells=4&modes=5&svd_tol=0.01")
        plate = page.locator(".plate")
        canvas, error = plate.locator("canvas[data-load]"), plate.locator("dd[data-text=error]")
        expect(canvas).to_be_visible(timeout=180_000)
        picture = canvas.evaluate("canvas => canvas.toDataURL()")

        plate.get_by_role("slider", name="Pull").fill("0.3")
        expect(canvas).to_have_attribute("data-load", "0.3,0.021,-0.05")
        assert canvas.evaluate("canvas => canvas.toDataURL()") != picture
        expect(page.locator(".plate:not(.stale)")).to_be_visible()
        assert 0 < float(error.inner_text().removesuffix(" %")) < 10

        fewest = int(plate.locator("h2 b").inner_text())
        plate.get_by_role("slider", name="Points").press("End")
        assert int(plate.locator("h2 b").inner_text()) > fewest
        most = int(plate.locator("h2 b").inner_text())
        expect(page.locator("#export-subject")).to_contain_text(f" {most} points")
        assert len(json.loads(Tab(page).export("JSON", tmp_path).read_text())["weights"]) == most
        box = plate.bounding_box()
        assert box["y"] + box["height"] <= 768
        assert (faults, server.log()) == ([], "")
