"""How good the fit is over the whole mesh, judged from a random sample of cells."""

from typing import NamedTuple

import numpy as np

from ...domains.sites import sites_in
from ...support.arrays import Array, norm
from .error import FitError

_PROBES = 128  # a mean over these is good to about a tenth
_ROUGH = 0.6  # noise has a mismatch near 1, and the fields of a coarse finite element mesh up to 0.3
_CONTINUOUS = 1e-6  # below this, the cells' fits join up, and so may well be exact
# Half of the jumps exceed the difference of two random samples if the cells' rows are shuffled, and 3/8 if half of them
# are. On the solids of tests/solids.py it is at most 0.1.
_UNRELATED = 0.3
_FEWEST_FACES = 32  # each counted from both sides. On a smaller mesh, any two cells are nearly neighbours


class FitQuality(NamedTuple):
    """`error` of the fit and `mismatch` of neighbouring cells: root mean squares, relative to the functions' own.

    `large_jumps` is the share of the faces at which the fits differ by more than two samples do at random.
    """

    error: float = 0.0
    mismatch: float = 0.0
    large_jumps: float = 0.0

    @property
    def cells_disagree(self) -> bool:
        """Whether neighbouring samples are so unlike that they may not lie where they are said to."""
        return self.too_rough or self.large_jumps > _UNRELATED

    @property
    def too_rough(self) -> bool:
        return self.mismatch > _ROUGH

    @property
    def is_continuous(self) -> bool:
        """Whether no cell contradicts its neighbours. The estimated error then rests on no firm evidence."""
        return self.mismatch < _CONTINUOUS


def fit_quality(errors: FitError, modes: Array) -> FitQuality:
    """`modes` (M, r) are the orthonormal functions that a rule will integrate.

    A rule has many light points where they are large, and few heavy ones elsewhere. The probes are spread likewise.
    """
    fit, gauss, random = errors.fit, errors.fit.gauss, np.random.default_rng(0)
    large_jumps = _large_jumps(errors, np.random.default_rng(0))
    if fit.obstacle:
        return FitQuality(large_jumps=large_jumps)
    shares = gauss.weights / gauss.weights.sum()
    density = np.einsum("ij,ij->i", modes, modes) * gauss.weights.sum() + 1
    density /= shares @ density
    # Evenly spaced quantiles miss no part of the mesh.
    quantiles = (np.arange(_PROBES) + random.random(_PROBES)) / _PROBES
    rows = np.minimum(np.cumsum(shares * density).searchsorted(quantiles), len(shares) - 1)
    cells = gauss.cells[rows]
    corners = [np.array(fit.block_of(cell).element.shape.corners) for cell in cells]
    reference = np.array([random.dirichlet(np.full(len(each), 0.5)) @ each for each in corners])

    size = norm(np.einsum("i,ij,ij->j", shares, errors.table, errors.table) ** 0.5 * errors.sizes) * _PROBES**0.5
    error = norm(errors.at(sites_in(fit.mesh, cells, reference)) / density[rows, None])
    return FitQuality(error / size, norm(errors.mismatches(cells) / density[rows]) / size, large_jumps)


def _large_jumps(errors: FitError, random: np.random.Generator) -> float:
    """It compares ranks, so neither a few interfaces nor one strong peak can raise it."""
    cells, count = errors.fit.gauss.cells, errors.mesh.cell_count
    jumps, shared = errors.face_jumps(random.choice(count, min(count, _PROBES), replace=False).tolist())
    if shared.sum() < _FEWEST_FACES:
        return 0.0
    first, second = errors.table[random.integers(len(cells), size=(2, 4 * _PROBES))] * errors.sizes
    by_chance = np.linalg.norm(first - second, axis=1) + _CONTINUOUS * np.linalg.norm(first, axis=1).max()
    return float((np.linalg.norm(jumps[shared, 0], axis=1)[:, None] > by_chance).mean())
