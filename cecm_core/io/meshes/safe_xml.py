"""XML from a stranger: no entities, which can name files or grow without bound, and no endless nesting."""

from pathlib import Path
from xml.etree import ElementTree

from ...errors import InputError
from ..text import read_text

LINK_REFUSED = "names other files, which are not followed here. Save the mesh as one .vtu or .msh file."
_MAX_DEPTH = 50  # far above any mesh, and far below the depth at which Python stops a recursion


def refuse_entities(text: str) -> None:
    if "<!ENTITY" in text:
        raise InputError("The file declares XML entities, which are not expanded. Write their values in place.")


def parse_xml(path: Path) -> ElementTree.Element:
    text = read_text(path)
    refuse_entities(text)
    try:
        root = ElementTree.fromstring(text.replace("\xa0", " ").strip())
    except ElementTree.ParseError as error:
        raise InputError(f"The XML is cut short or damaged: {error}.") from None
    level = [root]
    for _ in range(_MAX_DEPTH):
        level = [child for parent in level for child in parent]
    if level:
        raise InputError(f"The XML is nested more than {_MAX_DEPTH} deep.")
    return root
