"""The gallery as a static site."""

import shutil
from pathlib import Path
from string import Template

import cecm_core as cecm

from ...viewer.export.formats import write_html
from ..style import HERE
from . import gallery


def build_site(folder: str | Path) -> Path:
    """Solve every exhibit, write a page for each and an index, and return the index's path."""
    folder = Path(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cecm.InputError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    for name, exhibit in gallery.EXHIBITS.items():
        write_html(exhibit.solve(), folder / f"{name}.html")
        shutil.copyfile(gallery.PICTURES / f"{name}.png", folder / f"{name}.png")
    template = Template((HERE / "teaching" / "site.html").read_text(encoding="utf-8"))
    page = template.substitute(sheet=gallery.SHEET, cards=gallery.cards("{}.html".format, "{}.png".format))
    (folder / "index.html").write_text(page, encoding="utf-8")
    return folder / "index.html"
