"""The distribution of a positive M/G/1 wait: for hyperexponential, constant and general service."""

import math
from abc import abstractmethod
from functools import cached_property

import numpy as np
import scipy

from maxentq._arguments import Floats
from maxentq.distributions._log_tail import log_integral
from maxentq.distributions._quadrature import gauss
from maxentq.distributions.base import SMALLEST, Values
from maxentq.distributions.positive_wait import PositiveWait
from maxentq.errors import ConvergenceError
from maxentq.exact._embedded_chain import solve_chain
from maxentq.exact._numerics import in_blocks
from maxentq.exact._renewal import Renewal
from maxentq.exact._service_time import ServiceTime

# A form is continued if it gives the last two fifths of the known log tail to within this.
_SETTLED = 0.01


def hyperexponential_wait(rate: float, chances: Floats, speeds: Floats) -> tuple[Floats, Floats]:
    """The terms of ``P(W > t) = sum(weights * exp(-decays * t))``, as weights and decays.

    They are the residues and poles of the Pollaczek-Khinchine transform. There is one pole below
    each service rate, and above the one before. ``speeds`` must be increasing.
    """
    speeds = speeds / rate
    idle = 1 - (chances / speeds).sum()

    def miss(offset: float, anchor: float) -> float:
        gaps = (speeds - anchor) - offset
        if anchor == 0:
            # Subtracting the load from both sides keeps a pole near 0 accurate.
            return float(offset * (chances / (speeds * gaps)).sum() - idle)
        return float((chances / gaps).sum() - 1)

    weights, decays = np.empty(len(speeds)), np.empty(len(speeds))
    for j, (low, high) in enumerate(zip(np.append(0, speeds[:-1]), speeds, strict=True)):
        # A pole can lie within rounding of a service rate, so it is found as an offset from one.
        half = (high - low) / 2
        anchor, sign = (low, 1) if miss(half, low) > 0 else (high, -1)
        offset = sign * half
        while sign * miss(offset, anchor) > 0:
            offset /= 2
        if offset != sign * half:
            offset = scipy.optimize.brentq(
                miss, offset, 2 * offset, (anchor,), xtol=1e-300, rtol=1e-15
            )
        gaps = (speeds - anchor) - offset
        decays[j] = anchor + offset
        weights[j] = idle / (decays[j] * (chances / gaps / gaps).sum())
    return weights, rate * decays


class _SmoothWait(PositiveWait):
    """A positive wait whose density is known to full accuracy."""

    def __init__(self, rate: float, distribution: ServiceTime) -> None:
        super().__init__(distribution, rate * distribution.mean, 1 - rate * distribution.mean)
        self._rate, self._law = rate, distribution

    @abstractmethod
    def _panels(self) -> Floats:
        """Edges between which the density is smooth, out to a negligible tail."""

    @abstractmethod
    def _continued(self, x: Floats) -> tuple[Floats, Floats]:
        """The logarithms of the tail and of the density, where the tail is below `SMALLEST`."""

    def _logsf(self, x: Floats) -> Values:
        return self._continued(x)[0]

    def _logpdf(self, x: Floats) -> Values:
        logs = np.log(self._pdf(x))
        if np.any(far := self._sf(x) < SMALLEST):
            logs[far] = self._continued(x[far])[1]
        return logs

    def _cdf(self, x: Floats) -> Values:
        return 1 - self._sf(x)

    def _isf(self, q: Floats) -> Values:
        if np.any(q * self._load < SMALLEST):
            raise ConvergenceError(f"q must be at least {SMALLEST:g} for an accurate quantile")
        return super()._isf(q)

    def entropy(self) -> float:
        edges = self._panels()
        nodes, weights = gauss(edges[:-1], edges[1:])
        return float((weights * scipy.special.entr(self.pdf(nodes))).sum())


