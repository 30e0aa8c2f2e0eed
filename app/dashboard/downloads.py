"""The Export menu. Files are written by a job, in a folder that lasts only as long as it does."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import cecm_core as cecm

from ..viewer.export import formats as export
from ..viewer.export.page import snippet
from .frame.frame import PageFrame
from .jobs.pool import EXPORTS, Job
from .jobs.tasks import Listener
from .runs import DIGITS
from .state import TabState
from .workspace import Workspace

_RULES = {
    "csv": "CSV",
    "json": "JSON",
    "npz": "NumPy",
    "mat": "MATLAB",
    "vtu": "VTU",
    "py": "Python",
    "c": "C",
    "f90": "Fortran",
}
# Under each heading, the file's name and its label.
MENU = {
    "The run": {
        "run.npz": "Whole run",
        "run.html": "Page that plays offline",
        "run.gif": "Animation",
        "figure.html": "Figure for your notes",
    },
    "The rule of this step": {f"rule.{suffix}": name for suffix, name in _RULES.items()},
    "Its picture": {"step.png": "Picture", "step.svg": "Drawing", "step.pdf": "For print"},
    f"A polynomial rule to {DIGITS} digits": {f"digits.{suffix}": _RULES[suffix] for suffix in ("csv", "f90")},
}
_OPENING_PLACE = ("step", "depth", "frame", "view", "field")  # what an exported page takes from the screen


def contents(name: str, run: cecm.Run, step: int, place: Mapping[str, Any] | None = None) -> bytes:
    """The file that `MENU` calls `name`. A page opens at `place`."""
    with tempfile.TemporaryDirectory(prefix="cecm-export-") as folder:
        path = Path(folder, name)
        match name.split("."):
            case "run", "npz":
                run.save(path)
            case _, "html":
                export.write_html(run, path, state=place)
            case _, "gif":
                export.write_gif(run, path)
            case "step", _:
                export.write_picture(run, path, step)
            case "digits", _:
                run.refined(DIGITS, step).export(path)
            case _:
                run.export(path, step=step)
        return path.read_bytes()


def describe_menu(state: TabState) -> dict[str, Any]:
    """Which `rule` the files will hold, and why none, or none to many `digits`, can be written.

    An `invalid` step has a picture, but no file of its rule.
    """
    if not (entry := state.shown):
        return {"rule": "", "none": state.why_no_export(), "digits": "", "invalid": False}
    step = entry.run.steps[state.step]
    points, invalid = len(step.rule), not (step.valid or state.place.get("hands"))
    rule = f"Run {entry.number}, step {state.step}: {points} point{'s' * (points > 1)}"
    rule += ". Its rule is not written, since it has negative weights or points outside." * invalid
    return {
        "rule": "The rule in your hand" if state.place.get("hands") else rule,
        "none": "",
        "digits": entry.why_no_digits,
        "invalid": invalid,
    }


class Downloads:
    """A file counts as exported once the browser says that it has it. Until then it is kept, and sent again."""

    def __init__(self, workspace: Workspace, frame: PageFrame) -> None:
        self._space, self._frame = workspace, frame
        self._unconfirmed: dict[str, dict[str, Any]] = {}
        frame.on(exports=self._come_to_rest, export=self._write, received=self._confirm, ready=self._send_again)

    def _come_to_rest(self) -> None:
        """As the menu opens, playback gives way to the rule that would be exported."""
        if self._space.shown and self._space.playing:
            self._space.viewer.cue(step=self._space.step, play=False)

    def _write(self, value: str) -> None:
        space = self._space
        if not any(value in files for files in MENU.values()) or value in space.tasks.jobs:
            return  # after a second click, it is already on its way
        if reason := space.why_no_export():
            space.say(reason, failed=True)
            return
        self._come_to_rest()
        shown, in_hand = (space.current.run, space.step), space.place.get("hands")
        place = {name: space.place[name] for name in _OPENING_PLACE if space.place.get(name) is not None}

        def write(_: Job) -> dict[str, Any]:
            # This refuses a rule that is not exact, positive and inside.
            made = space.run_in_hand() if in_hand else None
            run, step = (made, len(made.steps) - 1) if made else shown
            stem, suffix = value.split(".")
            detail = "" if stem == "run" else f"-{len(run.steps[step].rule)}-points"
            name, opening = f"cecm-{stem}{detail}.{suffix}", place | {"step": step}
            text = snippet(name, run.title, opening) if stem == "figure" else ""
            return {"name": name, "data": contents(value, run, step, opening), "snippet": text}

        def send(file: dict[str, Any]) -> None:
            self._unconfirmed[value] = file
            self._frame.order("download", item=value, **file)
            space.say(f"Sending {file['name']}")

        listener = Listener(send, lambda error: space.say(str(error), failed=True), lambda _: space.say("Writing"))
        space.tasks.start(value, write, listener, EXPORTS)

    def _confirm(self, item: str) -> None:
        if file := self._unconfirmed.pop(item, None):
            self._space.say(f"Exported {file['name']}.")

    def _send_again(self) -> None:
        for item, file in self._unconfirmed.items():
            self._frame.order("download", item=item, **file)
