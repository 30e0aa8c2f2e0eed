"""The events of a run, kept within a bound on memory."""

from collections.abc import Iterable

from ..events import Event, Iterate, Pick, Progress
from ..support.limits import RECORDED_BYTES

EVENT_OVERHEAD = 600  # bytes that an event takes beside its arrays


class EventLog:
    """Every step and rejection is kept. Once the picks and iterates pass `max_bytes`, every other one goes;
    the last of each series stays, so an attempt still shows how it ended."""

    def __init__(self, events: Iterable[Event] = (), allowance: int = RECORDED_BYTES, thinned: bool = False) -> None:
        self.events = list(events)
        self.max_bytes, self.thinned = allowance, thinned
        self._bytes = sum(map(_detail_bytes, self.events))
        self._stride, self._details_seen, self._last_is_droppable = 1, 0, False

    def add(self, event: Event) -> None:
        if isinstance(event, Progress):
            return
        size = _detail_bytes(event)
        if size and self._last_is_droppable:
            self._bytes -= _detail_bytes(self.events.pop())
        self._details_seen += bool(size)
        self._last_is_droppable = bool(size) and self._details_seen % self._stride != 0
        self.events.append(event)
        self._bytes += size
        if self._bytes > self.max_bytes:
            self._thin()

    def _thin(self) -> None:
        self.thinned, self._stride = True, 2 * self._stride
        inner = [
            k for k, event in enumerate(self.events[:-1]) if _detail_bytes(event) and _detail_bytes(self.events[k + 1])
        ]
        if len(inner) < len(self.events) // 8:  # the ends of the attempts alone fill the memory bound
            inner = [k for k, event in enumerate(self.events[:-1]) if isinstance(event, Iterate)]
        dropped = set(inner[::2])
        self.events = [event for k, event in enumerate(self.events) if k not in dropped]
        self._bytes = sum(map(_detail_bytes, self.events))


def _detail_bytes(event: Event) -> int:
    if not isinstance(event, Pick | Iterate):
        return 0
    return EVENT_OVERHEAD + event.rule.points.nbytes + 2 * event.rule.weights.nbytes
