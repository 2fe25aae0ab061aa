"""Arithmetic that several layers share."""

from typing import Any

import numpy as np

from maxentq._arguments import Floats

# Added to a denominator, or set under it, so that 0/0 is 0.
TINY = 1e-300


def log_sum(logs: Floats) -> Any:
    """Return SciPy's `logsumexp` along the last axis, in a twentieth of the time."""
    top = logs.max(axis=-1, initial=-1 / TINY)
    with np.errstate(divide="ignore"):
        return top + np.log(np.exp(logs - top[..., None]).sum(axis=-1))
