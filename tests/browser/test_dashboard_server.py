"""The server: host names, a path prefix, dropped connections, and a class of visitors without browsers."""

import asyncio
import http.client
import re
import signal
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from urllib.parse import urlsplit

import psutil
import pytest
from playwright.sync_api import expect
from tornado.httpclient import HTTPClientError

import cecm_core as cecm
from tests.browser.served import Relay, Tab, Visitor, serving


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


def get(server, path, **headers):
    """The status, the Location header and the body."""
    address = urlsplit(server.url)
    with closing(http.client.HTTPConnection(address.hostname, address.port, timeout=60)) as connection:
        connection.request("GET", path, headers=headers)
        reply = connection.getresponse()
        return reply.status, reply.getheader("Location"), reply.read().decode()


def has_ipv6_loopback():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        return False
    return True


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    cecm.solve(cecm.example("splines", intervals=5)).save(folder / "run.npz")
    with serving(folder, folder / "run.npz", "--prefix", "/class/cecm", "--allow-host", "demo.invalid") as served:
        yield served


@pytest.fixture
def relay(server):
    with closing(Relay(server.url)) as tunnel:
        yield tunnel


@pytest.fixture
def bare_page(browser):
    """Without the usual check on the console, where Chromium reports each request that fails."""
    with closing(browser.new_context(viewport={"width": 1366, "height": 768}, reduced_motion="reduce")) as context:
        context.set_default_timeout(60_000)
        yield context.new_page()


def test_it_listens_on_loopback_and_answers_only_to_its_own_names_and_pages(server):
    sockets = [each for each in psutil.net_connections() if each.pid == server.process.pid]
    assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
    for path in ("/class/cecm/frame/main.js", "/frame/main.js"):  # a proxy may keep the prefix, or take it off
        for host, status in [("localhost:1", 200), ("[::1]:8000", 200), ("demo.invalid", 200), ("other.invalid", 403)]:
            assert get(server, path, Host=host)[0] == status
    for path in ("/", "/ws"):
        status, _, text = get(server, path, Host="other.invalid", Origin="http://other.invalid")
        assert status == 403 and "--allow-host" in text
    with pytest.raises(HTTPClientError, match="403"):
        complete(Visitor().open(server.url, origin="http://other.invalid"))
    complete(Visitor().open(server.url, origin="https://demo.invalid"))
    assert get(server, "/?dim=1&bokeh-session-id=of-a-server-that-has-gone")[0] == 200
    assert get(server, "/class/cecm?dim=1")[:2] == (302, "/class/cecm/?dim=1")


@pytest.mark.skipif(not has_ipv6_loopback(), reason="this machine has no IPv6 loopback address")
def test_it_serves_on_the_ipv6_loopback_address(tmp_path):
    async def visit(url):
        return await (await Visitor().open(f"{url}?dim=1")).until("2 points")

    with serving(tmp_path, "--listen", "::1") as served:
        assert served.url.startswith("http://[::1]:") and complete(visit(served.url))


def test_a_dropped_connection_is_said_and_the_tab_comes_back_with_all_that_it_had(relay, bare_page):
    requests = []
    bare_page.on("request", lambda request: requests.append(request.url))
    tab, notice = Tab(bare_page).open(relay.url), bare_page.locator("#connection")
    tab.choose("Example", "Your samples")
    tab.upload("Samples", "stress.txt", b"1 2")
    tab.choose("Example", "Lagrange polynomials")
    tab.finished(4)
    tab.wait().go_to(2)
    tab.button("Branch from this step").click()
    expect(tab.runs).to_have_count(3)
    tab.wait().go_to(5)
    tab.open_tab("Test a function")
    tab.page.get_by_label("Function f").fill("x^4")
    tab.button("Test").click()
    expect(tab.page.get_by_text("The integral is 0.8")).to_be_visible()

    for silently in (False, True):
        relay.cut(silently)
        expect(notice).to_contain_text("Reconnecting")
        with tab.page.expect_event("load"):
            relay.connected = True
        expect(tab.find(".counter")).to_contain_text("step 5 ")
        expect(notice).to_be_hidden()
        expect(tab.runs).to_have_count(3)
        expect(tab.page.get_by_text("The integral is 0.8")).to_be_visible()
        assert "session" not in tab.page.url

    tab.fill("Degree", "1")
    tab.finished(1)
    tab.choose("Example", "Your samples")
    expect(tab.control("Samples")).to_contain_text("stress.txt")
    assert all(url.startswith(relay.url) for url in requests if not url.startswith("blob:"))


def test_a_page_whose_socket_is_not_passed_on_says_so(server, bare_page):
    # The upgrade gets a 404 from our own server, as it would from a proxy that knows no WebSockets.
    bare_page.add_init_script(
        "WebSocket = class extends WebSocket { constructor(url, names) { super(`${url}-missing`, names) } }"
    )
    bare_page.clock.install()
    bare_page.goto(server.url)
    bare_page.clock.run_for(30_000)
    expect(bare_page.locator("#connection")).to_contain_text("must pass WebSockets")


def test_a_page_that_connects_after_its_session_has_gone_asks_nothing_of_other_hosts(server, new_page):
    page, held = new_page(reduced_motion="reduce"), []
    page.route("**/bokeh.min.js*", lambda route: held.append(route))
    page.route(re.compile(r"^https://"), lambda route: route.abort())  # `new_page` still fails the test for it
    page.goto(server.url, wait_until="commit")
    session = page.locator("html").get_attribute("data-session")
    eventually(lambda: "false" in get(server, f"/tab?session={session}")[2])
    page.wait_for_timeout(2000)
    held[0].continue_()
    tab = Tab(page).wait()
    tab.shows("8 → 4")
    tab.open_tab("Compare")
    expect(tab.button("Paper against damped")).to_be_visible()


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


def test_a_closed_tab_takes_its_uploads_away(server, new_page):
    before = set(server.scratch.glob("cecm-uploads-*"))
    tab = Tab(new_page(reduced_motion="reduce")).open(server.url)
    tab.choose("Example", "Your samples")
    tab.upload("Samples", "stress.txt", b"private")
    (folder,) = set(server.scratch.glob("cecm-uploads-*")) - before
    tab.page.close()
    eventually(lambda: not folder.exists())


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_in_the_middle_of_a_solve_exits_cleanly(server):
    async def start():
        await (await Visitor().open(f"{server.url}?dim=2&degree=17")).until("Removing")

    complete(start())
    server.process.send_signal(signal.SIGINT)
    assert server.process.wait(60) == 0
    assert "Traceback" not in server.log()
    assert not list(server.scratch.glob("cecm-uploads-*"))
