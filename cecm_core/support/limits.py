"""How much the product takes on. Past these it refuses at once; docs/limits.md lists them."""

import psutil

from ..errors import InputError
from . import cgroups

MAX_DEGREE = 200
MAX_FUNCTIONS = 5_000
MAX_CELLS = 5_000_000
MAX_GAUSS_POINTS = 50_000_000
MAX_GAUSS_ORDER = 128
MAX_PARAMETER_SAMPLES = 100_000
MAX_FORMULA_LENGTH = 2_000
MAX_FORMULA_NESTING = 40
MAX_FORMULAS = 200
MAX_STEPS = 100_000
MAX_SEARCH_SECONDS = 86_400
RECORDED_BYTES = 64 * 2**20


def available_memory() -> int:
    """Bytes that this process can still take, within the limits of its control group and its address space."""
    available = min(psutil.virtual_memory().available, cgroups.memory_left())
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        cap = process.rlimit(psutil.RLIMIT_AS)[0]
        if cap != psutil.RLIM_INFINITY:
            available = min(available, cap - process.memory_info().vms)
    return int(available)


def require_memory(needed: float, job: str, advice: str) -> None:
    """Refuse `job` before it starts if its estimated `needed` bytes are not there."""
    if needed > 2**24 and needed > (available := available_memory()):
        raise InputError(
            f"{job} needs about {needed / 1e9:,.1f} GB of memory, and {available / 1e9:,.1f} GB is free. {advice}"
        )
