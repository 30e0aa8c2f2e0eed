"""The table of the gallery's exhibits, and their cards."""

import html
from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from urllib.parse import quote

import cecm_core as cecm

from ..form.problems import build_problem
from ..form.settings import Settings

PICTURES = Path(__file__).with_name("pictures")
GAUSS, SHAPES, BEYOND = "Gauss's rules, found again", "Shapes without a product rule", "Beyond polynomials"
TYPED = "Shapes from formulas"
HEART = "x^2 + (1.2*y - sqrt(sqrt(x^2 + 0.002)))^2 < 1"


@dataclass(frozen=True)
class Exhibit:
    """`query` holds the settings, as in the dashboard's address."""

    room: str
    title: str
    summary: str
    query: str


def solve(query: str) -> cecm.Run:
    settings = Settings.from_query(query).with_ranges()
    return cecm.solve(build_problem(settings), settings.method())


def on_shape(domain: str, degree: int) -> str:
    return f"example=polynomials&domain={domain}&degree={degree}"


EXHIBITS = {
    "gauss-1d": Exhibit(GAUSS, "Gauss in 1D", "Six points become Gauss's three.", "dim=1&degree=5"),
    "gauss-2d": Exhibit(GAUSS, "Gauss in 2D", "On the square, a product rule appears.", "dim=2&degree=5"),
    "gauss-3d": Exhibit(GAUSS, "Gauss in 3D", "In the cube, 64 points become eight.", "dim=3&degree=3"),
    "lobatto": Exhibit(GAUSS, "Lobatto", "Both ends are pinned.", "example=lobatto"),
    "radau": Exhibit(GAUSS, "Radau", "One end is pinned.", "example=radau"),
    "jacobi": Exhibit(GAUSS, "Jacobi", "A weight function pulls the points aside.", "example=jacobi"),
    "chebyshev": Exhibit(GAUSS, "Chebyshev", "Infinite at the ends, and all weights equal.", "example=chebyshev"),
    "laguerre": Exhibit(GAUSS, "Laguerre", "From 0 to ∞, under exp(−x).", "example=laguerre"),
    "hermite": Exhibit(GAUSS, "Hermite", "The whole line, under the bell curve.", "example=hermite"),
    "kronrod": Exhibit(GAUSS, "Kronrod", "Gauss's seven points stay, and eight join.", "example=kronrod&points=7"),
    "kaleidoscope": Exhibit(
        SHAPES, "Kaleidoscope", "Points go with their mirror images.", on_shape("hexagon", 15) + "&symmetric=1"
    ),
    "triangle": Exhibit(SHAPES, "Triangle", "Every polynomial of total degree 8.", on_shape("triangle", 8)),
    "disk": Exhibit(SHAPES, "Disk", "Total degree 7 on a round domain.", on_shape("disk", 7)),
    "plate": Exhibit(SHAPES, "Plate with a hole", "The points keep out of the hole.", on_shape("plate-with-hole", 6)),
    "tetrahedron": Exhibit(SHAPES, "Tetrahedron", "Total degree 4 in a simplex.", on_shape("tetrahedron", 4)),
    "sphere": Exhibit(TYPED, "Sphere", "The points slide on it: 32 for degree 9.", on_shape("sphere", 9)),
    "torus": Exhibit(TYPED, "Torus", "Total degree 5 on a ring's surface.", on_shape("torus", 5)),
    "heart": Exhibit(TYPED, "Type a shape", "This one is an inequality. Change it.", on_shape(quote(HEART), 7)),
    "log": Exhibit(BEYOND, "Logarithms", "One rule for both xᵏ and xᵏ log x.", "example=log"),
    "splines": Exhibit(BEYOND, "Cubic splines", "Fewer points than Gauss on each interval.", "example=splines"),
    "exp-sin": Exhibit(BEYOND, "Waves that decay", "A family with two parameters, in 3D.", "example=exp-sin"),
    "unit-cell": Exhibit(BEYOND, "Elastic unit cell", "Strains from a finite element model.", "example=unit-cell"),
    "nonlinear-plate": Exhibit(
        BEYOND, "Rubber plate", "Twenty points in place of thousands.", "example=nonlinear-plate&max_points=20"
    ),
}


def cards(link: Callable[[str], str]) -> str:
    """The gallery as HTML. `link` gives the address for an exhibit's name."""
    rooms = (
        f'<h3>{html.escape(room)}</h3><div class="cards">{"".join(_card(name, link(name)) for name in names)}</div>'
        for room, names in groupby(EXHIBITS, lambda name: EXHIBITS[name].room)
    )
    return f'<div class="gallery">{"".join(rooms)}</div>'


def _card(name: str, address: str) -> str:
    exhibit = EXHIBITS[name]
    picture = (PICTURES / f"{name}.svg").read_text(encoding="utf-8")  # inline, so that it follows the theme
    words = f"<strong>{html.escape(exhibit.title)}</strong><span>{html.escape(exhibit.summary)}</span>"
    return f'<a class="card" href="{html.escape(address)}" data-name="{name}">{picture}{words}</a>'
