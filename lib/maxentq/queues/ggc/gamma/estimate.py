"""The answers for a queue with gamma laws, from the chain of its stand-in."""

import math
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from maxentq._arguments import Floats
from maxentq.distributions import Continuous, Discrete, Gamma
from maxentq.distributions.from_density import DEPTH, FromDensity, log_sum
from maxentq.distributions.sums import Rescaled, Time
from maxentq.queues.ggc.gamma import jitter, walk
from maxentq.queues.ggc.gamma.chain import Chain, Levels
from maxentq.queues.ggc.gamma.gaussian import Profile
from maxentq.queues.ggc.gamma.lengths import (
    Line,
    joined,
    log_busy_and_idle,
    poisson_like,
    with_busy,
    with_full,
)
from maxentq.queues.ggc.gamma.stand_in import MOST_SERVERS, Shape, StandIn
from maxentq.queues.ggc.ge import GEType, log

#: Past this SCV a chain takes many seconds to settle.
LARGEST_SCV = 200
# Nearer than this to a load of 1, each answer is proportional to the distance or independent of it.
_CRITICAL = 1e-6
# Service counts as constant if the servers' spread adds less than this share to the arrivals'.
_IN_TURN = 0.05
# With no room to wait, whole customers are lost, however regular the traffic. This is the variance
# that comes of rounding both the arrivals and the departures to whole numbers.
_GRAIN = 2 / 12
# The largest SCVs that simulation supports with several servers, and with more than a chain holds.
_TRUSTED_SCV, _TRUSTED_SCV_AT_SCALE = 10, 4
_REGULAR_GAPS, _REGULAR_SERVICE = 0.5, 0.1
_ROUGHER = 1.5  # the stand-in's sum of SCVs over the queue's, past which its laws are other laws


def _parts(levels: Levels, chain: Chain) -> tuple[Floats, Line, float]:
    """Return the log chances of 0, ..., c busy servers, the line, and the log total weight."""
    line = Line(levels.low[chain.servers :], levels.gap, chain.log_ratio, levels.high)
    head = np.append(levels.low[: chain.servers], line.log_total())
    return head - log_sum(head), line, log_sum(head)


