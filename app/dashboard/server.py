"""Serves the dashboard."""

import errno
import ipaddress
import signal
import socket
import sys
import threading
import webbrowser
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import panel as pn
import psutil
from bokeh.util.token import generate_secret_key

import cecm_core as cecm

from . import jobs, limits
from .page import Dashboard
from .problems import build_problem
from .settings import Settings

FIRST_PORT, PORTS_TRIED = 5006, 50


def serve(
    run_path: str | Path | None = None, *, port: int | None = None, address: str = "127.0.0.1", browser: bool = True
) -> None:
    """Serve until Ctrl-C. Every tab opens on the run in `run_path`, or else on a solved example.

    With no `port`, the first free one from 5006 is taken; 0 lets the system choose.
    """
    settings = None if run_path else Settings()
    opening = cecm.load(run_path) if run_path else cecm.solve(build_problem(Settings(), {}), Settings().method())
    pn.extension("mathjax")
    tabs: set[Dashboard] = set()
    open_tab = partial(_open_tab, tabs, opening, settings)
    port = _free_port(address, port)
    server = pn.serve(
        lambda: open_tab(),  # Panel tells an application from a pane by its being a plain function
        port=port,
        address=address,
        websocket_origin=_origins(address, port),
        title="CECM Explorer",
        location=False,
        show=False,
        start=False,
        verbose=False,
        # A link cannot name a session, so it cannot lead one visitor into another's.
        sign_sessions=True,
        secret_key=generate_secret_key().encode(),
        unused_session_lifetime_milliseconds=1000 * limits.CLOSED_TAB_SECONDS,
        check_unused_sessions_milliseconds=1000,
    )
    _run(server, address, browser, tabs)


def _open_tab(tabs: set[Dashboard], opening: cecm.Run, settings: Settings | None) -> Any:
    document = pn.state.curdoc
    assert document is not None
    query = urlencode({name: values[-1].decode(errors="replace") for name, values in pn.state.session_args.items()})
    tab = Dashboard(document, query, opening, settings)
    tabs.add(tab)

    def close(_: Any) -> None:
        tab.close()
        tabs.discard(tab)

    pn.state.on_session_destroyed(close)
    return tab.page


def _run(server: Any, address: str, browser: bool, tabs: set[Dashboard]) -> None:
    sys.setswitchinterval(0.001)  # the event loop waits this long for a solver's thread at every read and write
    host = socket.gethostname() if _is_wildcard(address) else _bracketed(address)
    url = f"http://{host}:{server.port}/"
    server.start()
    print(f"CECM Explorer is at {url} (Ctrl-C stops it)", flush=True)
    if not _is_loopback(address):
        print("Anyone who can reach this address can use it: there is no login.", file=sys.stderr)
    if browser:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()  # some browsers block the caller
    signal.signal(signal.SIGTERM, signal.getsignal(signal.SIGINT))
    try:
        server.io_loop.start()
    finally:
        jobs.stop_all(seconds=3)
        for tab in tabs:
            tab.close()


def _free_port(address: str, port: int | None) -> int:
    if port is not None and not 0 <= port <= 65535:
        raise cecm.InputError(f"The port must be from 0 to 65535, not {port}.", "port")
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    for candidate in range(FIRST_PORT, FIRST_PORT + PORTS_TRIED) if port is None else [port]:
        try:
            with socket.create_server((address, candidate), family=family) as trial:
                return trial.getsockname()[1]
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise cecm.InputError(f"Cannot listen on {address}, port {candidate}: {error.strerror}.") from None
    taken = f"Port {port} is" if port else f"Ports {FIRST_PORT} to {FIRST_PORT + PORTS_TRIED - 1} are"
    raise cecm.InputError(f"{taken} in use. Choose another with --port.", "port")


def _origins(address: str, port: int) -> list[str]:
    """The names under which a page may connect: this machine's own, never a page of another site."""
    hosts = {_bracketed(address).lower()}
    if _is_loopback(address) or _is_wildcard(address):
        hosts |= {"localhost", "127.0.0.1"}
    if not _is_loopback(address):
        name = socket.gethostname().lower()
        hosts |= {name, f"{name}.local"}
    if _is_wildcard(address):
        cards = psutil.net_if_addrs().values()
        hosts |= {entry.address for card in cards for entry in card if entry.family == socket.AF_INET}
    return sorted(f"{host}:{port}" for host in hosts)


def _bracketed(address: str) -> str:
    return f"[{address}]" if ":" in address else address


def _is_wildcard(address: str) -> bool:
    return address in ("", "0.0.0.0", "::")


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address == "localhost"
