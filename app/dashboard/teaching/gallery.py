"""The gallery: the same cards in the dashboard and on the static site."""

import base64
import html
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

import cecm_core as cecm

from ..form.problems import build_problem
from ..form.settings import Settings
from ..style import HERE

PICTURES = HERE / "teaching" / "pictures"
SHEET = (HERE / "teaching" / "gallery.css").read_text(encoding="utf-8")


@dataclass(frozen=True)
class Exhibit:
    title: str
    summary: str
    query: str

    @property
    def settings(self) -> Settings:
        return Settings.from_query(self.query)

    def solve(self) -> cecm.Run:
        return cecm.solve(build_problem(self.settings, {}), self.settings.method())


EXHIBITS = {
    "gauss-1d": Exhibit("Gauss in 1D", "Six mesh points become Gauss's three.", "dim=1&degree=5"),
    "gauss-2d": Exhibit("Gauss in 2D", "Degree 5 on the square: a product rule appears.", "dim=2&degree=5"),
    "gauss-3d": Exhibit("Gauss in 3D", "Degree 3 in the cube, from 64 points down.", "dim=3&degree=3"),
    "triangle": Exhibit(
        "Triangle", "Total degree 8, where no product rule fits.", "example=polynomials&domain=triangle&degree=8"
    ),
    "disk": Exhibit("Disk", "Total degree 7 on a curved mesh.", "example=polynomials&domain=disk&degree=7"),
    "plate": Exhibit(
        "Plate with a hole",
        "The points must keep out of the hole.",
        "example=polynomials&domain=plate-with-hole&degree=6",
    ),
    "tetrahedron": Exhibit(
        "Tetrahedron", "Total degree 4 in a simplex.", "example=polynomials&domain=tetrahedron&degree=4"
    ),
    "exp-sin": Exhibit("Exp-sin family", "The parametric functions of Section 6.3.", "example=exp-sin"),
    "unit-cell": Exhibit("Unit cell", "Finite element strains, known only at Gauss points.", "example=unit-cell"),
    "log": Exhibit("Logarithmic singularity", "One rule for both xᵏ and xᵏ log x.", "example=log"),
    "jacobi": Exhibit("Gauss–Jacobi", "Polynomials under a weight function.", "example=jacobi"),
    "splines": Exhibit("Cubic splines", "Fewer points than Gauss on each interval.", "example=splines"),
}


def cards(link: Callable[[str], str], picture: Callable[[str], str]) -> str:
    """The grid, as HTML. `link` and `picture` give the two addresses for an exhibit's name."""
    items = (
        f'<a class="card" href="{html.escape(link(name))}" data-name="{name}"><img src="{picture(name)}" alt="">'
        f"<strong>{html.escape(exhibit.title)}</strong><span>{html.escape(exhibit.summary)}</span></a>"
        for name, exhibit in EXHIBITS.items()
    )
    return f'<div class="cards">{"".join(items)}</div>'


@cache
def _inline_picture(name: str) -> str:
    return "data:image/png;base64," + base64.b64encode((PICTURES / f"{name}.png").read_bytes()).decode()


class Gallery(JSComponent):
    """A click calls `choose` with the exhibit; the cards are also links, for opening in another tab."""

    markup = param.String()

    _esm = HERE / "gallery.js"
    _stylesheets: ClassVar = [SHEET]

    def __init__(self, choose: Callable[[Exhibit], None]) -> None:
        markup = cards(lambda name: f"?{EXHIBITS[name].settings.query()}", _inline_picture)
        super().__init__(markup=markup, sizing_mode="stretch_width")
        self._choose = choose

    def _handle_msg(self, data: Any) -> None:
        self._choose(EXHIBITS[data])
