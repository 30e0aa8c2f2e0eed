"""A tab's list of runs: what each came from, how long it stays, and what tells it from the others."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import cecm_core as cecm

from .form.fields import SAVED, worded
from .form.settings import Settings
from .jobs.work import problem_of
from .server import limits

DIGITS = 50  # of an exported polynomial rule


class Tenure(IntEnum):
    """How long a run stays in the list."""

    DRAFT = 0  # from a moved control: until the next run of the same example and files
    VISITED = 1  # from a link, the gallery or a lesson: until the list is too long
    KEPT = 2  # by Run, or as a branch or its parent: until it is removed


@dataclass(frozen=True)
class Fork:
    """Where a branch leaves the run numbered `parent`, and `what` was done there."""

    parent: int
    step: int
    what: str


@dataclass(eq=False)
class Entry:
    """A run in the list. `settings` hold the problem, the files and the method that made it, a branch's too."""

    number: int
    run: cecm.Run
    settings: Settings
    tenure: Tenure = Tenure.VISITED
    fork: Fork | None = None
    details: str = ""  # what tells it from the others in its list

    @property
    def fits_in_link(self) -> bool:
        """Whether the text of the settings is enough to make this very run again."""
        outdated = self.settings.edition is not self.settings.up_to_date().edition
        return not (self.fork or self.settings.files or self.settings.example == SAVED or outdated)

    @property
    def is_replay(self) -> bool:
        """Whether it is a branch of one attempt, made only to be watched."""
        return self.fork is not None and self.tenure == Tenure.DRAFT

    @property
    def stopped_at(self) -> int | None:
        """The last step of a run that was cut short."""
        return len(self.run.steps) - 1 if self.run.stop_reason == cecm.StopReason.CANCELLED else None

    @property
    def final(self) -> int:
        return self.run.steps.index(self.run.final)

    @property
    def counts(self) -> str:
        return f"{len(self.run.steps[0].rule)} → {len(self.run.rule)}"

    @cached_property
    def why_unsolvable(self) -> str:
        """Empty if the run's problem can be solved again."""
        try:
            problem_of(self.run)
        except cecm.InputError as error:
            return str(error)
        return ""

    @cached_property
    def why_no_digits(self) -> str:
        """Empty if the rule can be refined to `DIGITS` digits."""
        try:
            problem_of(self.run).check_digits(DIGITS)
        except cecm.InputError as error:
            return worded(error)
        return ""

    def answers(self, settings: Settings, stopped_at: int | None = None) -> bool:
        """Whether solving `settings` from the start would only repeat this run."""
        own = not self.fork and settings.example != SAVED  # a saved run may have been steered
        return own and self.stopped_at == stopped_at and self.settings.same_run(settings)


def with_entry(entries: Sequence[Entry], new: Entry, on_stage: Entry | None) -> list[Entry]:
    """The list once `new` has joined it, or has been asked for again."""
    staying = [old for old in entries if old is not new and not _gives_way(old, new)]
    if len(staying) >= limits.RUNS_LISTED:
        # The oldest goes, but those from files last, since no link brings them back.
        loose = [old for old in staying if old.tenure < Tenure.KEPT and old is not on_stage]
        staying.remove(min(loose, key=lambda old: bool(old.settings.files)))
    return sorted([*staying, new], key=lambda entry: entry.number)


def _gives_way(old: Entry, new: Entry) -> bool:
    alike = old.settings.example == new.settings.example and old.settings.files == new.settings.files
    return old.is_replay or (old.tenure == Tenure.DRAFT and alike and not new.fork)


def named(entries: list[Entry]) -> list[Entry]:
    for entry in entries:
        entry.details = _details(entry, entries)
    return entries


def _details(entry: Entry, entries: Sequence[Entry]) -> str:
    """What the title leaves open: the files, the method, and each setting in which runs of that title differ."""
    settings = entry.settings
    namesakes = [other.settings for other in entries if other.run.title == entry.run.title]
    of_method = settings.method_controls
    usual = settings.defaults()

    def telling(name: str) -> bool:
        text = settings.text(name)
        peers = [
            other for other in namesakes if name not in of_method or other.text("method") == settings.text("method")
        ]
        differs = any(other.text(name) != text for other in peers if name in other.defaults())
        return bool(text) and (differs or (name in of_method and text != usual[name]))

    differing = [name for name in usual if name not in ("example", "method") and telling(name)]
    parts = [upload.label for upload in settings.files.values()]
    parts += [_method_in_words(entry), *map(settings.phrase, differing)]
    if entry.fork:
        parts.insert(0, f"From run {entry.fork.parent}: {entry.fork.what}")
    if entry.run.first_fault is not None:
        parts.append(f"faulty at step {entry.run.first_fault}")
    if entry.run.stop_reason == cecm.StopReason.FAILED:
        parts.append("failed")
    if entry.stopped_at is not None:
        parts.append(f"stopped at step {entry.stopped_at}")
    return " · ".join(parts)


def _method_in_words(entry: Entry) -> str:
    """A saved run may have been made by a method that the sidebar lacks."""
    settings, method = entry.settings, entry.run.method
    if edition := settings.edition:
        return edition.name if edition.number == 1 else f"{edition.name} (version {edition.number})"
    return method.name if method.is_own and not settings.checks_a_rule else settings.phrase("method")
