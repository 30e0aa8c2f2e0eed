"""The upload control. Panel's own hold a whole file in memory and leave the size limit to the browser."""

from typing import Any, ClassVar

import param
from panel.custom import JSComponent

import cecm_core as cecm

from .form.uploads import Uploads
from .style import HERE, SHEET


class FilePicker(JSComponent):
    """Writes to `uploads` under `field`. `error_state` and `helper_text` are as in Material's inputs."""

    label = param.String()
    filename = param.String()
    helper_text = param.String()
    error_state = param.Boolean()

    _esm = HERE / "picker.js"
    _stylesheets: ClassVar = [SHEET]

    def __init__(self, uploads: Uploads, field: str, **params: Any) -> None:
        super().__init__(**params)
        self._uploads, self._field, self._help = uploads, field, self.helper_text

    def _handle_msg(self, data: Any) -> None:
        try:
            self._send_msg("more" if self._receive(data) else "done")
        except (cecm.InputError, OSError) as error:
            reason = str(error) if isinstance(error, cecm.InputError) else "The server could not store the file."
            self.param.update(helper_text=reason, error_state=True)
        upload = self._uploads.files.get(self._field)
        self.filename = upload.name if upload else ""

    def _receive(self, data: Any) -> bool:
        """True if the browser has more to send."""
        if data["action"] == "chunk":
            return not self._uploads.append(self._field, bytes(data["data"]))
        self.param.update(helper_text=self._help, error_state=False)
        if data["action"] == "begin":
            self._uploads.begin(self._field, str(data["name"]), int(data["size"]))
            return True
        self._uploads.discard(self._field)
        return False
