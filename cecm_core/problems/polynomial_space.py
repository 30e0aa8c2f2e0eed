"""A problem's polynomials, as far as symmetry and extended precision need to know them."""

from dataclasses import dataclass
from functools import cached_property

from ..domains.mesh import Mesh
from ..domains.symmetry.shapes import SHAPE_NAMES, AffineImage, recognise_shape
from ..errors import InputError
from ..methods.orbits.symmetry import Symmetry
from ..methods.table import Damped, Method
from ..rule import Rule
from ..support.arrays import Array


@dataclass(frozen=True, eq=False)
class PolynomialSpace:
    """All polynomials up to `degree` on `mesh`, with no weight function.

    The rule has the `fixed` points (f, d), and if `symmetric` all the symmetries of the domain.
    """

    mesh: Mesh
    degree: int
    space: str
    fixed: Array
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
            raise InputError(f"{message} This domain is none of them.", option)
        return self.image

    def symmetry(self, subgroup: int | None = None) -> Symmetry:
        """The whole group, or one of its subgroups."""
        option = "symmetric" if subgroup is None else "subgroup"
        if len(self.fixed):
            raise InputError("A rule with symmetries takes no fixed points.", "fixed")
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
        if len(self.fixed) or not self.is_total or self.image is None:
            return []
        return [self.symmetry(subgroup) for subgroup in range(1, len(self.symmetry().group.subgroups))]


def symmetry_of(space: PolynomialSpace | None, method: Method) -> Symmetry | None:
    """The symmetries that every exact step of such a run has. It refuses options that would break them."""
    subgroup = method.subgroup if isinstance(method, Damped) else None
    if space is None or not space.symmetric:
        if subgroup is None:
            return None
        if space is None:
            raise InputError("subgroup is for polynomials with no weight function.", "subgroup")
        return space.symmetry(subgroup)
    if not isinstance(method, Damped):
        raise InputError("The paper's method removes single points. A symmetric rule needs the damped one.", "method")
    for option in ("subgroup", "target_error", "max_points"):
        if getattr(method, option) is not None:
            raise InputError(f"A symmetric rule is exact and has every symmetry, so it takes no {option}.", option)
    return space.symmetry()


def mirrors_of(space: PolynomialSpace | None, method: Method, rule: Rule) -> tuple[Array, ...]:
    """The mirrors of the run's group, unless an error budget or a move has cost `rule` its symmetries."""
    symmetry = symmetry_of(space, method)
    return () if symmetry is None or symmetry.images(rule).min() < 0 else symmetry.mirrors()
