"""How good the fit is over the whole mesh, judged from a random sample of cells."""

from typing import NamedTuple

import numpy as np

from ...domains.sites import sites_in
from ...support.arrays import Array, norm
from .error import FitError

_PROBES = 128  # a mean over these is good to about a tenth
_ROUGH = 0.6  # noise has a mismatch near 1, and the fields of a coarse finite element mesh up to 0.3
_CONTINUOUS = 1e-6  # below this, the cells' fits join up, and so may well be exact


class FitQuality(NamedTuple):
    """`error` of the fit and `mismatch` of neighbouring cells: root mean squares, relative to the functions' own."""

    error: float
    mismatch: float

    @property
    def too_rough(self) -> bool:
        return self.mismatch > _ROUGH

    @property
    def is_continuous(self) -> bool:
        """Whether no cell contradicts its neighbours. The estimated error then rests on no firm evidence."""
        return self.mismatch < _CONTINUOUS


def fit_quality(errors: FitError, modes: Array, with_error: bool) -> FitQuality:
    """`modes` (M, r) are the orthonormal functions that a rule will integrate. The costly error is optional.

    A rule has many light points where they are large, and few heavy ones elsewhere. The probes are spread likewise.
    """
    fit, gauss, random = errors.fit, errors.fit.gauss, np.random.default_rng(0)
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
    error = norm(errors.at(sites_in(fit.mesh, cells, reference)) / density[rows, None]) if with_error else np.nan
    return FitQuality(error / size, norm(errors.mismatches(cells) / density[rows]) / size)
