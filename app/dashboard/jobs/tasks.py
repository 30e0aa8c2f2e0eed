"""One tab's jobs: starts them, and brings their news to the page on the server's event loop."""

import asyncio
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from bokeh.document import Document

import cecm_core as cecm

from .pool import SOLVES, Job, JobStatus, Lane

REPORT_MILLISECONDS = 250
QUEUE_REPORT_MILLISECONDS = 1000  # a crowded server has better things to do
LONGEST_DEFERRAL_SECONDS = 0.5


@dataclass(frozen=True)
class Listener:
    """`result` may get None, from a job that was stopped early."""

    result: Callable[[Any], None]
    error: Callable[[cecm.InputError], None]
    status: Callable[[JobStatus], None]
    partial: Callable[[Any], None] = lambda _: None


class Tasks:
    """At most one job of each kind: a new one stops the one before, which is then not heard from again."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self.jobs: dict[str, Job] = {}

    def start(self, kind: str, work: Callable[[Job], Any], listener: Listener, lane: Lane = SOLVES) -> Job:
        self.stop(kind)
        loop = asyncio.get_running_loop()

        def notify() -> None:
            if not loop.is_closed():
                loop.call_soon_threadsafe(deliver_soon)

        def deliver_soon() -> None:
            if self.jobs.get(kind) is job:
                self._document.add_next_tick_callback(partial(self._deliver, kind, job, listener))

        job = self.jobs[kind] = Job(work, lane, defer=partial(_let_pages_go_first, loop), notify=notify)
        self._report_later(kind, job, listener, REPORT_MILLISECONDS)
        return job

    def stop(self, kind: str) -> None:
        """The listener still gets what the job has found."""
        if kind in self.jobs:
            self.jobs[kind].stop()

    def cancel(self, kind: str) -> None:
        """The job is not heard from again."""
        if job := self.jobs.pop(kind, None):
            job.stop()

    def later(self, action: Callable[[], None]) -> None:
        """For slow drawing, once the page has had time to show what was sent before."""
        self._document.add_timeout_callback(action, REPORT_MILLISECONDS)

    def close(self) -> None:
        for kind in list(self.jobs):
            self.cancel(kind)

    def _deliver(self, kind: str, job: Job, listener: Listener) -> None:
        if self.jobs.get(kind) is not job:
            return
        if not job.done:
            news, job.partial = job.partial, None
            if news is not None:
                listener.partial(news)
            return
        del self.jobs[kind]
        if job.error:
            listener.error(job.error)
        else:
            listener.result(job.result)

    def _report_later(self, kind: str, job: Job, listener: Listener, milliseconds: int) -> None:
        def report() -> None:
            if self.jobs.get(kind) is job:
                listener.status(job.status)
                pause = QUEUE_REPORT_MILLISECONDS if job.waiting else REPORT_MILLISECONDS
                self._report_later(kind, job, listener, pause)

        self._document.add_timeout_callback(report, milliseconds)


def _let_pages_go_first(loop: asyncio.AbstractEventLoop) -> None:
    """Wait until the event loop comes round.

    A solver would otherwise take the interpreter from it half the time.
    """
    came_round = threading.Event()
    loop.call_soon_threadsafe(came_round.set)
    came_round.wait(LONGEST_DEFERRAL_SECONDS)
