"""Keeps a browser's copy of a run up to date by sending only the steps that it lacks."""

import operator
from itertools import takewhile
from typing import Any

import cecm_core as cecm

from ..stage.drawings import domain
from ..stage.frame import frame_of
from ..story.summary import summary
from ..story.timeline import frames
from .packing import pack


class Feed:
    """Each chunk starts after the last step that the browser has confirmed, so a lost one does no harm."""

    def __init__(self) -> None:
        self.run: cecm.Run | None = None
        self.live = False
        self.held = 0  # steps of `run` that the browser is known to have
        self.lineage = 0  # changes with the problem; runs that branch from one another share it
        self.edition = 0  # changes whenever the steps change other than by growing
        self._serial = 0
        self._first_of_edition = 0
        self._stand_in: dict[str, Any] = {}

    def change(self, run: cecm.Run, live: bool) -> bool:
        """Take `run` in. True if it carries on from the run before."""
        before = self.run.steps if self.run else ()
        shared = sum(takewhile(bool, map(operator.is_, before, run.steps)))
        # The solver may polish its last step when it finishes.
        grows = self.run is not None and self.live and shared >= max(1, len(before) - 1)
        self.lineage += shared == 0
        self.edition += not grows
        if shared < len(before) or not before:
            self._first_of_edition = self._serial + 1
        self.run, self.live, self.held = run, live, min(self.held, shared)
        return grows

    def confirm(self, serial: int, steps: int) -> None:
        """The browser holds this many steps, after reading the chunk numbered `serial`."""
        if self.run and serial >= self._first_of_edition:
            self.held = max(0, min(steps, len(self.run.steps)))

    def clear(self, stand_in: dict[str, Any]) -> None:
        """Drop the run. Until the next comes, every chunk holds `stand_in`."""
        self.run, self.held, self._stand_in = None, 0, stand_in
        self.lineage += 1
        self.edition += 1

    def chunk(self, stride: int | None = None) -> bytes:
        """The summary and the steps that the browser lacks. `stride` is as in `timeline.frames`."""
        self._serial += 1
        header = {"serial": self._serial, "lineage": self.lineage, "edition": self.edition}
        if (run := self.run) is None:
            return pack(header | self._stand_in)
        parts = {"summary": summary(run, self.live), "domain": None if self.held else domain(run.mesh, frame_of(run))}
        return pack(header | parts | frames(run, self.held, stride))
