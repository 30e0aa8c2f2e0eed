"""Signs of life on standard error: a bar in a terminal, and a line now and then in a log."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import cecm_core as cecm

LOG_SECONDS = 5.0


class Status:
    """Puts the solver's news into words."""

    def __init__(self, show: Callable[..., None]) -> None:
        self._show, self._points = show, 0

    def report(self, news: object) -> None:
        match news:
            case cecm.Progress(message, fraction, rank):
                self._show(message if rank is None else f"{message}, rank {rank} so far", fraction)
            case cecm.Pick():
                self._show(f"Picking among the Gauss points: {len(news.rule)}")
            case cecm.Step() | cecm.Run():
                self._points = len(news.rule)
                self._show(f"Removing points: {self._points} left")
            case cecm.Rejected():
                self._show(f"Removing points: {self._points} left, attempt {news.trial + 1}")


@contextmanager
def status(text: str) -> Iterator[Status]:
    with (_bar if _is_interactive() else _log)(text) as show:
        yield Status(show)


def _is_interactive() -> bool:
    if not sys.stderr.isatty() and not {"TTY_INTERACTIVE", "TTY_COMPATIBLE", "FORCE_COLOR"} & os.environ.keys():
        return False  # as rich would say, once it had loaded
    from rich.console import Console

    return Console(stderr=True).is_interactive


@contextmanager
def _log(_: str) -> Iterator[Callable[..., None]]:
    logged = time.monotonic()

    def show(text: str, fraction: float | None = None) -> None:
        nonlocal logged
        if time.monotonic() - logged >= LOG_SECONDS:
            logged = time.monotonic()
            print(text + ("" if fraction is None else f" ({fraction:.0%})"), file=sys.stderr, flush=True)

    yield show


@contextmanager
def _bar(text: str) -> Iterator[Callable[..., None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), BarColumn(20), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    display = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = display.add_task(text, total=None)

    def show(text: str, fraction: float | None = None) -> None:
        display.tasks[0].total = None if fraction is None else 1.0  # `update` cannot take a total away
        display.update(task, description=text, completed=fraction or 0.0)

    with display:
        yield show
