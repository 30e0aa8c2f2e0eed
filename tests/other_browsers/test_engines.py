"""`./run browsers`: play, drag, move a slider and complete a task, in Firefox and in WebKit."""

import io
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from cecm_app.dashboard.teaching import exhibits
from cecm_app.dashboard.teaching.course import OUR_LESSONS
from cecm_app.dashboard.teaching.site import build
from cecm_app.viewer.export.formats import write_html
from cecm_app.viewer.export.page import snippet
from numpy.polynomial.legendre import leggauss
from PIL import Image

import cecm_core as cecm
from tests.browser.served import serving
from tests.other_browsers.engines import Visitor, started

AT_REST_ON = "!viewer.run.live && !viewer.moving && viewer.moment.marks.length === {}"


@pytest.fixture(scope="module", params=["firefox", "webkit", "safari-16"])
def engine(request, tmp_path_factory):
    with started(request.param, tmp_path_factory.mktemp("home")) as driver:
        driver.get("about:blank")
        assert driver.execute_script("return 'DecompressionStream' in window") == (request.param != "safari-16")
        yield driver


@pytest.fixture
def visitor(engine, tmp_path):
    yield (visitor := Visitor(engine))
    engine.switch_to.default_content()
    engine.save_screenshot(str(tmp_path / "screen.png"))
    assert visitor.faults == []
    assert not visitor.value("document.body.innerText.includes('too old')")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(build, "SHAPES", {"interval": ("dim=1&degree={}", 7, "degree")})
        patch.setattr(build, "OPENING", "interval-3")
        patch.setattr(exhibits, "EXHIBITS", {"tetrahedron": exhibits.EXHIBITS["tetrahedron"]})
        folder = build.build_site(tmp_path_factory.mktemp("site"), OUR_LESSONS / "1-gauss.md").parent
    # From a host, since under file:// WebKit reports every fault as "Script error."
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)) as host:
        threading.Thread(target=host.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{host.server_port}/index.html"
        host.shutdown()


@pytest.fixture(scope="module")
def dashboard(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as server:
        yield server.url
        assert "Traceback" not in server.log()


def assert_gauss(visitor, count):
    visitor.until(AT_REST_ON.format(count))
    np.testing.assert_allclose(sorted(visitor.rule()), np.column_stack(leggauss(count)), atol=1e-6)


def do_two_tasks(visitor):
    visitor.until("find('.lesson.staged') && find('.lesson .answer').hidden")
    visitor.drag_point(-1, 70, 0)
    visitor.until("!find('.lesson .answer').hidden")
    visitor.click(".lesson .next")
    visitor.until("find('.lesson.staged h2')?.textContent === 'Fewer points'")
    for count in (5, 4, 3):
        visitor.drag_point(0, 0, 160)
        visitor.until(f"viewer.moment.marks.length === {count}")
    visitor.until("!find('.lesson .answer').hidden")
    assert_gauss(visitor, 3)


def test_the_site_plays_and_follows_its_slider(visitor, site):
    visitor.open(site)
    assert_gauss(visitor, 2)
    visitor.drag(visitor.place("#degree", 0.35), visitor.place("#degree", 0.7), visitor.place("#degree", 0.99))
    visitor.until("viewer.run.basis.functions === 8 && viewer.player.playing")
    assert_gauss(visitor, 4)
    assert visitor.value("find('#shapes button').getAttribute('aria-pressed')") == "true"


def test_tasks_on_the_site(visitor, site):
    visitor.open(f"{site}#lesson=1.1")
    do_two_tasks(visitor)


def test_3d_is_drawn(visitor, site):
    visitor.open(f"{site}#run=tetrahedron")
    visitor.until("!viewer.extras.pending && !viewer.moving")
    x, y = visitor.value("viewer.stage.screen.project(viewer.moment.marks[0].position)")
    red, _, blue = Image.open(io.BytesIO(visitor.driver.get_screenshot_as_png())).getpixel((round(x), round(y)))[:3]
    assert blue > red + 40


def test_a_figure_plays_in_a_sandboxed_frame(visitor, tmp_path):
    write_html(cecm.solve(cecm.example("lagrange", dim=1, degree=5), cecm.Paper()), tmp_path / "run.html", {"step": 1})
    (tmp_path / "notes.html").write_text(f"<!doctype html>{snippet('run.html', 'Gauss')}", encoding="utf-8")
    visitor.driver.get((tmp_path / "notes.html").as_uri())
    visitor.driver.switch_to.frame(0)
    visitor.until(f"viewer?.stage?.screen && {AT_REST_ON.format(5)}")
    visitor.value("find('.play').click()")
    assert_gauss(visitor, 3)


def test_the_dashboard_solves_for_a_slider_and_teaches(visitor, dashboard):
    visitor.open(f"{dashboard}?dim=1&degree=5&step=-1")
    assert_gauss(visitor, 3)
    slider = "#settings input[type=range]"
    visitor.drag(visitor.place(slider, 0.3), visitor.place(slider, 0.1), visitor.place(slider, 0))
    assert_gauss(visitor, 1)
    assert not visitor.value("find('#lessons').getClientRects().length")
    visitor.click("header [data-menu=lessons]")
    visitor.click("#lessons button")
    do_two_tasks(visitor)
