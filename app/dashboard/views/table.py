"""The list of the dashboard's views. Each is built when it is first opened."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ..form.fields import POLYGON
from ..form.form import Form
from ..form.settings import Settings
from ..sidebar import Sidebar
from ..workspace import Workspace
from .compare import CompareView
from .drawing import drawing_view
from .probe_view import ProbeView
from .sweep_view import SweepView


def add_views(workspace: Workspace, form: Form, sidebar: Sidebar) -> None:
    viewer = workspace.viewer

    def add_occasional(title: str, build: Any, applies: Callable[[Settings], bool], wide: bool = False) -> None:
        """A view that is there only for some settings, and opens when they are chosen."""

        def follow(event: Any) -> None:
            if (wanted := applies(event.new)) != applies(event.old):
                viewer.hide_tab(title, not wanted)
                if wanted:
                    viewer.tab = title

        viewer.add_tab(title, build, wide=wide, hidden=True)
        form.param.watch(follow, "settings")

    viewer.add_tab("Sweep", partial(SweepView, workspace, form, sidebar.open_run))
    viewer.add_tab(ProbeView.TITLE, partial(ProbeView, workspace))
    viewer.add_tab("Compare", partial(CompareView, workspace), wide=True)
    drawing = partial(drawing_view, form, sidebar.edit, viewer.param.dark)
    add_occasional("Draw", drawing, lambda settings: POLYGON in settings.defaults())
