"""A run as a file to pass on: a page that plays offline, a picture of one step, or an animation."""

import io
from os import PathLike
from pathlib import Path

import cecm_core as cecm

from .page import State, offline_page
from .shots import film, still

FilePath = str | PathLike[str]
STILL_DPI = 200
FILM_DPI = 100


def write_html(run: cecm.Run, path: FilePath, state: State | None = None) -> None:
    """The whole viewer in one file, which makes no request. It opens on `state`, or else playing."""
    write_file(path, offline_page(run, state).encode())


def write_png(run: cecm.Run, path: FilePath, step: int | None = None) -> None:
    """One step, by default the final rule."""
    from .pictures import draw

    count = len(run.steps)
    index = run.steps.index(run.final) if step is None else step
    if not -count <= index < count:
        raise cecm.InputError(f"This run has steps 0 to {count - 1}, so there is no step {step}.", "step")
    data = io.BytesIO()
    draw(run, [still(run, index % count)], STILL_DPI)[0].save(data, "PNG")
    write_file(path, data.getvalue())


def write_gif(run: cecm.Run, path: FilePath) -> None:
    """The eliminations from the discrete rule to the final one, in a loop."""
    from .pictures import draw

    shots = film(run)
    first, *rest = draw(run, shots, FILM_DPI)
    data = io.BytesIO()
    first.save(data, "GIF", save_all=True, append_images=rest, duration=[shot.milliseconds for shot in shots], loop=0)
    write_file(path, data.getvalue())


def write_file(path: FilePath, data: bytes) -> None:
    try:
        Path(path).write_bytes(data)
    except OSError as error:
        raise cecm.InputError(f"Cannot write {path}: {error.strerror}.") from error
