"""Starts the dashboard. What can be refused is refused here, before the slow imports."""

import errno
import gc
import re
import socket
import sys
import threading
import webbrowser
from collections.abc import Iterable
from pathlib import Path

import cecm_core as cecm

from ..form.served_methods import SERVED
from .names import HostNames, is_loopback, is_wildcard

FIRST_PORT, PORTS_TRIED = 5006, 500  # Windows reserves ports by the hundred


def serve(
    run_path: str | Path | None = None,
    *,
    port: int | None = None,
    address: str = "127.0.0.1",
    browser: bool = True,
    hosts: Iterable[str] = (),
    prefix: str = "",
    lessons: str | Path | None = None,
    methods: Iterable[str] = (),
) -> None:
    """Serve the dashboard until Ctrl-C.

    Parameters
    ----------
    run_path : path, optional
        A saved run on which every tab opens. By default they open on a solved example.
    port : int, optional
        By default the first free one from 5006. 0 lets the system choose.
    address : str
        The IPv4 or IPv6 address to listen on.
    browser : bool
        Whether to open the page in a browser.
    hosts : iterable of str
        Further names under which the server may be reached, such as a proxy's.
    prefix : str
        The path under which a proxy passes requests on, such as "/cecm".
    lessons : path, optional
        A folder of your own lessons.
    methods : iterable of str
        Your own methods, each as "FILE.py:NAME". Their files are run now, and again whenever they are saved.

    Raises
    ------
    InputError
        If the port is in use, the run, a lesson or a method cannot be read, or an address, name or prefix is not valid.
    """
    address = address.removeprefix("[").removesuffix("]")
    names, prefix = HostNames(address, hosts), _checked_prefix(prefix)
    with listening_socket(address, port) as listener:
        opening = cecm.load(run_path) if run_path else None
        SERVED.load(methods)
        # The libraries' objects last for good: looking for garbage among them only slows the start.
        gc.disable()
        try:
            from ..teaching.course import Course
            from .server import Server

            server = Server(listener, names, prefix, opening, Course(lessons))
            gc.freeze()
        finally:
            gc.enable()

        url = f"http://{_name_in_url(address)}:{listener.getsockname()[1]}{prefix}/"
        print(f"CECM Explorer is at {url} (Ctrl-C stops it)", flush=True)
        if not is_loopback(address):
            print("Anyone who can reach this address can use it: there is no login.", file=sys.stderr)
        if browser:  # in a thread, because some browsers block the caller
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        server.run()


def listening_socket(address: str, port: int | None) -> socket.socket:
    """A socket on `port`, or else on the first free port from `FIRST_PORT`."""
    if port is not None and not 0 <= port <= 65535:
        raise cecm.InputError(f"The port must be from 0 to 65535, not {port}.", "port")
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    dual_stack = address == "::" and socket.has_dualstack_ipv6()
    for candidate in range(FIRST_PORT, FIRST_PORT + PORTS_TRIED) if port is None else [port]:
        try:
            return socket.create_server((address, candidate), family=family, dualstack_ipv6=dual_stack)
        except OSError as error:
            # Windows reserves whole ranges of ports for Hyper-V and WSL, and forbids them.
            if error.errno != errno.EADDRINUSE and not (port is None and isinstance(error, PermissionError)):
                reason = str(error.strerror).partition(" (while")[0]
                raise cecm.InputError(f"Cannot listen on {address}, port {candidate}: {reason}.") from None
    taken = f"Port {port} is" if port else f"Ports {FIRST_PORT} to {FIRST_PORT + PORTS_TRIED - 1} are"
    raise cecm.InputError(f"{taken} in use. Choose another with --port.", "port")


def _checked_prefix(text: str) -> str:
    """With a slash before it and none after it, or empty."""
    prefix = f"/{text.strip('/')}".rstrip("/")
    if not re.fullmatch(r"(/[\w@~%-][\w@~%.-]*)*", prefix, re.ASCII):
        raise cecm.InputError(f"--prefix takes a path, such as /cecm, not {text!r}.")
    return prefix


def _name_in_url(address: str) -> str:
    if is_wildcard(address):
        return socket.gethostname()
    return f"[{address}]" if ":" in address else address
