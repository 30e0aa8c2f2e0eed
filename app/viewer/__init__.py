"""Everything that shows one run. Playback is in the browser, so the same view works with a server and without."""

from .hosts.comparison import compare
from .hosts.run_viewer import RunViewer, view

__all__ = ["RunViewer", "compare", "view"]
