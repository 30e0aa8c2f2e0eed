"""The list of the dashboard's views. Each is built when it is first opened."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ..form.fields import POLYGON
from ..form.form import Form
from ..plate.view import add_plate
from ..sidebar import Sidebar
from ..workspace import Workspace
from .compare import CompareView
from .drawing import drawing_view
from .probe_view import ProbeView
from .reading import reading_view
from .sweep_view import SweepView


def add_views(workspace: Workspace, form: Form, sidebar: Sidebar) -> None:
    viewer = workspace.viewer

    def add_occasional(title: str, build: Any, applies: Callable[[], bool], wide: bool = False) -> None:
        """A view that is there only while it `applies`, and opens when it begins to."""
        shown = False

        def follow(*_: Any) -> None:
            nonlocal shown
            if applies() != shown:
                shown = not shown
                viewer.hide_tab(title, not shown)
                if shown:
                    viewer.tab = title

        viewer.add_tab(title, build, wide=wide, hidden=True)
        form.param.watch(follow, "settings")
        workspace.param.watch(follow, "current")

    def has_uploads() -> bool:
        return bool(workspace.current and workspace.current.files)

    viewer.add_tab("Sweep", partial(SweepView, workspace, form, sidebar.open_run))
    viewer.add_tab(ProbeView.TITLE, partial(ProbeView, workspace))
    viewer.add_tab("Compare", partial(CompareView, workspace), wide=True)
    drawing = partial(drawing_view, form, sidebar.edit, viewer.param.dark)
    add_occasional("Draw", drawing, lambda: POLYGON in form.settings.defaults())
    add_occasional("Your data", partial(reading_view, workspace), has_uploads)
    add_plate(workspace)
