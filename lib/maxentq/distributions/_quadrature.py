"""The Gauss-Legendre rule on panels, and the entropy of a long distribution on the integers."""

from collections.abc import Callable
from functools import cache

import numpy as np
import scipy

from maxentq._arguments import Floats

Function = Callable[[Floats], Floats]


@cache
def _unit_rule(points: int) -> tuple[Floats, Floats]:
    nodes, weights = scipy.special.roots_legendre(points)
    return (nodes + 1) / 2, weights / weights.sum()


def gauss(left: Floats, right: Floats, points: int = 20) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights, with one row for each interval."""
    nodes, weights = _unit_rule(points)
    width = (right - left)[..., None]
    return left[..., None] + width * nodes, width * weights


def entropy_of_counts(
    log_pmf: Function, low: int, smooth_from: int, cuts: Floats | tuple[()] = ()
) -> float:
    """The entropy of a discrete distribution whose formula is smooth from ``smooth_from`` on.

    The tail may be too long to add up, so it is integrated (Euler-Maclaurin), in panels that are
    also divided at `cuts`.
    """

    def term(n: Floats) -> Floats:
        return np.asarray(scipy.special.entr(np.exp(log_pmf(n))))

    head = term(np.arange(low, smooth_from + 1.0))
    total = float(head[:-1].sum() + (head[-1] - head[-2]) / 24)
    left, piece = smooth_from - 0.5, head[-1]
    while piece > 1e-16 * total or left < max(cuts, default=0):
        edges = np.unique(np.clip([left, *cuts, 1.5 * left], left, 1.5 * left))
        nodes, weights = gauss(edges[:-1], edges[1:])
        piece = (weights * term(nodes)).sum()
        total, left = total + float(piece), 1.5 * left
    return total
