"""A method of one's own: cecm serve --method assets/samples/mine.py:eliminate"""

import numpy as np

import cecm_core as cecm


def eliminate(conditions, rule, iterations=40, longest_step=0.2):
    """Drop the lightest point that the others can make up for, by Newton's method."""
    for drop in np.argsort(rule.weights) if len(rule) > 1 else ():
        x, w = np.delete(rule.points, drop, axis=0), np.delete(rule.weights, drop)
        for _ in range(iterations):
            yield cecm.Iterate(cecm.Rule(x, w))
            values = conditions.values(x)
            residual = w @ values - conditions.integrals
            if np.linalg.norm(residual) < 1e-12 and w.min() > 0 and conditions.contains(x).all():
                yield cecm.Rule(x, w)
                yield from eliminate(conditions, cecm.Rule(x, w), iterations, longest_step)
                return
            slopes = (w[:, None, None] * conditions.gradients(x)).reshape(x.size, -1)
            step = np.linalg.lstsq(np.vstack([slopes, values]).T, -residual, rcond=None)[0]
            step *= longest_step / max(longest_step, np.abs(step).max())
            x, w = x + step[: x.size].reshape(x.shape), w + step[x.size :]
        yield cecm.Rejected(reason="iteration limit")
