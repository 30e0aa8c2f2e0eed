"""The server under a class of visitors, who speak its protocol without a browser."""

import asyncio
import signal
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from cecm_app.dashboard.server.start import free_port, origins, serve
from tornado.httpclient import HTTPClientError

import cecm_core as cecm
from tests.browser.served import Tab, Visitor, serving


def eventually(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.2)


def complete(coroutine):
    with ThreadPoolExecutor(1) as thread:  # Playwright keeps an event loop of its own in this one
        return thread.submit(asyncio.run, coroutine).result()


def is_idle(process):
    return process.cpu_percent(interval=1) < 10


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    cecm.solve(cecm.example("splines", intervals=5)).save(folder / "run.npz")
    with serving(folder, folder / "run.npz") as served:
        yield served


def test_it_listens_on_loopback_only_and_refuses_a_page_of_another_origin(server):
    sockets = psutil.Process(server.process.pid).net_connections()
    assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
    with pytest.raises(HTTPClientError, match="403"):
        complete(Visitor().open(server.url, origin="http://another-site.invalid"))


def test_twenty_tabs_finish_past_two_long_solves_and_hear_only_of_their_own(server):
    async def visit(degree):
        visitor = await Visitor().open(f"{server.url}?dim=1&degree={degree}&method=damped")
        points = (await visitor.until(r"Finished in \S+ s: (\d+) point"))[1]
        visitor.close()
        return int(points), visitor.heard

    async def classroom():
        long = [await Visitor().open(f"{server.url}?dim=2&degree=25") for _ in range(2)]
        outcomes = await asyncio.gather(*(visit(degree) for degree in range(1, 19)))
        for visitor in long:
            await visitor.until("Picking|Removing")
            visitor.close()
        return outcomes

    outcomes = complete(classroom())
    assert [points for points, _ in outcomes] == [degree // 2 + 1 for degree in range(1, 19)]
    assert not any("degree 25 in 2D" in heard for _, heard in outcomes)
    eventually(lambda: is_idle(psutil.Process(server.process.pid)))  # the long ones would go on for minutes


def test_a_tab_opens_on_the_served_run_and_takes_its_uploads_away(server, page):
    tab = Tab(page).open(server.url)
    tab.shows("8 → 4")
    tab.choose("Example", "Your samples")
    tab.upload("Mesh", "plate.msh", b"private")
    assert list(server.scratch.glob("cecm-uploads-*"))
    page.close()
    eventually(lambda: not list(server.scratch.glob("cecm-uploads-*")))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_in_the_middle_of_a_solve_exits_cleanly(server):
    async def start():
        await (await Visitor().open(f"{server.url}?dim=2&degree=17")).until("Removing")

    complete(start())
    server.process.send_signal(signal.SIGINT)
    assert server.process.wait(60) == 0
    assert "Traceback" not in server.log()


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(cecm.InputError, match="in use"):
        serve(port=taken.getsockname()[1], browser=False)


def test_with_no_port_given_the_next_free_one_is_taken(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        monkeypatch.setattr("cecm_app.dashboard.server.start.FIRST_PORT", first := taken.getsockname()[1])
        assert first < free_port("127.0.0.1", None) < first + 50


def test_other_machines_names_for_this_one_are_origins_only_beyond_loopback():
    assert origins("127.0.0.1", 80) == ["127.0.0.1:80", "localhost:80"]
    assert f"{socket.gethostname().lower()}:80" in origins("0.0.0.0", 80)
