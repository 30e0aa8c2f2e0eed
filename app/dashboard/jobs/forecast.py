"""A rough forecast of a solve's time on one core.

It tells a second from a minute, and is never shown.
"""

import cecm_core as cecm

from ..server import limits

SECONDS_PER_SAMPLE = 1e-7  # for the SVD and the DECM
# For the elimination with 100 basis functions, per dimension. It grows with the power 2.5 of their
# number.
SECONDS_PER_DIMENSION = {"paper": 0.8, "damped": 0.25}


class LongSolveError(cecm.InputError):
    """Ends a solve that nobody has asked for with Run. The message says what makes it long."""


def require_quick_basis(problem: cecm.Problem) -> None:
    points, integrands = problem.shape
    if SECONDS_PER_SAMPLE * points * (integrands or 1) > limits.LIVE_SECONDS:
        raise LongSolveError(f"{points:,} Gauss points by {integrands or 1:,} integrands")


def require_quick_elimination(functions: int, dim: int, method: cecm.Method) -> None:
    seconds = SECONDS_PER_DIMENSION.get(method.name, 1.0) * dim * (functions / 100) ** 2.5
    if seconds > limits.LIVE_SECONDS:
        raise LongSolveError(f"{functions:,} basis functions")
