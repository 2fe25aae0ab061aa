r"""Lindley's recursion, :math:`W_i = \max(W_{i-1} + S_{i-1} - A_i, 0)`, without a loop over i.

The usual vectorised form subtracts a running minimum from a cumulative sum. That sum drifts
without bound, so a wait becomes the difference of two huge numbers: at a load of 1e-9, a million
customers leave it one digit. Here the steps are composed instead. Two maps of the form
``w -> max(w + step, floor)`` make a third of the same form, so neighbours are merged in pairs,
the half-length problem is solved, and the gaps are filled in. The work is linear, and a sum
reaches the answer only if it lies within one busy period.
"""

import numpy as np

from maxentq._arguments import Floats

# Customers handled at a time: few enough that the temporaries stay in the cache.
BLOCK = 1 << 16
# Below this length a plain loop is quicker than a round of NumPy calls.
_SHORT = 32
# In binary, 0.1 + 0.2 exceeds 0.3. A wait this small beside the gap before it is such a tie.
_TIE = 1e-13


def waiting_times(interarrival: Floats, service: Floats) -> Floats:
    """Each customer's wait, from an empty start. ``interarrival[i]`` is the gap before i."""
    waits = np.empty(len(service))
    waits[0] = 0.0
    zeros = np.zeros(min(BLOCK, len(service)))
    for start in range(1, len(service), BLOCK):
        stop = min(start + BLOCK, len(service))
        gaps, block = interarrival[start:stop], waits[start:stop]
        steps = service[start - 1 : stop - 1] - gaps
        _scan(float(waits[start - 1]), steps, zeros[: stop - start], block)
        block *= block > _TIE * gaps
    return waits


def _scan(first: float, steps: Floats, floors: Floats, out: Floats) -> None:
    """Fill ``out[i] = max(out[i - 1] + steps[i], floors[i])``, with ``first`` before ``out[0]``."""
    if len(steps) <= _SHORT:
        for i, (step, floor) in enumerate(zip(steps.tolist(), floors.tolist(), strict=True)):
            out[i] = first = max(first + step, floor)
        return
    second = steps[1::2]
    pair_floors = floors[:-1:2] + second
    np.maximum(pair_floors, floors[1::2], out=pair_floors)
    after_pairs = np.empty(len(second))
    _scan(first, steps[:-1:2] + second, pair_floors, after_pairs)
    out[0] = max(first + steps[0], floors[0])
    out[1::2] = after_pairs
    rest = steps[2::2]
    np.maximum(after_pairs[: len(rest)] + rest, floors[2::2], out=out[2::2])
