"""Work in threads, which take turns so that no visitor holds up the others.

Knows nothing of pages or rules.
"""

import logging
import math
import threading
import time
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cecm_core as cecm

from ..server import limits

log = logging.getLogger(__name__)
DEFER_EVERY_SECONDS = 0.03


@dataclass(frozen=True)
class JobStatus:
    """A line for the visitor, with the `fraction` that is done where that is known."""

    text: str = ""
    fraction: float | None = None
    failed: bool = False


class Lane:
    """Lets `slots` jobs work at once.

    The next to go is the one that has worked least, then the one that came first.
    """

    def __init__(self, slots: int, turn: float = math.inf) -> None:
        self.turn = turn
        self._free = slots
        self._waiting: list[Job] = []
        self._changed = threading.Condition()

    def enter(self, job: "Job") -> bool:
        """Wait for a slot. False if the job was stopped first."""
        with self._changed:
            self._waiting.append(job)
            self._waiting.sort(key=lambda waiting: waiting.spent)
            self._changed.wait_for(lambda: job.stopped or (self._free and self._waiting[0] is job))
            self._waiting.remove(job)
            self._changed.notify_all()
            if job.stopped:
                return False
            self._free -= 1
            return True

    def leave(self) -> None:
        with self._changed:
            self._free += 1
            self._changed.notify_all()

    def wake(self) -> None:
        with self._changed:
            self._changed.notify_all()

    def place(self, job: "Job") -> int | None:
        """The job's place in the queue, from 1; None if it is not waiting."""
        with self._changed:
            return self._waiting.index(job) + 1 if job in self._waiting else None


SOLVES = Lane(limits.SOLVES_AT_A_TIME, limits.TURN_SECONDS)
SEARCHES = Lane(limits.SEARCHES_AT_A_TIME)
EXPORTS = Lane(limits.EXPORTS_AT_A_TIME)
_started: "weakref.WeakSet[Job]" = weakref.WeakSet()


class Job:
    """Runs `work(job)` in a thread.

    The work calls `proceed` often, and may set `progress` and `publish` a part.

    Once `done`, it has a `result` (None if it was stopped before it began) or an `error`. `defer`
    is called now and then in the thread, and may block to let something more urgent run. `notify`
    is called in the thread when there is a new `partial` result, and at the end.
    """

    def __init__(
        self,
        work: Callable[["Job"], Any],
        lane: Lane,
        seconds: float = limits.MAX_JOB_SECONDS,
        defer: Callable[[], None] = lambda: None,
        notify: Callable[[], None] = lambda: None,
    ) -> None:
        self.progress = JobStatus("Starting")
        self.partial: Any = None
        self.result: Any = None
        self.error: cecm.InputError | None = None
        self.done = self.stopped = False
        self.spent = 0.0
        self._lane, self._seconds = lane, seconds
        self._defer, self._deferred = defer, time.monotonic()
        self._notify = notify
        self._turn_began: float | None = None
        self._thread = threading.Thread(target=self._run, args=(work,), name="cecm-job", daemon=True)
        _started.add(self)
        self._thread.start()

    @property
    def status(self) -> JobStatus:
        if self.stopped:
            return JobStatus("Stopping")
        if place := self._lane.place(self):
            return JobStatus(f"The server is busy with other visitors: you are number {place} in the queue")
        return self.progress

    @property
    def waiting(self) -> bool:
        return self._turn_began is None

    @property
    def worked(self) -> float:
        """Seconds in a slot, the present turn included."""
        began = self._turn_began
        return self.spent + (0 if began is None else time.monotonic() - began)

    @property
    def out_of_time(self) -> bool:
        return self.worked > self._seconds

    def proceed(self) -> bool:
        """Give way if the turn is over. False when the work must end, with what it has."""
        if time.monotonic() - self._deferred > DEFER_EVERY_SECONDS:
            self._defer()
            self._deferred = time.monotonic()
        if self._turn_began is not None and time.monotonic() - self._turn_began > self._lane.turn:
            self._leave()
            self._enter()
        return not (self.stopped or self.out_of_time)

    def publish(self, partial: Any) -> None:
        self.partial = partial
        self._notify()

    def stop(self) -> None:
        self.stopped = True
        self._lane.wake()

    def wait(self, seconds: float) -> bool:
        self._thread.join(seconds)
        return self.done

    def _enter(self) -> bool:
        if self._lane.enter(self):
            self._turn_began = time.monotonic()
        return self._turn_began is not None

    def _leave(self) -> None:
        if self._turn_began is not None:
            self.spent += time.monotonic() - self._turn_began
            self._turn_began = None
            self._lane.leave()

    def _run(self, work: Callable[["Job"], Any]) -> None:
        try:
            if self._enter():
                self.result = work(self)
        except cecm.InputError as error:
            # Its frames, and those of its causes, hold the solver's arrays.
            self.error = error.with_traceback(None)
            error.__cause__ = error.__context__ = None
        except MemoryError:
            self.error = cecm.InputError("The server ran out of memory. Try a smaller problem.")
        except Exception as error:
            log.exception("A job failed")
            self.error = cecm.InputError(
                f"That failed unexpectedly ({type(error).__name__}); the server's log says more."
            )
        finally:
            self._leave()
            self.done = True
            self._notify()


def stop_all(seconds: float) -> None:
    """Stop every job, and give them `seconds` in all to end."""
    jobs, deadline = list(_started), time.monotonic() + seconds
    for job in jobs:
        job.stop()
    for job in jobs:
        job.wait(max(0.0, deadline - time.monotonic()))
