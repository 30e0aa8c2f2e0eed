"""Signs of life on standard error: a bar in a terminal, and a line now and then in a log."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

import cecm_core as cecm

LOG_SECONDS = 5.0


class Status:
    """Puts the solver's news into words."""

    def __init__(self, display: Progress, text: str) -> None:
        self._display, self._task = display, display.add_task(text, total=None)
        self._logged = time.monotonic()
        self._points = 0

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

    def _show(self, text: str, fraction: float | None = None) -> None:
        self._display.tasks[0].total = None if fraction is None else 1.0  # `update` cannot take a total away
        self._display.update(self._task, description=text, completed=fraction or 0.0)
        if self._display.disable and time.monotonic() - self._logged >= LOG_SECONDS:
            self._logged = time.monotonic()
            self._display.console.out(text + ("" if fraction is None else f" ({fraction:.0%})"), highlight=False)


@contextmanager
def status(text: str) -> Iterator[Status]:
    console = Console(stderr=True)
    columns = SpinnerColumn(), BarColumn(20), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    display = Progress(
        *columns, console=console, transient=True, redirect_stdout=False, disable=not console.is_interactive
    )
    # Older versions of rich print an empty line when a disabled display ends.
    with nullcontext() if display.disable else display:
        yield Status(display, text)
