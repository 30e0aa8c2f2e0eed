"""A problem's polynomials: the fact from which its symmetries, its known rule and its extra digits follow."""

from dataclasses import dataclass
from functools import cached_property

from ..domains.mesh import Mesh
from ..domains.symmetry.shapes import SHAPE_NAMES, AffineImage, recognise_shape
from ..errors import InputError, whole_number
from ..methods.orbits.symmetry import Symmetry

MOST_DIGITS = 1000


@dataclass(frozen=True, eq=False)
class PolynomialSpace:
    """All polynomials up to `degree` on `mesh`, where `space` is "total" or "tensor".

    They are `weighted` if there is a weight function. If `symmetric`, every rule has all the symmetries of the domain.
    """

    mesh: Mesh
    degree: int
    space: str
    weighted: bool = False
    symmetric: bool = False

    @cached_property
    def image(self) -> AffineImage | None:
        return recognise_shape(self.mesh)

    @property
    def is_total(self) -> bool:
        return self.space == "total" or self.mesh.dim == 1

    def known_shape(self, option: str) -> AffineImage:
        if self.image is None:
            message = f"The option {option} needs {SHAPE_NAMES}, with corners right to 13 digits."
            typed = "" if self.mesh.true_cells is None else ": it is given by formulas, and has no such corners"
            raise InputError(f"{message} This domain is none of them{typed}.", option)
        return self.image

    def symmetry(self, subgroup: int | None = None) -> Symmetry | None:
        """The subgroup with this number, or else the whole group of a `symmetric` space."""
        if subgroup is None and not self.symmetric:
            return None
        option = "symmetric" if subgroup is None else "subgroup"
        whole = Symmetry(self.known_shape(option), self.degree)
        if subgroup is None:
            return whole
        if subgroup >= (count := len(whole.group.subgroups)):
            raise InputError(f"The {whole.image.shape.name} has subgroups 1 to {count - 1}, not {subgroup}.", option)
        return Symmetry(whole.image, self.degree, subgroup)

    def subgroups(self) -> list[Symmetry]:
        """Every symmetry that a rule could have, apart from none."""
        count = 0 if self.image is None else len(Symmetry(self.image, self.degree).group.subgroups)
        return [Symmetry(self.known_shape("subgroup"), self.degree, subgroup) for subgroup in range(1, count)]


def refinable(space: PolynomialSpace | None, digits: int) -> PolynomialSpace:
    """`space`, if its integrals are known exactly, as a rule with extra `digits` needs."""
    whole_number("digits", digits, 1, MOST_DIGITS)
    if space is None or space.weighted:
        message = "digits is for polynomials with no weight function, whose integrals are known exactly."
        raise InputError(message, "digits")
    space.known_shape("digits")
    if not space.is_total and not space.mesh.is_box:
        raise InputError("digits takes the tensor space only on a box whose edges follow the axes.", "digits")
    return space
