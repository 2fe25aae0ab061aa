"""The steady state of a Markovian queue whose customers may refuse to join it."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from maxentq._arguments import MAX_STATES, Floats, integer, integers, real
from maxentq.distributions.base import Discrete, Values, plain
from maxentq.errors import UnstableQueueError
from maxentq.queues.balking.weights import TooLongError, Weights, log_load, log_place

_UNDERFLOW = 790.0  # nats below the mode at which even 2**53 states add up to less than any float
_TABLE = 2**17  # up to this many states are held one by one
_CHUNK = 2**13  # partial panels summed at a time, which bounds the memory


class Balking(Discrete):
    r"""The number in an M/M/c queue whose arrivals are put off by the line ahead of them.

    An arrival who finds a server free joins. One who finds :math:`n \ge c` present joins with
    probability :math:`(n - c + 2)^{-r}`. With one server the steady state is

    .. math:: p_n = \frac{\rho^n}{Z\,(n!)^r},

    the Conway–Maxwell–Poisson distribution (Arizono and Takemoto, 2021, eqs. 2.13–2.15).
    It is geometric at :math:`r = 0` and Poisson at :math:`r = 1`. With :math:`c` servers,

    .. math:: p_n \propto \frac{\rho^n}{\min(n, c)!\; c^{(n - c)^+}\, ((n - c + 1)^+!)^r}.

    Parameters
    ----------
    rho : float
        The offered load :math:`\lambda / \mu`, counting the customers who balk. It may exceed
        the number of servers when `r` is positive.
    r : float
        The strength of balking, at least 0.
    servers : int
        The number of servers :math:`c`, up to :math:`10^7`.

    Raises
    ------
    UnstableQueueError
        If nobody balks and `rho` is at least `servers`.
    ValueError
        If the distribution reaches past :math:`2^{53}` customers, where floats skip integers. An
        overloaded queue settles near :math:`(\rho / c)^{1 / r}`, which is vast when `r` is small.

    Examples
    --------
    >>> import maxentq as mq
    >>> queue = mq.Balking(1.2, 0.25)
    >>> round(queue.pmf(0), 6), round(queue.mean(), 3), queue.ppf(0.99)
    (0.123284, 3.67, 13.0)
    >>> round(queue.share_lost, 4), round(queue.mean_wait(service_rate=25), 4)
    (0.2694, 0.1274)
    >>> round(mq.Balking(3, 0.5, servers=2).mean(), 6)
    3.664748
    """

    def __init__(self, rho: float, r: float, *, servers: int = 1) -> None:
        self._rho = real("rho", rho, above=0)
        self._r = real("r", r, at_least=0)
        self._servers = integer("servers", servers, at_least=1, at_most=MAX_STATES)
        if self._r == 0 and self._rho >= self._servers:
            raise UnstableQueueError(
                f"the utilisation rho / servers is {self.load:.12g}, and with r = 0 nobody "
                "balks, so the queue grows without limit: it needs r > 0 or a utilisation below 1"
            )
        try:
            self._weights = Weights(log_load(self._rho, self._servers), self._r, self._servers)
            self._starts, self._lengths = self._weights.panels(_UNDERFLOW, _TABLE)
        except TooLongError:
            raise ValueError(
                f"r = {self._r:g} is too small for a utilisation rho / servers of "
                f"{self.load:.16g}: the queue reaches past the limit of 2**53 customers"
            ) from None

        offsets, masses, scale = self._weights.terms(self._starts, self._lengths)
        panels = masses.sum(axis=1)
        # At light load nearly all the mass is in one state, and the rest must not be rounded away.
        top = panels.argmax()
        rest = np.delete(panels, top).sum() / panels[top]
        self._log_total = scale + math.log(panels[top]) + math.log1p(rest)
        total = panels.sum()
        self._before_panel = np.append(0, np.cumsum(panels / total))
        self._from_panel = np.append(np.cumsum(panels[::-1] / total)[::-1], 0)
        used = masses != 0
        self._offsets, self._masses = offsets[used], masses[used] / total

    @property
    def rho(self) -> float:
        r"""The offered load :math:`\lambda / \mu`."""
        return self._rho

    @property
    def load(self) -> float:
        """The offered load for each server, ``rho / servers``."""
        return self._rho / self._servers

    @property
    def r(self) -> float:
        """The strength of balking."""
        return self._r

    @property
    def servers(self) -> int:
        """The number of servers."""
        return self._servers

    def joining_probability(self, n: ArrayLike) -> Values:
        r"""Return :math:`\lambda_n / \lambda`, the chance that an arrival who finds `n` joins.

        Examples
        --------
        >>> Balking(1.2, 1).joining_probability([0, 1, 3])
        array([1.  , 0.5 , 0.25])
        """
        place = np.maximum(integers("n", n, at_least=0) - self._servers + 2, 1)
        with np.errstate(under="ignore"):
            return plain(place**-self._r)

    @property
    def share_lost(self) -> float:
        r"""The share of arrivals who balk, :math:`1 - \sum_n p_n \lambda_n / \lambda`."""
        with np.errstate(over="ignore"):
            lost = -np.expm1(-self._r * log_place(self._states, self._servers))
        return min(float(self._masses @ lost), 1.0)

    def mean_wait(self, service_rate: float = 1) -> float:
        r"""Return the mean wait before service of the customers who join.

        By Little's law it is :math:`E[(N - c)^+] / (\mu\, E[\min(N, c)])`. The default
        `service_rate` gives it in mean service times.

        Examples
        --------
        >>> round(Balking(0.5, 0).mean_wait(), 12)  # M/M/1
        1.0
        """
        rate = real("service_rate", service_rate, above=0)
        waiting = self._masses @ np.maximum(self._states - self._servers, 0)
        busy = self._masses @ np.minimum(self._states, self._servers)
        return float(waiting / busy) / rate if waiting else 0.0

    def support(self) -> tuple[int, float]:
        """Return the two ends of the support."""
        return 0, math.inf

    def var(self) -> float:
        """Return the variance."""
        return float(self._masses @ (self._offsets - self._masses @ self._offsets) ** 2)

    def entropy(self) -> float:
        """Return the entropy in nats."""
        return float(self._log_total - self._masses @ self._weights.log(self._offsets))

    def __repr__(self) -> str:
        servers = f", servers={self._servers}" if self._servers > 1 else ""
        return f"Balking(rho={self._rho!r}, r={self._r!r}{servers})"

    @property
    def _states(self) -> Floats:
        return np.asarray(self._weights.mode + self._offsets)

    def _moment(self, order: int, /) -> Values:
        size = self._states.max() or 1.0
        if order * math.log(size) < 700:
            return self._masses @ self._states**order
        # The power overflows at far states even where the moment does not.
        with np.errstate(divide="ignore"):
            logs = np.log(np.abs(self._masses)) + order * np.log(self._states)
        return np.sign(self._masses) @ np.exp(logs - logs.max()) * np.exp(logs.max())

    def _logpmf(self, k: Floats) -> Values:
        # Near the largest float, ln k! overflows although r ln k! may not.
        return np.where(
            k > 1e300, -np.inf, self._weights.log(k.clip(0, 1e300) - self._weights.mode)
        ) - float(self._log_total)

    def _mass(self, starts: Floats, lengths: Floats) -> Floats:
        """Return the probability of each range, which lies within one panel."""
        mass = np.empty_like(starts)
        for first in range(0, starts.size, _CHUNK):
            part = slice(first, first + _CHUNK)
            offsets, factors = self._weights.rule(starts[part], lengths[part])
            mass[part] = (factors * np.exp(self._weights.log(offsets) - self._log_total)).sum(1)
        return mass

    def _sides(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the cdf and the sf. The smaller is summed, and the larger is its complement."""
        cut = x + 1 - self._weights.mode
        edges = np.append(self._starts, self._starts[-1] + self._lengths[-1])
        panel = (np.searchsorted(edges, cut, side="right") - 1).clip(0)
        lower = self._before_panel[panel] < self._from_panel[panel]
        inside = (cut > edges[panel]) & (cut < edges[-1])
        side = np.where(lower, self._before_panel[panel], self._from_panel[panel + inside])
        if inside.any():
            cut, panel, left = cut[inside], panel[inside], lower[inside]
            starts = np.where(left, edges[panel], cut)
            side[inside] += self._mass(starts, np.where(left, cut, edges[panel + 1]) - starts)
        return np.where(lower, side, 1 - side), np.where(lower, 1 - side, side)

    def _cdf(self, x: Floats) -> Values:
        return self._sides(x)[0]

    def _sf(self, x: Floats) -> Values:
        return self._sides(x)[1]

    def _invert(self, rising: Callable[[Floats], Floats], goal: Floats) -> Floats:
        """Return the first state at which `rising`, whose steps are the pmf, reaches the goal."""
        edges = self._weights.mode + np.append(-self._weights.mode, self._starts + self._lengths)
        panel = np.searchsorted(np.maximum.accumulate(rising(edges[1:] - 1)), goal)
        short, enough = edges[panel] - 1, edges[panel + 1] - 1
        guess = self._midpoint(short, enough)
        attempt = 0
        while (open_ := enough - short > 1).any():
            at = guess[open_].clip(short[open_] + 1, enough[open_] - 1)
            miss = goal[open_] - rising(at)
            short[open_] = np.where(miss > 0, at, short[open_])
            enough[open_] = np.where(miss > 0, enough[open_], at)
            # Newton's method needs a few steps. Where rounding stalls it, bisection takes over.
            attempt += 1
            if attempt < 10:
                guess[open_] = np.ceil(at + miss / np.maximum(np.exp(self._logpmf(at)), 1e-290))
            else:
                guess = self._midpoint(short, enough)
        return np.asarray(enough)

    def _ppf(self, q: Floats) -> Values:
        return self._invert(self._cdf, q)

    def _isf(self, q: Floats) -> Values:
        return self._invert(lambda x: -self._sf(x), -q)
