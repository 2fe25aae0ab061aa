"""The answers for a queue with gamma distributions, from the chain of its surrogate."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

import numpy as np
import scipy

from maxentq._arguments import Floats
from maxentq._numerics import log_sum
from maxentq.distributions import Continuous, Discrete, Gamma
from maxentq.distributions.from_density import DEPTH, FromDensity
from maxentq.distributions.sums import Rescaled, Time, mixture
from maxentq.queues.ggc.gamma import accuracy, random_walk, regular_loss
from maxentq.queues.ggc.gamma.chain import Chain, Levels
from maxentq.queues.ggc.gamma.gaussian_limit import Profile
from maxentq.queues.ggc.gamma.queue_length import (
    Line,
    joined,
    log_busy_and_idle,
    two_moment_weights,
    with_busy,
    with_full,
)
from maxentq.queues.ggc.gamma.surrogate import Parameters, Surrogate
from maxentq.queues.ggc.ge import GEType, log

# Nearer than this to a load of 1, each answer is proportional to the distance or independent of it.
_CRITICAL = 1e-6
# Service counts as constant if the servers' spread adds less than this share to the arrivals'.
_CYCLIC = 0.05
# With no room to wait, whole customers are lost, however regular the traffic. This is the variance
# that comes of rounding both the arrivals and the departures to whole numbers.
_ROUNDING_VARIANCE = 2 / 12
# One approximation gives way to another over this factor in an SCV, so that no answer takes a step.
_BLEND = 1.2
_SMALLEST_MEAN = 1e-280  # a shorter mean wait has lost its digits to underflow


def _ramp(larger: float, smaller: float) -> float:
    """Return a weight that rises from 0, where the two are equal, to 1 at a ratio of `_BLEND`."""
    if larger >= _BLEND * smaller:
        return float(larger > 0)
    return math.log(larger / smaller, _BLEND) if larger > smaller else 0.0


def _closeness_to_one(scv: float) -> float:
    return 1 - _ramp(max(scv, 1), min(scv, 1))


def _parts(levels: Levels, chain: Chain) -> tuple[Floats, Line, float]:
    """Return the log chances of 0, ..., c busy servers, the line, and the log total weight."""
    line = Line(levels.low[chain.servers :], levels.gap, chain.log_ratio, levels.high)
    head = np.append(levels.low[: chain.servers], line.log_total())
    return head - log_sum(head), line, log_sum(head)


class GammaType:
    """All that does not depend on the capacity. At least one SCV must be above 0."""

    def __init__(
        self,
        load: Fraction,
        arrival_scv: float,
        service_scv: float,
        servers: int,
        exponential: bool = False,  # whether the surrogate must have exponential service
    ) -> None:
        self.load, self.servers = load, servers
        self._scvs = arrival_scv, service_scv
        self._log_load = log(load)
        self._noncritical_log_load = math.copysign(
            max(abs(self._log_load), _CRITICAL), self._log_load
        )
        self._critical_scale = (
            self._log_load / self._noncritical_log_load
        )  # 1, except beside a load of 1
        self._exponential = exponential or service_scv == 1
        queue = Parameters(servers, arrival_scv, service_scv)
        self._surrogate = Surrogate(queue, exponential=self._exponential)
        self._chains: dict[float, Chain] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.load, *self._scvs, self.servers)  # without the solved chains

    def _chain_log_load(self, capacity: float) -> float:
        """Return the surrogate's log load. With no capacity it is kept away from 0."""
        extra = _ROUNDING_VARIANCE if capacity == self.servers and self.load > 1 else 0
        log_load = self._surrogate.log_load(self._noncritical_log_load, extra)
        return log_load * self._critical_scale if math.isfinite(capacity) else log_load

    def _chain(self, capacity: float = math.inf) -> Chain:
        log_load = self._chain_log_load(capacity)
        if log_load not in self._chains:
            self._chains[log_load] = self._surrogate.chain(log_load)
        return self._chains[log_load]

    @cached_property
    def _unlimited(self) -> Levels:
        return self._chain().levels(math.inf)

    @cached_property
    def _log_ratio(self) -> float:
        """The exact log ratio between the chances of long lines, kept apart from 0."""
        return random_walk.log_ratio(self._noncritical_log_load, *self._scvs)

    @cached_property
    def _stretch(self) -> float:
        """The places far down the queue's line that are worth one in the surrogate's."""
        factor = self._chain().log_ratio / self._log_ratio
        return 1.0 if abs(factor - 1) < 1e-8 else factor

    @property
    def _regularity(self) -> float:
        """The weight of the corrections for servers that are more regular than the chain's."""
        if self.servers == 1 or self._exponential:
            return 0.0
        return _ramp(self._surrogate.reduced.service_scv, self._scvs[1])

    @property
    def _cyclic_weight(self) -> float:
        """How far service is so nearly constant that the servers take the customers in turn."""
        arrival_scv, service_scv = self._scvs
        limit = _BLEND * _CYCLIC * arrival_scv
        return self._regularity * _ramp(limit, (self.servers - 1) * service_scv)

    @cached_property
    def _with_exponential_chain(self) -> "GammaType":
        return GammaType(self.load, *self._scvs, self.servers, exponential=True)

    def _blended(self, answer: Callable[["GammaType"], Any], capacity: float = math.inf) -> Any:
        """Return an answer, moved towards that of the exponential chain where that is nearly exact.

        It is so for nearly exponential service and, if nobody can wait, nearly Poisson arrivals.
        """
        nearly_exact = self._scvs if capacity == self.servers else self._scvs[1:]
        weight = 0 if self._exponential else max(map(_closeness_to_one, nearly_exact))
        if not weight:
            return answer(self)
        return (1 - weight) * answer(self) + weight * answer(self._with_exponential_chain)

    def _is_erlang_b(self, capacity: float) -> bool:
        """Whether arrivals are Poisson and nobody can wait, so that service_scv does not matter."""
        return capacity == self.servers and self._scvs[0] == 1

    @cached_property
    def _erlang_b(self) -> Discrete:
        """The distribution of the number present in that case."""
        return GEType(self.load, 1, 1, self.servers).queue_length(self.servers)

    @cached_property
    def _erlang_b_odds(self) -> float:
        head = self._erlang_b.logpmf(np.arange(self.servers + 1))
        busy, idle = log_busy_and_idle(head)
        return (idle if self.load > 1 else head[-1] + log(self.load * self.servers)) - busy

    def doubt(self, capacity: float, *, of_length: bool) -> str | None:
        """Return why an answer may be far out: the number present, or else the wait or the loss."""
        limited = math.isfinite(capacity)
        if self._is_erlang_b(capacity):
            return None
        if not limited and (self.servers == 1 or self._cyclic_weight == 1):  # Spitzer's series
            return None
        load = float(self.load)
        return accuracy.doubt(self._surrogate, load, of_finite_length=of_length and limited)

    @cached_property
    def _profiles(self) -> list[Profile]:
        x, shape = self._surrogate.log_load(self._noncritical_log_load), self._surrogate.reduced
        spare = math.sqrt(2 * (math.expm1(x) - x) * shape.servers / shape.peakedness)
        return [Profile(*self._surrogate.queue, spare), Profile(*shape, spare)]

    def _correction(self, length: Floats) -> Floats:
        """Return the log ratio of the queue's profile to the surrogate's, less its value at 0."""
        if not self._regularity:
            return np.zeros(length.size)
        ours, theirs = (profile.log_density(np.append(0, length)) for profile in self._profiles)
        return np.asarray(self._regularity * ((ours - theirs)[1:] - (ours - theirs)[0]))

    def _places(self, room: float) -> float:
        """Return the surrogate's waiting room that is as hard to fill. It need not be whole."""
        decay = abs(self._log_ratio)
        return (
            max(room - float(self._correction(np.array([room * decay]))[0]) / decay, 0)
            / self._stretch
        )

    def _log_odds(self, capacity: float) -> float:
        """Return the log odds that a customer is lost or, in overload, that a server is idle.

        Either gives the other, and this one is the smaller.
        """
        if math.isinf(capacity):
            return -math.inf
        if self._is_erlang_b(capacity):
            return self._erlang_b_odds
        odds = float(self._blended(lambda form: form._chain_log_odds(capacity), capacity))
        if capacity > self.servers and self._scvs[0] == 1:  # A buffer cannot make things worse.
            return min(odds, self._erlang_b_odds)
        return odds

    def _chain_log_odds(self, capacity: float) -> float:
        chain, room = self._chain(capacity), capacity - self.servers

        def solved(places: int) -> float:
            levels = chain.levels(float(chain.servers + places))
            head, _, total = _parts(levels, chain)
            busy, idle = log_busy_and_idle(head)
            return (idle if self.load > 1 else levels.log_lost - total) - busy

        places, part = divmod(self._places(room), 1)
        odds = solved(int(places))
        if part:
            odds += part * (solved(int(places) + 1) - odds)
        # The number lost or idle is in proportion to the standard deviation of the number busy.
        spread = self._surrogate.variance_ratio(0 if room else _ROUNDING_VARIANCE)
        odds += math.log(spread) / 2 + math.log(chain.servers / self.servers)
        if not self._regularity or self._scvs[0] >= 1:
            return odds
        queue, lag = self._surrogate.queue, (room + 1) / self.servers
        ours, theirs = (regular_loss.speed(*s[1:], lag) for s in (queue, self._surrogate.reduced))
        deviations = math.log(self.servers / queue.peakedness) / 2 + min(self._log_load, 0)
        gain = regular_loss.log_gain(max(ours / theirs, 1), odds + deviations)
        return odds + self._regularity * gain

    def _log_shares(self, capacity: float) -> tuple[float, float, float]:
        """Return the logs of the share of customers lost, and of the servers busy and idle."""
        odds = self._log_odds(capacity)
        small, busy = scipy.special.log_expit([odds, -odds]) + min(self._log_load, 0)
        large = np.logaddexp(small, log(abs(1 - self.load)))
        lost, idle = (large, small) if self.load > 1 else (small, large)
        return min(float(lost) - self._log_load, 0), float(busy), float(idle)

    def log_blocking(self, capacity: float) -> float:
        """Return ln P_b."""
        return self._log_shares(capacity)[0]

    def queue_length(self, capacity: float) -> Discrete:
        """Return the distribution of the number in the system."""
        if self._is_erlang_b(capacity):
            return self._erlang_b
        if math.isinf(capacity):
            return self._unlimited_length()
        prior = cache(lambda form: form._limited_prior(capacity))
        head = self._blended(lambda form: prior(form)[0], capacity)
        lost, busy, idle = self._log_shares(capacity)
        full = min(lost + self._blended(lambda form: prior(form)[2], capacity), 0)
        return joined(*with_full(head, prior(self)[1], busy - idle, full))

    def _limited_prior(self, capacity: float) -> tuple[Floats, Line, float]:
        """Return log weights of the number busy, the line, and ln(P(full) / P(lost))."""
        chain, room = self._chain(capacity), capacity - self.servers
        places = room and max(round(self._places(room)), 1)
        levels = chain.levels(float(chain.servers + places))
        head, line, total = _parts(levels, chain)
        # Unless arrivals are Poisson, the share of time that is full is not the share who are lost.
        log_rate = np.logaddexp(log_busy_and_idle(head)[0], levels.log_lost - total)
        full_over_lost = (line.log_full - levels.log_lost) + log_rate

        # The surrogate's places are whole, so its line is cut off elsewhere than the queue's.
        ours, theirs = (
            math.log(size)
            + random_walk.log_exprel(-size * abs(self._log_ratio * self._critical_scale))
            for size in (room + 1, (places + 1) * self._stretch)
        )
        head[-1] += ours - theirs
        line = line.stretched(room / places if room else 1, room)
        return self._on_all_servers(head, capacity), line, full_over_lost

    def _on_all_servers(self, head: Floats, capacity: float = math.inf) -> Floats:
        """From the surrogate's log weights of 0, 1, ... busy servers, return the queue's."""
        queue, reduced = self._surrogate.queue, self._surrogate.reduced
        if queue.servers == reduced.servers:
            shape = head[:-1] / self._surrogate.variance_ratio()
        else:
            shape = two_moment_weights(
                self.servers * float(self.load), queue.peakedness, queue.servers
            )
            if queue.arrival_scv > 1:
                # Bursts give a shape that two moments miss, and which scales with the servers.
                rate = reduced.servers * math.exp(self._chain_log_load(capacity))
                missed = head[:-1] - two_moment_weights(rate, reduced.peakedness, reduced.servers)
                places = np.linspace(0, reduced.servers - 1, queue.servers)
                weight = 1 - 1 / queue.arrival_scv
                shape += weight * np.interp(places, np.arange(reduced.servers), missed)
        return np.append(shape - log_sum(shape) + log_sum(head[:-1]), head[-1])

    def _unlimited_length(self) -> Discrete:
        head = self._blended(lambda f: f._on_all_servers(_parts(f._unlimited, f._chain())[0]))
        line = _parts(self._unlimited, self._chain())[1].stretched(self._stretch, math.inf)
        waiting = np.arange(line.first.size, dtype=np.float64)
        first = line.first + self._correction(waiting * -self._log_ratio)
        line = line._replace(first=first, slope=self._log_ratio * self._critical_scale)
        _, busy, idle = self._log_shares(math.inf)
        if line.slope < -DEPTH or (wait := self.wait.distribution().mean()) < _SMALLEST_MEAN:
            return joined(with_busy(head, busy - idle), line)

        # Little's law gives the mean number waiting. Where the prior misses it, the chance of a
        # line is more in doubt than its decay, so that is put right first.
        log_waiting = log(self.load * self.servers) + math.log(wait)
        raised = line.raised(log_waiting - head[-1] - line.log_mean())
        head[-1] += raised.log_total() - line.log_total()
        head = with_busy(head, busy - idle)
        if head[-1] > -DEPTH / 2:  # or else the line is too rare to hold any of the mean
            raised = raised.with_mean(log_waiting - head[-1])
        return joined(head, raised)

    @cached_property
    def wait(self) -> Time:
        """The wait with unlimited capacity, in mean service times."""
        (arrival_scv, service_scv), c = self._scvs, self.servers
        weight = self._cyclic_weight
        if not weight:
            return self._chain_wait()
        cyclic = GammaType(self.load, (arrival_scv + service_scv) / c, 0, 1).wait
        return cyclic if weight == 1 else mixture(cyclic, self._chain_wait(), weight)

    def _log_odds_of_waiting(self) -> float:
        chain, found = self._chain(), self._unlimited.log_found
        beyond = found[-1] + chain.log_ratio - math.log(-math.expm1(chain.log_ratio))
        log_odds = log_sum(np.append(found[chain.servers :], beyond))
        return float(log_odds - log_sum(found[: chain.servers]) - math.log(self._critical_scale))

    def _chain_wait(self) -> Time:
        (arrival_scv, service_scv), c, chain = self._scvs, self.servers, self._chain()
        log_odds = self._blended(GammaType._log_odds_of_waiting)

        # In the unit of `positive` the tail decays at rate 1.
        positive: Continuous = Gamma(1, 1)
        if self._unlimited.mix.size > 1 or self._regularity:
            log_density = chain.wait_density(self._unlimited.mix)
            positive = FromDensity(lambda t: log_density(t / chain.decay) + self._correction(t))
        unit = 1 / random_walk.decay(self._log_ratio * self._critical_scale, service_scv, c)

        if c == 1 and self._critical_scale == 1:
            exponent, mean = random_walk.one_server(float(self.load), arrival_scv, service_scv)
            if mean > _SMALLEST_MEAN:
                delayed = -math.expm1(-exponent)
                log_odds, unit = exponent + math.log(delayed), mean / delayed / positive.mean()
        return Time.with_log_odds(log_odds, Rescaled(positive, unit))
