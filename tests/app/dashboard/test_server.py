"""Host names, ports, and how long a tab that is not connected is kept."""

import errno
import mimetypes
import socket
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest
from bokeh.application import Application
from cecm_app.dashboard.form.uploads import Uploads
from cecm_app.dashboard.server import limits
from cecm_app.dashboard.server.names import HostNames
from cecm_app.dashboard.server.routes import Routes
from cecm_app.dashboard.server.start import listening_socket, serve
from cecm_app.dashboard.server.tabs import Tabs, memory_of
from tornado.web import StaticFileHandler

import cecm_core as cecm


@pytest.mark.parametrize("host", ["localhost", "LocalHost:9000", "127.0.0.1:1", "[::1]:8080", "demo.localhost:80"])
def test_loopback_names_are_admitted_on_any_port(host):
    assert HostNames("127.0.0.1").admit(host, f"http://{host}")


@pytest.mark.parametrize("host", ["site.invalid", "localhost.site.invalid:5006", "a.invalid@localhost", "[::1", ""])
def test_other_names_are_not(host):
    assert not HostNames("127.0.0.1").admit(host)
    assert not HostNames("0.0.0.0").admit(host)


def test_a_page_must_be_the_servers_own_or_a_named_proxys():
    names = HostNames("127.0.0.1", ["Demo.Example.invalid:443", "fd00::7"])
    assert names.admit("demo.example.invalid", "https://demo.example.invalid") and names.admit("[fd00::7]:80")
    assert names.admit("127.0.0.1:5006", "https://demo.example.invalid")
    for origin in ("http://site.invalid", "http://localhost:3000", "null"):
        assert not names.admit("localhost:5006", origin)


def test_the_machines_name_is_admitted_only_beyond_loopback(monkeypatch):
    monkeypatch.setattr(socket, "gethostname", lambda: "Lectern")
    assert HostNames("0.0.0.0").admit("lectern.local:8000")
    assert not HostNames("::1").admit("lectern:8000")


@pytest.mark.parametrize(
    ("options", "words"),
    [({"hosts": ["https://demo.invalid"]}, "one name"), ({"hosts": ["*"]}, "one name"), ({"prefix": "/a b"}, "a path")],
)
def test_a_bad_name_or_prefix_is_refused(options, words):
    with pytest.raises(cecm.InputError, match=words):
        serve(port=0, browser=False, **options)


def test_a_port_in_use_is_named_or_passed_over(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        with pytest.raises(cecm.InputError, match="in use"):
            serve(port=(first := taken.getsockname()[1]), browser=False)
        monkeypatch.setattr("cecm_app.dashboard.server.start.FIRST_PORT", first)
        with listening_socket("127.0.0.1", None) as listener:
            assert first < listener.getsockname()[1] < first + 50


def test_ports_that_windows_reserves_are_passed_over(monkeypatch):
    def create_server(address, **_):
        if address[1] < 5206:
            raise PermissionError(errno.EACCES, "An attempt was made to access a socket in a way forbidden")
        return address[1]

    monkeypatch.setattr(socket, "create_server", create_server)
    assert listening_socket("127.0.0.1", None) == 5206
    with pytest.raises(cecm.InputError, match=r"port 5010: .* forbidden"):
        listening_socket("127.0.0.1", 5010)


def test_style_sheets_and_scripts_keep_their_types_whatever_the_registry_says():
    for suffix in (".css", ".js"):
        mimetypes.add_type("text/plain", suffix)
    Routes(Application(), HostNames("127.0.0.1"), "", print)
    handler = SimpleNamespace(absolute_path=None)
    for handler.absolute_path, kind in [("frame.css", "text/css"), ("bokeh.min.js", "text/javascript")]:
        assert StaticFileHandler.get_content_type(handler) == kind


@dataclass
class Session:
    id: str
    milliseconds_since_last_unsubscribe: float
    connection_count: int = 0
    expiration_requested: bool = False

    def request_expiration(self):
        self.expiration_requested = True


def dashboard_holding(size):
    entry = SimpleNamespace(run=np.empty(int(size), np.uint8))
    return SimpleNamespace(workspace=SimpleNamespace(entries=[entry], busy=False), uploads=Uploads())


def ended(tabs, sessions):
    tabs.expire(sessions)
    return [session.id for session in sessions if session.expiration_requested]


def test_a_dropped_tab_outlasts_ten_minutes_and_a_closed_one_does_not():
    tabs = Tabs()
    sessions = [Session(name, 601_000) for name in ("dropped", "closed", "never connected")]
    sessions += [Session("just closed", 1000), Session("open", 10**7, connection_count=1)]
    for name in ("dropped", "closed", "just closed"):
        tabs.dashboards[name] = dashboard_holding(100)
        tabs.disconnected(name, closed="closed" in name)
    assert ended(tabs, sessions) == ["closed", "never connected"]
    assert limits.AWAY_SECONDS > 601


def test_past_the_memory_bound_the_tab_that_is_away_longest_goes():
    tabs, sessions = Tabs(), [Session(f"{minutes} min", 60_000 * minutes) for minutes in (2, 9, 5)]
    for session in sessions:
        tabs.dashboards[session.id] = dashboard_holding(0.4 * limits.AWAY_BYTES)
        tabs.disconnected(session.id, closed=False)
    assert ended(tabs, sessions) == ["9 min"]


def test_a_runs_memory_counts_its_samples_once():
    mesh = cecm.domain("square", 60)
    x, y = mesh.gauss(3).points.T
    samples = np.cos(np.outer(x + 0.5 * y, np.linspace(0, 0.1, 80)))
    run = cecm.solve(cecm.Problem.from_samples(samples, mesh, svd_tol=1e-3), cecm.Paper())
    assert samples.nbytes < memory_of([run, run, samples[1:]]) < 2 * samples.nbytes
    assert memory_of(run) > samples.nbytes
