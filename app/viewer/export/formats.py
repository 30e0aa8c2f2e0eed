"""A run as a file to pass on: a page that plays offline, a picture of one step, or an animation."""

import io
from os import PathLike
from pathlib import Path
from typing import Any

import cecm_core as cecm

from .page import State, offline_page

FilePath = str | PathLike[str]
STILL_DPI = 280
FILM_DPI = 140
# Journals refuse the Type 3 fonts that Matplotlib would put in a PDF. In an SVG file, text stays text.
VECTOR_SETTINGS: dict[Any, Any] = {"pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "cecm"}


def write_html(run: cecm.Run, path: FilePath, state: State | None = None) -> None:
    """The whole viewer in one file, which makes no request. It opens on `state`, or else playing."""
    cecm.write_file(path, offline_page(run, state))


def write_picture(run: cecm.Run, path: FilePath, step: int | None = None) -> None:
    """One step, by default the final rule, as .png, .svg or .pdf."""
    import matplotlib

    from ..plot.shots import still
    from .pictures import figures

    kind, data = Path(path).suffix.lower().removeprefix("."), io.BytesIO()
    shot = still(run, run.steps.index(run.final) if step is None else step)
    with matplotlib.rc_context(VECTOR_SETTINGS):
        (figure,) = figures(run, [shot], STILL_DPI, vector=kind != "png")
        figure.savefig(
            data, format=kind, dpi=STILL_DPI, bbox_inches=None if kind == "png" else "tight", pad_inches=0.03
        )
    cecm.write_file(path, data.getvalue())


def write_gif(run: cecm.Run, path: FilePath) -> None:
    """The eliminations from the discrete rule to the final one, in a loop."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    from ..plot.shots import film
    from .pictures import figures

    shots, data = film(run), io.BytesIO()
    buffers = (FigureCanvasAgg(figure).print_to_buffer() for figure in figures(run, shots, FILM_DPI))
    first, *rest = (Image.frombytes("RGBA", size, pixels).convert("RGB") for pixels, size in buffers)
    first.save(data, "GIF", save_all=True, append_images=rest, duration=[shot.milliseconds for shot in shots], loop=0)
    cecm.write_file(path, data.getvalue())
