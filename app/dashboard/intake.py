"""Files on their way in: they arrive in chunks, and a mesh is drawn and described before anything is solved."""

from collections.abc import Callable
from typing import Any

import cecm_core as cecm

from .form.fields import MESH, SAMPLES, SAVED
from .form.form import Form
from .form.problems import uploaded_mesh
from .form.uploads import Uploads
from .frame.frame import PageFrame
from .workspace import Workspace


class Intake:
    """Stores what `frame` sends in `uploads`.

    `solve_if_quick` is called when the files have changed.
    """

    def __init__(
        self,
        frame: PageFrame,
        form: Form,
        uploads: Uploads,
        workspace: Workspace,
        solve_if_quick: Callable[[], None],
    ) -> None:
        self._frame, self._form, self._uploads, self._workspace = frame, form, uploads, workspace
        self._solve_if_quick = solve_if_quick
        frame.on(upload=self._begin, chunk=self._append, discard=self._discard)

    def _begin(self, name: str, filename: str, size: int) -> None:
        if self._form.settings.field(name).upload:
            self._form.refusal = None
            self._store(name, lambda: self._uploads.begin(name, str(filename), int(size)))

    def _append(self, name: str, data: Any) -> None:
        self._store(name, lambda: self._uploads.append(name, bytes(data)))

    def _discard(self, name: str) -> None:
        self._uploads.discard(name)
        self._changed(name)

    def _store(self, name: str, write: Callable[[], bool | None]) -> None:
        """`write` says whether the file is whole."""
        try:
            whole = write()
        except OSError:
            self._form.refuse(cecm.InputError("The server could not store the file.", name))
        except cecm.InputError as error:
            self._form.refuse(error)
        else:
            if whole:
                self._changed(name)
            else:
                self._frame.order("chunk", name=name, offset=self._uploads.received(name))

    def _changed(self, name: str) -> None:
        form, files = self._form, self._form.files
        form.refusal = None
        form.param.trigger("settings")
        if name == SAVED and name in files:
            self._workspace.solve(form.settings, files)
        elif name == MESH and name in files:
            self._workspace.show_mesh(lambda _: uploaded_mesh(files), files[name].name, self._next_step)
        else:
            self._solve_if_quick()

    def _next_step(self) -> str:
        """What to do once the mesh is on the stage."""
        if missing := self._form.missing_files():
            return missing
        if SAMPLES in self._form.settings.defaults() and SAMPLES not in self._form.files:
            return "Press Run to integrate this file's own fields, or choose a file of samples."
        return "Press Run to solve on this mesh."