class GammaType:
    """All that does not depend on the capacity. At least one SCV must be above 0."""

    def __init__(self, load: Fraction, arrival_scv: float, service_scv: float, servers: int):
        self.load, self.servers = load, servers
        self._scvs = arrival_scv, service_scv
        self._log_load = log(load)
        self._apart = math.copysign(max(abs(self._log_load), _CRITICAL), self._log_load)
        self._nearness = self._log_load / self._apart  # 1, except beside a load of 1
        self._stand_in = StandIn(Shape(servers, arrival_scv, service_scv))
        self._chains: dict[float, Chain] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.load, *self._scvs, self.servers)  # without the solved chains

    def _chain(self, capacity: float = math.inf) -> Chain:
        """Return the stand-in's chain. For unlimited room it is kept apart from a load of 1."""
        grain = _GRAIN if capacity == self.servers and self.load > 1 else 0
        log_load = self._stand_in.log_load(self._apart, grain)
        if math.isfinite(capacity):
            log_load *= self._nearness
        if log_load not in self._chains:
            self._chains[log_load] = self._stand_in.chain(log_load)
        return self._chains[log_load]

    @cached_property
    def _unlimited(self) -> Levels:
        return self._chain().levels(math.inf)

    @cached_property
    def _log_ratio(self) -> float:
        """The exact log ratio between the chances of long lines, kept apart from 0."""
        return walk.log_ratio(self._apart, *self._scvs)

    @cached_property
    def _stretch(self) -> float:
        """The places far down the queue's line that are worth one in the stand-in's."""
        factor = self._chain().log_ratio / self._log_ratio
        return 1.0 if abs(factor - 1) < 1e-8 else factor

    @property
    def _too_regular(self) -> bool:
        """Whether there are several servers, with service that is smoother than the chain's."""
        return self.servers > 1 and self._scvs[1] < self._stand_in.shape.service_scv

    @property
    def _in_turn(self) -> bool:
        """Whether service is so nearly constant that the servers take the customers in turn."""
        arrival_scv, service_scv = self._scvs
        return self._too_regular and (self.servers - 1) * service_scv <= _IN_TURN * arrival_scv

    def _is_erlang_b(self, capacity: float) -> bool:
        """Whether arrivals are Poisson and nobody can wait, so that the law of service is moot."""
        return capacity == self.servers and self._scvs[0] == 1

    @cached_property
    def _erlang_b(self) -> Discrete:
        """The law of the number present in that case."""
        return GEType(self.load, 1, 1, self.servers).queue_length(self.servers)

    @cached_property
    def _erlang_b_odds(self) -> float:
        head = self._erlang_b.logpmf(np.arange(self.servers + 1))
        busy, idle = log_busy_and_idle(head)
        return (idle if self.load > 1 else head[-1] + log(self.load * self.servers)) - busy

    def doubt(self, capacity: float, *, of_length: bool) -> str | None:
        """Return why an answer may be far out: the number present, or else the wait or the loss."""
        queue, limited = self._stand_in.queue, math.isfinite(capacity)
        c, arrival_scv, service_scv = queue
        if self._is_erlang_b(capacity) or (not limited and (c == 1 or self._in_turn)):
            return None
        most = _TRUSTED_SCV if c <= MOST_SERVERS else _TRUSTED_SCV_AT_SCALE
        if c > 1 and service_scv > most:
            return f"service_scv is above {most} with {c} servers"
        if c > 1 and limited and arrival_scv > _TRUSTED_SCV and service_scv != 1:
            return f"arrival_scv is above {_TRUSTED_SCV} with several servers and limited room"
        if sum(self._stand_in.shape[1:]) < _ROUGHER * sum(self._scvs):
            return None
        # No Gaussian law describes a number busy that varies by less than one customer. And with
        # limited room, regular servers fall into a rhythm that shows in the number present.
        rhythm = (
            of_length and limited and service_scv < _REGULAR_SERVICE and arrival_scv < _REGULAR_GAPS
        )
        if c * queue.peakedness < 1 or rhythm:
            return "both the arrivals and the service are very regular"
        return None

    @cached_property
    def _profiles(self) -> list[Profile]:
        x, shape = self._stand_in.log_load(self._apart), self._stand_in.shape
        spare = math.sqrt(2 * (math.expm1(x) - x) * shape.servers / shape.peakedness)
        return [Profile(*self._stand_in.queue, spare), Profile(*shape, spare)]

    def _correction(self, length: Floats) -> Floats:
        """Return the log ratio of the queue's profile to the stand-in's, less its value at 0."""
        if not self._too_regular:
            return np.zeros(length.size)
        ours, theirs = (profile.log_density(np.append(0, length)) for profile in self._profiles)
        return np.asarray((ours - theirs)[1:] - (ours - theirs)[0])

    def _places(self, room: float) -> float:
        """Return the room in the stand-in that is as hard to fill as this. It need not be whole."""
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
        spread = self._stand_in.spread(0 if room else _GRAIN)
        odds += math.log(spread) / 2 + math.log(chain.servers / self.servers)
        if self._scvs[0] == 1:  # Room to wait cannot make things worse.
            return min(odds, self._erlang_b_odds)
        if not self._too_regular or self._scvs[0] > 1:
            return odds
        queue, lag = self._stand_in.queue, (room + 1) / self.servers
        ours, theirs = (jitter.speed(*s[1:], lag) for s in (queue, self._stand_in.shape))
        deviations = math.log(self.servers / queue.peakedness) / 2 + min(self._log_load, 0)
        return odds + jitter.log_gain(max(ours / theirs, 1), odds + deviations)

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
        """Return the law of the number in the system."""
        if self._is_erlang_b(capacity):
            return self._erlang_b
        if math.isinf(capacity):
            return self._unlimited_length()
        chain, room = self._chain(capacity), capacity - self.servers
        places = room and max(round(self._places(room)), 1)
        levels = chain.levels(float(chain.servers + places))
        head, line, total = _parts(levels, chain)
        # Unless arrivals are Poisson, the share of time that is full is not the share who are lost.
        log_rate = np.logaddexp(log_busy_and_idle(head)[0], levels.log_lost - total)
        lost, busy, idle = self._log_shares(capacity)
        full = min(lost + (line.log_full - levels.log_lost) + log_rate, 0)

        # The stand-in's places are whole, so its line is cut off elsewhere than the queue's.
        ours, theirs = (
            math.log(size) + walk.log_exprel(-size * abs(self._log_ratio * self._nearness))
            for size in (room + 1, (places + 1) * self._stretch)
        )
        head[-1] += ours - theirs
        line = line.stretched(room / places if room else 1, room)
        return joined(*with_full(self._on_all_servers(head), line, busy - idle, full))

    def _on_all_servers(self, head: Floats) -> Floats:
        """From the stand-in's log weights of 0, 1, ... busy servers, return the queue's."""
        queue = self._stand_in.queue
        if queue.servers != self._stand_in.shape.servers:
            shape = poisson_like(self.servers * float(self.load), queue.peakedness, self.servers)
        else:
            shape = head[:-1] / self._stand_in.spread()
        return np.append(shape - log_sum(shape) + log_sum(head[:-1]), head[-1])

    def _unlimited_length(self) -> Discrete:
        head, line, _ = _parts(self._unlimited, self._chain())
        head, line = self._on_all_servers(head), line.stretched(self._stretch, math.inf)
        waiting = np.arange(line.first.size, dtype=np.float64)
        first = line.first + self._correction(waiting * -self._log_ratio)
        line = line._replace(first=first, slope=self._log_ratio * self._nearness)
        _, busy, idle = self._log_shares(math.inf)
        if line.slope < -DEPTH or (wait := self.wait.law().mean()) < 1e-280:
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
        """The wait with unlimited room, in mean service times."""
        (arrival_scv, service_scv), c = self._scvs, self.servers
        if self._in_turn:
            return GammaType(self.load, (arrival_scv + service_scv) / c, 0, 1).wait

        chain, found = self._chain(), self._unlimited.log_found
        beyond = found[-1] + chain.log_ratio - math.log(-math.expm1(chain.log_ratio))
        log_odds = log_sum(np.append(found[chain.servers :], beyond))
        log_odds -= log_sum(found[: chain.servers]) + math.log(self._nearness)

        # In the unit of `positive` the tail decays at rate 1.
        positive: Continuous = Gamma(1, 1)
        if self._unlimited.mix.size > 1 or self._too_regular:
            log_density = chain.wait_density(self._unlimited.mix)
            positive = FromDensity(lambda t: log_density(t / chain.decay) + self._correction(t))
        unit = 1 / walk.decay(self._log_ratio * self._nearness, service_scv, c)

        if c == 1 and self._nearness == 1:
            exponent, mean = walk.one_server(float(self.load), arrival_scv, service_scv)
            if mean > 1e-280:
                delayed = -math.expm1(-exponent)
                log_odds, unit = exponent + math.log(delayed), mean / delayed / positive.mean()
        return Time.with_log_odds(log_odds, Rescaled(positive, unit))
