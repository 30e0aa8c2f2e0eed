"""The Export menu. Files are written by a job, in a folder that lasts only as long as it does."""

import tempfile
from pathlib import Path

import cecm_core as cecm

from ..viewer.export import formats as export
from .frame.frame import PageFrame
from .jobs.pool import EXPORTS, Job, JobStatus
from .jobs.tasks import Listener
from .workspace import Workspace

DIGITS = 50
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
        "step.png": "Picture of this step",
    },
    "The rule of this step": {f"rule.{suffix}": name for suffix, name in _RULES.items()},
    f"A polynomial rule to {DIGITS} digits": {f"digits.{suffix}": _RULES[suffix] for suffix in ("csv", "f90")},
}


def contents(name: str, run: cecm.Run, step: int) -> bytes:
    """The file that `MENU` calls `name`."""
    with tempfile.TemporaryDirectory(prefix="cecm-export-") as folder:
        path = Path(folder, name)
        match name:
            case "run.npz":
                run.save(path)
            case "run.html":
                export.write_html(run, path)
            case "run.gif":
                export.write_gif(run, path)
            case "step.png":
                export.write_png(run, path, step=step)
            case _ if name.startswith("digits"):
                run.refined(DIGITS, step).export(path)
            case _:
                run.export(path, step=step)
        return path.read_bytes()


def download(name: str, workspace: Workspace, frame: PageFrame) -> None:
    """Write the file that `MENU` calls `name`, for the rule on the stage, and hand it to the browser."""

    def say(text: str, failed: bool = False) -> None:
        workspace.status = JobStatus(text, failed=failed)

    if not any(name in files for files in MENU.values()) or name in workspace.tasks.jobs:
        return  # after a second click, it is already on its way
    if not workspace.settled:
        say("Export needs a run that has ended: wait, or press Stop.", failed=True)
        return
    shown = workspace.current.run, workspace.step

    def write(_: Job) -> tuple[str, bytes]:
        made = workspace.run_in_hand()  # this refuses a rule that is not exact, positive and inside
        run, step = (made, len(made.steps) - 1) if made else shown
        stem, suffix = name.split(".")
        detail = "" if stem == "run" else f"-{len(run.steps[step].rule)}-points"
        return f"cecm-{stem}{detail}.{suffix}", contents(name, run, step)

    def deliver(file: tuple[str, bytes]) -> None:
        frame.order("download", name=file[0], data=file[1])
        say(f"Exported {file[0]}.")

    listener = Listener(deliver, lambda error: say(str(error), failed=True), lambda _: say("Writing the file"))
    workspace.tasks.start(name, write, listener, EXPORTS)
