"""Step 5 of Box 1: the basis, with the constant function, and the integration conditions that it gives."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from ..domains.mesh import GaussPoints
from ..errors import InputError
from ..events import BasisBuilt, Progress
from ..support.arrays import Array, frozen, norm
from ..support.limits import require_memory
from .combination import Combination
from .constant import project_constant
from .modes import Modes, reciprocals
from .scale import ErrorScale
from .sources import row_slices, weighted_sum

# A mode with a small singular value magnifies rounding by its gain. Its condition is scaled down until the gain is
# no more than these.
NEWTON_GAIN = 1e10  # in Newton's method, which then sees noise of about 1e-6
CONVERGENCE_GAIN = 1e5  # in the test of convergence, whose noise of about 1e-11 stays below the default `newton_tol`


@dataclass(frozen=True)
class Basis:
    """Three views of the modes.

    `functions` are the orthonormal u_1 ... u_p. `conditions` span the same space, and are what an exact rule must
    integrate. `losses` are the modes times their singular values, tail included: their residual is the error.
    """

    summary: BasisBuilt
    functions: Combination
    conditions: Combination
    losses: Combination
    modes: Modes
    error_scale: float
    trust: Array | None  # the weight of each condition in the test of convergence; None if all are 1


def build_basis(modes: Modes, gauss: GaussPoints, constant: bool) -> Generator[Progress, None, tuple[Basis, Array]]:
    """The basis, and the matrix (M, p) from which the DECM picks."""
    weights, volume = gauss.weights, float(gauss.weights.sum())
    # By Cauchy-Schwarz, no integral exceeds the function's norm times `reach`.
    inner_weights, reach = weights, volume**0.5
    if modes.density is not None:
        inner_weights, reach = weights * modes.density, float((weights / modes.density).sum()) ** 0.5
    mixes = np.eye(modes.frame.size) if modes.coefficients is None else modes.coefficients
    # Any orthonormal basis of the span gives the same run, so a stable frame that is kept whole needs no rotation.
    whole = modes.rank == modes.frame.size and modes.frame.stable_span() is not None
    table, frame_integrals = yield from _tabulate(modes, None if whole else mixes[:, : modes.rank], gauss)
    coefficients, offset, gain = mixes[:, : modes.rank], np.zeros(modes.rank), modes.gain[: modes.rank]

    missing = _missing_constant(table[:, 1:], inner_weights, gain) if constant and not whole else None
    if missing is None:
        table = table if whole else np.ascontiguousarray(table[:, 1:])
    else:
        table[:, 0], projection, distance, constant_gain = missing
        coefficients = np.column_stack([-coefficients @ projection / distance, coefficients])
        offset, gain = np.r_[1 / distance, offset], np.r_[constant_gain, gain]
    integrals = weighted_sum(table, weights, run=128)
    if not norm(integrals) > 1e-10 * reach:
        raise InputError("Every integrand integrates to zero, so the rule needs the constant function.", "constant")

    if whole:
        functions = Combination(modes.frame, modes.coefficients, offset, integrals @ mixes)
        conditions, trust = Combination(modes.frame, None, offset, integrals), None
    else:
        functions = Combination(modes.frame, coefficients, offset, integrals)
        conditions, trust = _conditions(functions, gain, volume if constant else None, float(inner_weights.sum()))
    error_scale = loss_scale = ErrorScale.of(modes.singular_values, modes.integrals, reach**2).value
    if modes.norms is not None:
        loss_scale = ErrorScale.of(modes.singular_values, modes.integrals * reciprocals(modes.norms), reach**2).value
        error_scale = ErrorScale.of(np.sort(modes.norms)[::-1], modes.integrals, reach**2).value
    summary = BasisBuilt(len(offset), modes.rank, frozen(modes.singular_values), len(modes.integrals), len(weights))
    losses = _losses(modes, mixes, frame_integrals, loss_scale, volume if constant else None)
    return Basis(summary, functions, conditions, losses, modes, error_scale, trust), table


def _tabulate(modes: Modes, mixes: Array | None, gauss: GaussPoints) -> Generator[Progress, None, tuple[Array, Array]]:
    """The kept modes at the Gauss points, and the frame's integrals.

    With `mixes`, a spare column for the constant comes first.
    """
    count, frame, spare = len(gauss.weights), modes.frame, int(mixes is not None)
    require_memory(16.0 * count * (modes.rank + 1), f"A basis of {count:,} x {modes.rank:,}", "Use a coarser mesh.")
    table, integrals = np.empty((count, modes.rank + spare)), np.zeros(frame.size)
    for rows in row_slices(count, max(2**19 // (frame.size + 1), 1000)):
        values = frame.rows(gauss.points, rows)
        table[rows, spare:] = values if mixes is None else values @ mixes
        integrals += gauss.weights[rows] @ values
        yield Progress("Evaluating the basis", rows.stop / count, modes.rank)
    return table, integrals


def _missing_constant(table: Array, weights: Array, gain: Array) -> tuple[Array, Array, float, float] | None:
    """Section 2.2: v = 1 - U c. Returns v / |v|, c, |v| and the gain of v; or None if v is only rounding."""
    rest, projection, distance = project_constant(table, weights)
    size = weights.sum() ** 0.5 + np.abs(projection) @ gain
    if distance <= min(1e-13 * size, 1e-7 * weights.sum() ** 0.5):
        return None
    return rest / distance, projection, distance, size / distance


def _conditions(
    functions: Combination, gain: Array, volume: float | None, squared_norm_of_one: float
) -> tuple[Combination, Array | None]:
    """The conditions, and their weights in the test of convergence."""
    if gain.max() <= CONVERGENCE_GAIN:
        return functions, None
    conditions = functions.scaled(np.minimum(1, NEWTON_GAIN / gain))
    trust = np.minimum(1, CONVERGENCE_GAIN / np.minimum(gain, NEWTON_GAIN))
    if volume is None:
        return conditions, trust
    # The constant may be made of ill-conditioned modes, so the volume gets a condition of its own.
    return conditions.with_constant(squared_norm_of_one**-0.5, volume), np.r_[trust, 1]


def _losses(modes: Modes, mixes: Array, frame_integrals: Array, scale: float, volume: float | None) -> Combination:
    plain = Combination(modes.frame, mixes, np.zeros(mixes.shape[1]), frame_integrals @ mixes)
    losses = plain.scaled(modes.singular_values[: mixes.shape[1]] / scale)
    return losses if volume is None else losses.with_constant(1 / volume, volume)
