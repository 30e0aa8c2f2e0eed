"""One tab's jobs: starts them, and brings their news to the page on the server's event loop."""

import asyncio
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from bokeh.document import Document

import cecm_core as cecm

from .pool import SOLVES, Job, Lane, Status

POLL_MILLISECONDS = 40
POLLS_PER_REPORT = 5
POLLS_PER_QUEUE_REPORT = 25
LONGEST_DEFERRAL_SECONDS = 0.5


@dataclass(frozen=True)
class Listener:
    """`result` may get None, from a job that was stopped early."""

    result: Callable[[Any], None]
    error: Callable[[cecm.InputError], None]
    status: Callable[[Status], None]
    partial: Callable[[Any], None] = lambda _: None


class Tasks:
    """At most one job of each kind: a new one stops the one before, which is then not heard from again."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self.jobs: dict[str, Job] = {}

    def start(self, kind: str, work: Callable[[Job], Any], listener: Listener, lane: Lane = SOLVES) -> Job:
        self.stop(kind)
        job = self.jobs[kind] = Job(work, lane, defer=partial(_let_pages_go_first, asyncio.get_running_loop()))
        self._poll_later(kind, job, listener, 1)
        return job

    def stop(self, kind: str) -> None:
        if kind in self.jobs:
            self.jobs[kind].stop()

    def close(self) -> None:
        while self.jobs:
            self.jobs.popitem()[1].stop()

    def _poll_later(self, kind: str, job: Job, listener: Listener, count: int) -> None:
        self._document.add_timeout_callback(lambda: self._poll(kind, job, listener, count), POLL_MILLISECONDS)

    def _poll(self, kind: str, job: Job, listener: Listener, count: int) -> None:
        if self.jobs.get(kind) is not job:
            return
        if job.done:
            del self.jobs[kind]
            if job.error:
                listener.error(job.error)
            else:
                listener.result(job.result)
            return
        self._poll_later(kind, job, listener, count + 1)
        if count % (POLLS_PER_QUEUE_REPORT if job.waiting else POLLS_PER_REPORT) == 0:
            listener.status(job.status)
            news, job.partial = job.partial, None
            if news is not None:
                listener.partial(news)


def _let_pages_go_first(loop: asyncio.AbstractEventLoop) -> None:
    """Wait until the event loop comes round. A solver would otherwise take the interpreter from it half the time."""
    came_round = threading.Event()
    loop.call_soon_threadsafe(came_round.set)
    came_round.wait(LONGEST_DEFERRAL_SECONDS)
