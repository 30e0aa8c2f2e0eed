"""A problem's polynomials, as far as symmetry and extended precision need to know them."""

from dataclasses import dataclass
from functools import cached_property

from ..errors import InputError
from ..mesh import Mesh
from .shapes import SHAPE_NAMES, AffineImage, recognise_shape
from .symmetry import Symmetry


@dataclass(frozen=True, eq=False)
class PolynomialSpace:
    """All polynomials up to `degree` on `mesh`, with no weight function. `symmetric` asks for the full symmetry."""

    mesh: Mesh
    degree: int
    space: str
    symmetric: bool = False

    @cached_property
    def image(self) -> AffineImage | None:
        return recognise_shape(self.mesh)

    @property
    def is_total(self) -> bool:
        return self.space == "total" or self.mesh.dim == 1

    def known_shape(self, option: str) -> AffineImage:
        if self.image is None:
            raise InputError(f"{option} needs a domain that is {SHAPE_NAMES}. This domain is none of them.", option)
        return self.image

    def symmetry(self, subgroup: int | None = None) -> Symmetry:
        """The whole group, or one of its subgroups."""
        option = "symmetric" if subgroup is None else "subgroup"
        if not self.is_total:
            raise InputError(
                f"{option} is for polynomials by total degree. For the tensor space on a box, a plain solve finds "
                "Gauss's product rule, which is symmetric at odd degrees.",
                option,
            )
        whole = Symmetry(self.known_shape(option), self.degree)
        if subgroup is None:
            return whole
        if subgroup >= (count := len(whole.group.subgroups)):
            raise InputError(f"The {whole.image.shape.name} has subgroups 1 to {count - 1}, not {subgroup}.", option)
        return Symmetry(whole.image, self.degree, subgroup)

    def subgroups(self) -> list[Symmetry]:
        """Every symmetry that a rule could have, apart from none."""
        if not self.is_total or self.image is None:
            return []
        return [self.symmetry(subgroup) for subgroup in range(1, len(self.symmetry().group.subgroups))]
