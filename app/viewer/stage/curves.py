"""Fields in 1D, made fit to draw."""

import numpy as np

SAMPLES = 500


def without_spikes(x: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Cut off a spike too narrow to see, so that log x at 0 does not flatten the curves that share its scale."""
    order = np.argsort(x)
    even = np.interp(np.linspace(x.min(), x.max(), SAMPLES + 1)[1:-1], x[order], values[order])
    margin = np.ptp(even) / 4
    return np.clip(values, even.min() - margin, even.max() + margin)