class GeneralWait(_SmoothWait):
    """The solution of the renewal equation."""

    def __init__(self, rate: float, distribution: ServiceTime) -> None:
        super().__init__(rate, distribution)
        self._solution = Renewal(rate, distribution)

    def _pdf(self, x: Floats) -> Values:
        return self._solution.pdf(x) / self._load

    def _sf(self, x: Floats) -> Values:
        return np.where(x > 0, self._solution.sf(x) / self._load, 1.0)

    @cached_property
    def _last_known(self) -> float:
        return float(self.isf(10 * SMALLEST / self._load))

    def _continued(self, x: Floats) -> tuple[Floats, Floats]:
        # Past the last digits of the solution, the tail is one exponential (Cramér and Lundberg)
        # or, if the service is long-tailed, that of one residual service. The solution says which.
        times = self._last_known * np.array([0.6, 0.8, 1])
        known = np.log(self._sf(times))
        slope = (known[2] - known[1]) / (times[2] - times[1])
        if np.ptp(known - slope * times) < _SETTLED:
            logs = known[-1] + slope * (x - times[-1])
            return logs, logs + math.log(-slope)
        if (logsf := self._law.logsf) is not None:
            residual = log_integral(logsf, np.append(times, x), math.inf)
            gaps = known - residual[:3]
            if np.all(residual > -np.inf) and np.ptp(gaps) < _SETTLED:
                return residual[3:] + gaps[-1], logsf(x) + gaps[-1]
        raise ConvergenceError(
            f"the tail of the wait can be followed only to t = {times[-1]:.6g}, where it is about "
            f"{SMALLEST:g} and has not yet settled into a form that can be continued"
        )

    def _panels(self) -> Floats:
        self._solution.extend(tail=1e-15 * self._load)
        edges = self._solution.edges
        return np.union1d(edges, self._law.edges[self._law.edges < edges[-1]])


class ConstantServiceWait(_SmoothWait):
    """M/D/1, from its queue length. Erlang's alternating sum would lose every digit in the tail.

    With service time D and (k - 1) D <= t < k D, a customer waits more than t when at least k
    others are ahead and not yet in service D after an instant kD - t before the arrival. Those
    are the ones who were queueing at that instant, and the Poisson arrivals since.
    """

    # By this many service times, the tail is a single exponential to rounding error.
    _FAR = 128
    _ARRIVALS = np.arange(80)

    def __init__(self, rate: float, distribution: ServiceTime) -> None:
        super().__init__(rate, distribution)
        self._mass, self._tail = solve_chain(rate, distribution, self._FAR + 2)
        self._mass[:2] = 0, self._mass[:2].sum()
        self._tail[0] = 1
        self._decay = _constant_service_decay(self._load)

    def _pdf(self, x: Floats) -> Values:
        scaled, log_factor = self._average(self._mass, x)
        return scaled / self._law.mean * np.exp(log_factor)

    def _sf(self, x: Floats) -> Values:
        tail, log_factor = self._average(self._tail, x)
        return np.where(x > 0, tail * np.exp(log_factor) / self._load, 1.0)

    def _continued(self, x: Floats) -> tuple[Floats, Floats]:
        # Cramér's exponential. The ripple on it, one for each service time, fades slowly only at
        # the very lightest loads.
        services, idle = x / self._law.mean, 1 - self._load
        if np.any((1 + (2 * math.pi / self._decay) ** 2) ** (-services / 2) > _SETTLED):
            raise ConvergenceError(f"at so light a load, a tail below {SMALLEST:g} is not known")
        logs = math.log(idle / (self._decay - idle) / self._load) - self._decay * services
        return logs, logs + math.log(self._decay / self._law.mean)

    def _average(self, table: Floats, t: Floats) -> tuple[Floats, Floats]:
        time = self._law.mean

        def block(t: Floats) -> Floats:
            whole, part = np.divmod(t, time)
            expected = (self._rate * (time - part))[:, None]
            poisson = np.exp(-expected) * expected**self._ARRIVALS
            poisson /= scipy.special.factorial(self._ARRIVALS)
            ahead = np.maximum(whole.astype(int)[:, None] + 1 - self._ARRIVALS, 0)
            return np.asarray((poisson * table[ahead]).sum(axis=1))

        near = np.minimum(t, self._FAR * time)
        return in_blocks(block, near), -self._decay * ((t - near) / time)

    def _panels(self) -> Floats:
        far = self._FAR + np.arange(1, 20) * 3 / self._decay
        return self._law.mean * np.concatenate([np.arange(0, self._FAR + 0.1, 0.25), far])


def _constant_service_decay(load: float) -> float:
    """The root of load (e^x - 1) / x = 1, which is the decay of the tail in one service time."""
    odds = (1 - load) / load

    def miss(x: float) -> float:
        # (e^x - 1) / x - 1, which cancels for small x unless it is written as Kummer's function.
        return math.log(x / 2 * scipy.special.hyp1f1(1, 3, x) / odds)

    low, high = math.log1p(odds), 3 * math.log1p(odds)
    return float(scipy.optimize.brentq(miss, low, high, xtol=1e-300, rtol=1e-15))
