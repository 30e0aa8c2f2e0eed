"""A lesson's Markdown as HTML that can run no script and makes no request."""

import base64
import html
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote
from xml.etree import ElementTree

import cecm_core as cecm

IMAGE_TYPES = {".png": "png", ".jpg": "jpeg", ".jpeg": "jpeg", ".gif": "gif", ".svg": "svg+xml"}
# TeX's \href, \style and \class set attributes, so only those that lay out a formula are kept.
MATH_ATTRIBUTES = re.compile(
    r"accent\w*|column\w+|depth|display\w*|fence|form|height|largeop|line\w+|[lr]space|math(color|size|variant)"
    r"|(max|min)size|movablelimits|notation|row\w+|scriptlevel|separator|stretchy|symmetric|voffset|width"
)


@dataclass(frozen=True)
class SourceLine:
    """A place in a lesson's file. Lines count from 1."""

    path: Path
    number: int

    def __add__(self, lines: int) -> "SourceLine":
        return SourceLine(self.path, self.number + lines)

    def mistake(self, text: str) -> cecm.InputError:
        return cecm.InputError(f"{self.path}, line {self.number}: {text}", "lessons")


def as_html(markdown: str, start: SourceLine) -> str:
    """HTML in the text is shown as text. Formulas become MathML, and pictures are put into the page."""
    from markdown_it import MarkdownIt
    from mdit_py_plugins.dollarmath import dollarmath_plugin

    reader = MarkdownIt("commonmark", {"html": False}).enable("table")
    # Without digits or spaces around the dollar signs, "$5 or $6" is not a formula.
    reader.use(dollarmath_plugin, allow_labels=False, allow_space=False, allow_digits=False, double_inline=True)
    blocks = reader.parse(markdown)
    line = start
    for block in blocks:
        line = start + block.map[0] if block.map else line
        here = line
        for token in [block, *(block.children or [])]:
            _finish(token, here)
            here += token.type in ("softbreak", "hardbreak")
    page = reader.renderer.render(blocks, reader.options, {})
    return re.sub(r"</math></span>([.,:;?)]+)", r"</math>\1</span>", page)  # no line starts with the punctuation


def _finish(token: Any, line: SourceLine) -> None:
    if token.type.startswith("math_"):
        formula = _mathml(token.content, "inline" if token.type == "math_inline" else "block", line)
        token.type, token.content = "html_inline", f'<span class="formula">{formula}</span>'
    elif token.type == "image":
        token.attrs["src"] = _embedded(token.attrs["src"], line)
    elif token.type == "link_open":
        if not re.match(r"https?://|mailto:", token.attrs["href"], re.IGNORECASE):
            raise line.mistake(f"A link must begin with https://, http:// or mailto:, unlike {token.attrs['href']}.")
        token.attrs |= {"target": "_blank", "rel": "noopener noreferrer"}
    elif token.type == "text" and "$$" in token.content:
        raise line.mistake("This formula has no closing $$.")


def _mathml(tex: str, display: str, line: SourceLine) -> str:
    from latex2mathml.converter import convert_to_element

    braces = re.sub(r"\\.", "", tex)
    if braces.count("{") != braces.count("}"):
        raise line.mistake(f"The braces of the formula {tex.strip()} do not match.")
    try:
        formula = convert_to_element(tex, display=display)
    except Exception:  # the library's errors share no base class
        raise line.mistake(f"The formula {tex.strip()} cannot be read.") from None
    for node in formula.iter():
        # The library writes symbols as entities, and its own serialiser would let \text{<b>} through.
        node.text = node.text and html.unescape(node.text)
        node.attrib = {name: value for name, value in node.attrib.items() if MATH_ATTRIBUTES.fullmatch(name)}
        if node.tag == "mi" and re.match(r"\\[A-Za-z]", node.text or ""):
            raise line.mistake(f"{node.text} is not a TeX command that we know.")
    return ElementTree.tostring(formula, encoding="unicode", method="html")


def _embedded(address: str, line: SourceLine) -> str:
    """A picture as a data URL. In an <img>, an SVG file cannot run scripts either."""
    folder = line.path.parent.resolve()
    path = (folder / unquote(address)).resolve()
    if "://" in address or not path.is_relative_to(folder) or path.suffix.lower() not in IMAGE_TYPES:
        raise line.mistake(f"A picture must be a {', '.join(IMAGE_TYPES)} file in the lesson's folder.")
    try:
        data = base64.b64encode(path.read_bytes()).decode("ascii")
    except OSError as error:
        raise line.mistake(f"Cannot read the picture {unquote(address)}: {error.strerror}.") from None
    return f"data:image/{IMAGE_TYPES[path.suffix.lower()]};base64,{data}"
