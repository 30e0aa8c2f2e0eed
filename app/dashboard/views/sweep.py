"""A sweep: the same problem solved for each value of one or two settings."""

import time
from dataclasses import dataclass, field
from itertools import product

import cecm_core as cecm

from ..form.fields import number, whole, worded
from ..form.problems import build_problem
from ..form.settings import Settings
from ..jobs import work
from ..jobs.pool import Job
from ..server import limits

OFFERED_COUNT = 5
_OFFERED = {
    "seed": "1, 2, 3, 4, 5, 6",
    "n_steps": "1, 2, 5, 10, 20",
    "newton_tol": "1e-12, 1e-9, 1e-6, 1e-4, 1e-2",
    "svd_tol": "1e-8, 1e-6, 1e-4, 1e-2, 0.1",
    "target_error": "1e-6, 1e-4, 1e-3, 1e-2, 0.1",
    "max_points": "2, 4, 8, 16, 32",
    "dim": "1, 2",
}


@dataclass(frozen=True)
class Axis:
    """A setting's name, and the texts that it takes in turn."""

    name: str
    texts: tuple[str, ...]


@dataclass(frozen=True)
class Outcome:
    """Of one solve.

    `failure` says why there are no figures. `seconds` is processor time, the basis included.
    """

    points: int = 0
    error: float = 0.0
    seconds: float = 0.0
    failure: str = ""


@dataclass
class Sweep:
    """A cell is a tuple with an index along each of the `axes`.

    `outcomes` fills as `solve` goes on.
    """

    settings: Settings
    axes: tuple[Axis, ...]
    outcomes: dict[tuple[int, ...], Outcome] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if len({axis.name for axis in self.axes}) < len(self.axes):
            raise cecm.InputError("Choose two different settings.")
        if (count := len(self.cells)) > limits.MAX_SWEEP_CELLS:
            raise cecm.InputError(f"That makes {count:,} runs, and the limit is {limits.MAX_SWEEP_CELLS}.")

    @property
    def cells(self) -> list[tuple[int, ...]]:
        """Row by row, with the first axis running fastest."""
        return [cell[::-1] for cell in product(*(range(len(axis.texts)) for axis in reversed(self.axes)))]

    def settings_at(self, cell: tuple[int, ...]) -> Settings:
        settings = self.settings.changed("search", "")
        for axis, index in zip(self.axes, cell, strict=True):
            settings = settings.changed(axis.name, axis.texts[index])
        return settings

    def cell_of(self, settings: Settings) -> tuple[int, ...] | None:
        """The cell that stands for exactly these settings, if there is one."""
        if any(settings.text(axis.name) not in axis.texts for axis in self.axes):
            return None
        cell = tuple(axis.texts.index(settings.text(axis.name)) for axis in self.axes)
        return cell if self.settings_at(cell).same_run(settings) else None

    def is_of(self, settings: Settings) -> bool:
        """Whether these settings differ from the sweep's at most along its axes."""
        for axis in self.axes:
            settings = settings.changed(axis.name, self.settings.text(axis.name))
        return settings.changed("search", "").same_run(self.settings.changed("search", ""))

    @property
    def subject(self) -> str:
        """The problem and the method that all the cells share."""
        settings, swept = self.settings, {"search", *(axis.name for axis in self.axes)}
        usual, always = settings.defaults(), ("example", "domain", "dim", "degree", "method")
        named = [name for name in usual if name not in swept and (name in always or settings.text(name) != usual[name])]
        return " · ".join([*map(settings.phrase, named), *(upload.label for upload in settings.files.values())])

    def solve(self, job: Job) -> None:
        for cell in self.cells:
            outcome = self._outcome(cell, job)
            if not job.proceed():
                return
            # A new dictionary, as the page reads it meanwhile.
            self.outcomes = self.outcomes | {cell: outcome}

    def _outcome(self, cell: tuple[int, ...], job: Job) -> Outcome:
        began = time.thread_time()
        try:
            settings = self.settings_at(cell)
            problem = build_problem(settings)
            run = work.solve_unseen(problem, settings.method(), job, limits.MAX_SWEEP_CELL_SECONDS)
        except cecm.InputError as error:
            return Outcome(failure=worded(error))
        if run is None:
            return Outcome(failure=f"Not finished within {limits.MAX_SWEEP_CELL_SECONDS} s. Click to solve it.")
        if run.stop_reason == cecm.StopReason.FAILED:
            return Outcome(failure=run.ending.message)
        if run.first_fault is not None:
            return Outcome(failure=f"Step {run.first_fault} {' and '.join(run.steps[run.first_fault].faults)}.")
        return Outcome(len(run.rule), run.total_error, time.thread_time() - began)


def sweepable(settings: Settings) -> list[str]:
    """The names of the settings that take a number."""
    return [name for name in settings.defaults() if settings.field(name).read in (whole, number)]


def offered_values(settings: Settings, name: str) -> str:
    """A few values worth trying: for a slider, its stops up to the present value."""
    if name in _OFFERED:
        return _OFFERED[name]
    stops, text = settings.field(name).stops, settings.text(name)
    if not stops:
        return text or "2, 4, 8"
    last = max(stops.index(text) + 1 if text in stops else 0, OFFERED_COUNT)
    return ", ".join(stops[last - OFFERED_COUNT : last])


def read_axis(settings: Settings, name: str, values: str) -> Axis:
    """`values` are separated by commas or spaces.

    For whole numbers, `1:8` stands for all from 1 to 8.
    """
    described, texts = settings.field(name), list[str]()
    try:
        for item in values.replace(";", " ").replace(",", " ").split():
            first, colon, last = item.partition(":")
            if colon and described.read is whole:
                texts += map(str, range(whole(first), whole(last) + 1)[: limits.MAX_SWEEP_CELLS + 1])
            else:
                described.read(item)
                texts.append(item)
    except cecm.InputError as error:
        raise cecm.InputError(f"{described.label}: {item!r} is not understood. {error}") from None
    if not texts:
        raise cecm.InputError(f"{described.label} needs values, such as {offered_values(settings, name)}.")
    if len(distinct := tuple(dict.fromkeys(texts))) > limits.MAX_SWEEP_CELLS:
        raise cecm.InputError(f"{described.label} has too many values: the limit is {limits.MAX_SWEEP_CELLS} runs.")
    return Axis(name, distinct)
