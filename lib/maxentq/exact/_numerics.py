"""The accuracy and the limits that the exact distributions share."""

import numpy as np

from maxentq._arguments import Floats
from maxentq.distributions._quadrature import Function
from maxentq.errors import UnstableQueueError

#: The relative accuracy of every exact probability and density.
ACCURACY = 1e-8

_ROWS_AT_ONCE = 1024


def in_blocks(function: Function, x: Floats) -> Floats:
    """Apply a function that builds a row for each point, without holding all rows at once."""
    flat = np.ravel(x)
    result = np.empty(flat.shape)
    for start in range(0, flat.size, _ROWS_AT_ONCE):
        result[start : start + _ROWS_AT_ONCE] = function(flat[start : start + _ROWS_AT_ONCE])
    return result.reshape(np.shape(x))


def stable_load(load: float) -> float:
    """Return the load if a queue with unlimited capacity has a steady state at it."""
    if load >= 1:
        raise UnstableQueueError(
            f"the utilisation is {load:.12g}, and a queue with unlimited capacity needs it below 1"
        )
    if load < 1e-100:
        raise ValueError(f"arrival_rate gives a utilisation of {load:g}, below the limit of 1e-100")
    return load
