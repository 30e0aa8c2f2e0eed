"""The names under which the server may be reached.

A page of another site can point its own name at this machine (DNS rebinding), so an unknown name is
refused. The port tells nothing, and changes in an SSH tunnel or a Docker mapping, so it is not
checked.
"""

import ipaddress
import socket
from collections.abc import Iterable
from urllib.parse import urlsplit

import psutil

import cecm_core as cecm


class HostNames:
    """Loopback names, the `extra` ones, and this machine's own if it listens on an `address` beyond loopback."""

    def __init__(self, address: str, extra: Iterable[str] = ()) -> None:
        self._extra = {_checked_name(name) for name in extra}
        self._own = set() if is_loopback(address) else _own_names(address)

    def admit(self, host: str, origin: str | None = None) -> bool:
        """Whether a request with these Host and Origin headers is served."""
        name = _name_in(host)
        if not (is_loopback(name) or name in self._own or name in self._extra):
            return False
        if origin is None:
            return True
        page_host = origin.partition("://")[2].lower()
        # A proxy may rewrite Host, and then the page's own name has to be one of the extra ones.
        return page_host == host.lower() or _name_in(page_host) in self._extra


def is_loopback(name: str) -> bool:
    try:
        return ipaddress.ip_address(name).is_loopback
    except ValueError:
        return name == "localhost" or name.endswith(".localhost")


def is_wildcard(address: str) -> bool:
    return address in ("", "0.0.0.0", "::")


def _own_names(address: str) -> set[str]:
    machine = socket.gethostname().lower()
    names = {address.lower(), machine, f"{machine}.local"}
    if is_wildcard(address):
        entries = (entry for interface in psutil.net_if_addrs().values() for entry in interface)
        internet = (socket.AF_INET, socket.AF_INET6)
        names |= {entry.address.partition("%")[0] for entry in entries if entry.family in internet}
    return names - {""}


def _name_in(host: str) -> str:
    """`Name:8000` gives `name`, and `[::1]:8000` gives `::1`. Empty if it is malformed."""
    try:
        return "" if "@" in host else (urlsplit(f"//{host}").hostname or "").rstrip(".")
    except ValueError:
        return ""


def _checked_name(text: str) -> str:
    bare_ipv6 = text.count(":") > 1 and "[" not in text and "/" not in text
    name = _name_in(f"[{text}]" if bare_ipv6 else text)
    if not name or any(character in text for character in "/*, "):
        raise cecm.InputError(f"--allow-host takes one name, such as demo.example.org, not {text!r}.")
    return name
