"""The logarithm of a tail that underflows, found by adding up the log density.

The tail runs from `x` to `end`, which may be infinite and may lie on either side. The nodes of a
rule go on a new first axis, so that an array of distributions still broadcasts.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
import scipy

from maxentq._arguments import Floats

_VALUES_AT_ONCE = 2**18
# Logarithms of distances that span the range of a float.
_SCALES = np.arange(-700.0, 701, 10)
# In the log of the distance a falling density is one smooth bump, and the trapezium rule with
# this step gives its area to rounding error.
_STEP = 0.25
_AROUND = np.arange(-40, 50, _STEP)
# A tail on the integers that outlasts this many terms is flat enough to be an integral.
_TERMS = 256


def _blocks(nodes: Floats, x: Floats) -> list[Floats]:
    parts = min(nodes.size, 1 + nodes.size * x.size // _VALUES_AT_ONCE)
    return np.array_split(nodes.reshape(-1, *[1] * x.ndim), parts)


def _log_total(log_term: Callable[[Floats], Floats], nodes: Floats, x: Floats) -> Floats:
    totals = (scipy.special.logsumexp(log_term(block), axis=0) for block in _blocks(nodes, x))
    return np.asarray(reduce(np.logaddexp, totals))


def log_integral(log_density: Callable[[Floats], Any], x: Floats, end: Any) -> Floats:
    """Return the log of the integral of a density from `x` to `end`."""
    side, distance = np.where(end > x, 1, -1), np.abs(end - x)

    def log_term(t: Floats) -> Floats:
        # The distance is e^t at first, and then closes in on a finite end.
        log_share = scipy.special.log_expit(np.log(distance) - t)
        points = x + side * np.exp(t + log_share)
        logs = log_density(points) + t + 2 * log_share
        return np.where(logs < np.inf, logs, -np.inf)

    with np.errstate(all="ignore"):
        heights = np.concatenate([log_term(block) for block in _blocks(_SCALES, x)])
        peak = _SCALES[heights.argmax(axis=0)]
        return _log_total(lambda t: log_term(peak + t), _AROUND, x) + float(np.log(_STEP))


def log_tail_sum(log_pmf: Callable[[Floats], Any], x: Floats, end: Any) -> Floats:
    """Return the log of the sum of a mass function from `x` up to `end`, which has no mass."""
    side = np.where(end > x, 1, -1)
    last = end - side + np.zeros(x.shape)

    def between(points: Floats) -> Floats:
        below = np.floor(points)
        first, second = log_pmf(below), log_pmf(below + 1)
        line: Floats = first + (points - below) * (second - first)
        return np.where(points > below, line, np.asarray(first, dtype=float))

    head = _log_total(lambda steps: log_pmf(x + side * steps), np.arange(float(_TERMS)), x)
    start = x + side * (_TERMS - 0.5)
    more = side * (last - start) > 0
    if not more.any():
        return head
    # The integral stops at a finite end, and so leaves out half of the last term.
    rest = np.logaddexp(log_integral(between, start, last), log_pmf(last) - np.log(2))
    return np.asarray(np.logaddexp(head, np.where(more, rest, -np.inf)))
