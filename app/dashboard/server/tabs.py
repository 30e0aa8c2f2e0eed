"""How long the server keeps a browser tab that is not connected."""

import gc
import sys
from collections.abc import Iterable
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from . import limits

PAGE_BYTES = 5 * 10**6  # allowed for a tab's widgets and plots, beside its runs


class Tabs:
    """The dashboards, by the id of their session.

    A tab that was closed, or that never connected, goes after `CLOSED_TAB_SECONDS`. One whose
    connection dropped is *away*: its jobs go on, and Bokeh keeps it for `AWAY_SECONDS`, as long as
    all such tabs fit in `AWAY_BYTES`.
    """

    def __init__(self) -> None:
        self.dashboards: dict[str, Any] = {}
        self._dropped: set[str] = set()
        self._sizes: dict[str, int] = {}

    def disconnected(self, session_id: str, closed: bool) -> None:
        self._sizes.pop(session_id, None)
        if closed:
            self._dropped.discard(session_id)
        else:
            self._dropped.add(session_id)

    def remove(self, session_id: str) -> None:
        self.disconnected(session_id, closed=True)
        if dashboard := self.dashboards.pop(session_id, None):
            dashboard.close()

    def expire(self, sessions: Iterable[Any]) -> None:
        """Ask Bokeh to end the sessions that are due.

        Where memory is short, those away longest go first.
        """
        absent = [each for each in sessions if not (each.connection_count or each.expiration_requested)]
        room = limits.AWAY_BYTES
        for session in sorted(absent, key=lambda each: each.milliseconds_since_last_unsubscribe):
            if session.id not in self._dropped:
                if session.milliseconds_since_last_unsubscribe > 1000 * limits.CLOSED_TAB_SECONDS:
                    session.request_expiration()
            elif (size := self._size(session.id)) <= room:
                room -= size
            else:
                session.request_expiration()

    def _size(self, session_id: str) -> int:
        """Measured once, and again after a solve that was under way has ended."""
        if session_id in self._sizes or session_id not in self.dashboards:
            return self._sizes.get(session_id, 0)
        dashboard = self.dashboards[session_id]
        size = PAGE_BYTES + memory_of([dashboard.workspace.entries, dashboard.uploads.latest])
        if not dashboard.workspace.busy:
            self._sizes[session_id] = size
        return size


def memory_of(root: object) -> int:
    """The bytes of all the data that `root` refers to.

    Code, and files mapped into memory, do not count.
    """
    total, seen, pending = 0, set(), [root]
    while pending:
        item = pending.pop()
        if id(item) in seen or isinstance(item, type | ModuleType):
            continue
        seen.add(id(item))
        # Of an array, this includes the data only if the array owns it.
        total += sys.getsizeof(item)
        if isinstance(item, np.ndarray):
            pending.append(item.base)
        elif isinstance(item, FunctionType):
            pending.append(item.__closure__)
        else:
            pending += gc.get_referents(item)
    return total
