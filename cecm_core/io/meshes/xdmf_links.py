"""The two ways in which an XDMF element stands for another of the same file: Reference= and XInclude's xpointer."""

import re
from xml.etree.ElementTree import Element

from ...errors import InputError
from .safe_xml import LINK_REFUSED

_STEP = re.compile(r"(//?)([\w*]+)((?:\[[^\]]*\])*)")
_MAX_VISITS = 20_000_000  # of elements, over all addresses: a small file could otherwise ask for hours of searching


def resolve_links(root: Element) -> list[str]:
    """Put the elements that are meant in the place of each link, so that several may share one. Returns notes."""
    paths, notes, changes = _Paths(root), [], []
    for parent in root.iter():
        children: dict[Element, None] = {}
        for child in parent:
            targets = paths.targets(child)
            if any(target.tag == "Grid" and target is not child for target in targets):  # it could hold itself
                notes.append("A grid that only refers to another was passed over; the other is read where it stands.")
            else:
                children |= dict.fromkeys(targets)
        changes.append((parent, list(children)))
    for parent, resolved in changes:
        parent[:] = resolved
    return notes


def _address(element: Element) -> str | None:
    if element.tag.endswith("include"):
        if element.get("href"):
            raise InputError(f"An XInclude {LINK_REFUSED}")
        pointer = element.get("xpointer", "").strip()
        if pointer.startswith("element("):  # counts the children, as in element(/1/1/3)
            return re.sub(r"\d+", r"*[\g<0>]", pointer[8:-1])
        return pointer.removeprefix("xpointer(").removesuffix(")")
    return (element.text or "") if element.get("Reference") == "XML" else element.get("Reference")


class _Paths:
    """As much XPath as XDMF's writers use. ElementTree's has no `self::`, and counts before it filters."""

    def __init__(self, root: Element) -> None:
        self._document, self._visits = Element("document"), 0
        self._document.append(root)
        self._known: dict[str, list[Element]] = {}

    def targets(self, element: Element) -> list[Element]:
        """The element itself, unless it is a link."""
        if (address := _address(element)) is None:
            return [element]
        address = address.strip()
        if address not in self._known:
            found = self._find(address) if len(address) < 300 and not _STEP.sub("", address) else []
            found = [target for target in found if _address(target) is None and target.tag not in ("Xdmf", "Domain")]
            if not found:
                raise InputError(f"The reference {address[:80]!r} does not lead straight to a part of a grid.")
            self._known[address] = found
        self._visit(self._known[address])
        return self._known[address] if element.tag.endswith("include") else self._known[address][:1]

    def _find(self, address: str) -> list[Element]:
        found = [self._document] if address else []
        for slashes, tag, tests in _STEP.findall(address):
            if slashes == "//":
                found = list(dict.fromkeys(inner for outer in found for inner in self._visit(list(outer.iter()))))
            found = [child for parent in found for child in _passing(self._visit(list(parent)), tag, tests)]
        return found

    def _visit(self, elements: list[Element]) -> list[Element]:
        self._visits += len(elements)
        if self._visits > _MAX_VISITS:
            raise InputError("The file has too many references to follow. Save it with fewer time steps.")
        return elements


def _passing(children: list[Element], tag: str, tests: str) -> list[Element]:
    children = [child for child in children if tag in ("*", child.tag)]
    for test in re.findall(r"\[\s*([^\]]*?)\s*\]", tests):
        if test.isdecimal():
            children = children[int(test) - 1 : int(test)]
        elif pair := re.fullmatch(r"""@(\w+)\s*=\s*["'](.*)["']""", test):
            children = [child for child in children if child.get(pair[1]) == pair[2]]
        else:
            children = [child for child in children if child.tag in re.findall(r"self::(\w+)", test)]
    return children
