"""The weights of the balking distribution, and sums of them over ranges of any length.

The normalising constant has no closed form, and a queue with little balking spreads over billions
of states. The weights are log-concave, so we sum outwards from the mode until they are negligible:
state by state where that is cheap, and otherwise by panels, with 16 evaluations for each.
Positions are offsets from the mode, so that a large mean costs no digits.
"""

import math
from functools import cache

import numpy as np
import scipy

from maxentq._arguments import MAX_INTEGER, Floats
from maxentq.distributions._stirling import stirling_error

_NODES = 16
_PROBES = 2.0 ** np.arange(2, 54)


class TooLongError(ValueError):
    """The distribution reaches queue lengths that floats cannot count."""


def log_load(rho: float, servers: int) -> float:
    """Return ln(rho / servers), with its relative accuracy kept near full load."""
    if servers / 2 < rho < 2 * servers:
        return math.log1p((rho - servers) / servers)
    return math.log(rho) - math.log(servers)


def log_place(found: Floats, servers: int) -> Floats:
    """Return ln max(n - c + 2, 1). Times -r, it is the log of the chance of joining."""
    return np.log(np.maximum(found - servers + 2, 1))


def log_factorial_remainder(offset: Floats, anchor: float) -> Floats:
    """Return ln (anchor + offset)! - ln anchor! - offset ln(anchor + 1), without cancellation."""
    z = anchor + 1
    bend: Floats = scipy.special.gammaln(z + offset) - math.lgamma(z) - offset * math.log(z)
    if z < 1000:
        return bend
    d = np.maximum(offset, 100 - z)
    stirling = (z + d - 0.5) * np.log1p(d / z) - d
    stirling += stirling_error(z + d) - stirling_error(z)
    return np.where(offset > 100 - z, stirling, bend)


def _log_term(offset: Floats, anchor: float, log_rate: float, power: float) -> Floats:
    """Return the log of rate^k / (k!)^power at k = anchor + offset, less that at the anchor."""
    if anchor < 1000:
        rise = scipy.special.gammaln(anchor + 1 + offset) - scipy.special.gammaln(anchor + 1)
        return np.asarray(offset * log_rate - power * rise)
    slope = log_rate - power * math.log(anchor + 1)
    return offset * slope - power * log_factorial_remainder(offset, anchor)


@cache
def _euler_maclaurin() -> tuple[Floats, Floats]:
    """Return Gauss-Legendre nodes, and their weights for a sum as a polynomial in (2 / length)².

    The mean of a polynomial over equally spaced midpoints is its integral plus the Euler-Maclaurin
    corrections, which end. Applying that to the interpolant through the nodes gives the weights.
    """
    legendre = np.polynomial.legendre
    nodes, weights = legendre.leggauss(_NODES)
    interpolants = legendre.legvander(nodes, _NODES - 1).T * weights
    interpolants *= np.arange(_NODES)[:, None] + 0.5
    bernoulli = scipy.special.bernoulli(_NODES)
    rows = [weights / 2]
    for k in range(2, _NODES, 2):
        ends = legendre.legval([-1, 1], legendre.legder(interpolants, k - 1))
        factor = (2.0 ** (1 - k) - 1) * bernoulli[k] / math.factorial(k)
        rows.append(factor * (ends[:, 1] - ends[:, 0]) / 2)
    return nodes, np.array(rows)


class Weights:
    """Unnormalised probabilities, which are 1 at the mode. ``log_load`` is ln(rho / servers)."""

    def __init__(self, log_load: float, r: float, servers: int) -> None:
        self.log_load, self.r, self.servers = log_load, r, servers
        if log_load < 0:
            self.mode = float(min(math.floor(servers * math.exp(log_load)), servers - 1))
        elif log_load < r * math.log(MAX_INTEGER):
            self.mode = float(servers - 1 + math.floor(math.exp(log_load / r)))
        else:
            raise TooLongError

    def log(self, offset: Floats) -> Floats:
        """Return the log weight at ``mode + offset``."""
        # The distribution is a Poisson head up to servers - 1, times a one-server distribution from
        # there on.
        past = self.mode - (self.servers - 1)
        with np.errstate(over="ignore"):
            if self.servers == 1:
                return _log_term(offset, past, self.log_load, self.r)
            if past >= 0:
                head, tail = np.minimum(offset + past, 0), np.maximum(offset, -past)
            else:
                head, tail = np.minimum(offset, -past), np.maximum(offset + past, 0)
            log_rho = self.log_load + math.log(self.servers)
            return _log_term(head, min(self.mode, self.servers - 1), log_rho, 1) + _log_term(
                tail, max(past, 0), self.log_load, self.r
            )

    def panels(
        self, depth: float, singly: int, low: float = 0, high: float = math.inf
    ) -> tuple[Floats, Floats]:
        """Cut the states from ``low`` to ``high`` into panels, and return their starts and lengths.

        States more than ``depth`` below the largest log weight in the range may be left out.
        If no more than ``singly`` are left, each is a panel of its own.
        """
        low, high = low - self.mode, high - self.mode
        peak = min(max(0, low), high)
        probes = np.concatenate([[peak], peak - _PROBES, peak + _PROBES]).clip(low, high)
        logs = self.log(probes)
        floor = logs[0] - depth
        faint = logs < floor
        first = probes[faint & (probes < peak)].max(initial=low)
        last = probes[faint & (probes > peak)].min(initial=high)
        if self.mode + last > MAX_INTEGER:
            raise TooLongError
        if last - first < singly:
            starts = np.arange(first, last + 1)
            return starts, np.ones_like(starts)

        kink = self.servers - 1 - self.mode
        edges = np.unique([first, peak, min(max(kink, first), last), last + 1])
        while True:
            starts, lengths, logs = edges[:-1], np.diff(edges), self.log(edges)
            # A polynomial fits where the weight changes little and the pole of ln k! is far away.
            to_pole = starts - np.where(starts >= kink, kink, -self.mode)
            rough = (np.abs(np.diff(logs)) > 2) | (2 * lengths > to_pole)
            matters = np.maximum(logs[:-1], logs[1:]) >= floor
            split = rough & matters & (lengths > _NODES)
            if not split.any():
                return starts[matters], lengths[matters]
            edges = np.union1d(edges, starts[split] + lengths[split] // 2)

    @staticmethod
    def rule(starts: Floats, lengths: Floats) -> tuple[Floats, Floats]:
        """Return nodes and factors, a row for each range, that sum a smooth function over it.

        The rule is exact on up to 16 integers, and for polynomials of degree 15 on any number.
        """
        start, length = starts[:, None], lengths[:, None]
        if lengths.max() == 1:
            return start, length
        nodes, polynomial = _euler_maclaurin()
        steps = np.arange(_NODES)
        factors = length * ((2 / length) ** (2 * np.arange(len(polynomial))) @ polynomial)
        short = length <= _NODES
        return (
            start + np.where(short, np.minimum(steps, length - 1), length * (nodes + 1) / 2 - 0.5),
            np.where(short, steps < length, factors),
        )

    def terms(self, starts: Floats, lengths: Floats) -> tuple[Floats, Floats, float]:
        """Return offsets, masses and a log scale, such that masses @ f(offsets) sums f by weight.

        Each panel has a row. The masses are to be multiplied by the exponential of the scale.
        """
        offsets, factors = self.rule(starts, lengths)
        logs = self.log(offsets)
        scale = float(logs.max())
        return offsets, factors * np.exp(logs - scale), scale
