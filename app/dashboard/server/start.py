"""Starts the dashboard. What can be refused is refused here, before the slow imports."""

import errno
import gc
import ipaddress
import socket
import sys
import threading
import webbrowser
from pathlib import Path

import psutil

import cecm_core as cecm

FIRST_PORT, PORTS_TRIED = 5006, 50


def serve(
    run_path: str | Path | None = None, *, port: int | None = None, address: str = "127.0.0.1", browser: bool = True
) -> None:
    """Serve until Ctrl-C. Every tab opens on the run in `run_path`, or else on a solved example.

    With no `port`, the first free one from 5006 is taken; 0 lets the system choose.
    """
    free_port(address, port)
    opening = cecm.load(run_path) if run_path else None
    gc.disable()  # the libraries' objects last for good: looking for garbage among them only slows the start
    try:
        from .host import Host

        host = Host(opening)
        gc.freeze()
    finally:
        gc.enable()
    port = free_port(address, port)  # again, as another server may have started meanwhile
    host.listen(address, port, origins(address, port))
    url = f"http://{socket.gethostname() if _is_wildcard(address) else _bracketed(address)}:{port}/"
    print(f"CECM Explorer is at {url} (Ctrl-C stops it)", flush=True)
    if not _is_loopback(address):
        print("Anyone who can reach this address can use it: there is no login.", file=sys.stderr)
    if browser:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()  # some browsers block the caller
    host.run()


def free_port(address: str, port: int | None) -> int:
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


def origins(address: str, port: int) -> list[str]:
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
