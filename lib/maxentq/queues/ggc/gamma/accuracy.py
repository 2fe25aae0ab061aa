"""Where the gamma estimates can be far out, and the simulation that gives the answer there.

They were scored against simulations with arrival SCVs of 0.05 to 200, service SCVs of 0.05 to 10,
1 to 200 servers and loads of 0.05 to 0.95. In that range the large errors have one cause. Bursts
fill many lightly loaded servers for a moment, so the shortest services decide who waits, and a few
phases do not follow a distribution that is far from exponential there.
"""

import math

from maxentq.queues.ggc.gamma.surrogate import Parameters, Surrogate

#: Past this SCV no chain is solved, and GE distributions replace the gamma ones.
LARGEST_SCV = 200
# The rule, as read from the training sample of `maxentq.reproduce.servers`.
BURSTY_SCV, MANY_SERVERS, LIGHT_LOAD, NEAR_EXPONENTIAL = 5, 8, 0.6, (0.2, 5)

_LARGEST_SERVICE_SCV, _MOST_SERVERS = 10, 200  # that were scored
_LOWEST_SERVICE_SCV, _LOW_ARRIVAL_SCV = 0.1, 0.5  # for the number present, with a capacity
_LESS_REGULAR = 1.5  # a surrogate with so many times the queue's variability differs from it


def doubt(surrogate: Surrogate, load: float, *, of_finite_length: bool) -> str | None:
    """Return why the wait or the loss may be far out, or the number present with a capacity."""
    servers, arrival_scv, service_scv = queue = surrogate.queue
    low, high = NEAR_EXPONENTIAL
    bursts = arrival_scv > BURSTY_SCV and servers > MANY_SERVERS and load < LIGHT_LOAD
    if bursts and not low <= service_scv <= high:
        return (
            f"arrival_scv is above {BURSTY_SCV} and service_scv is outside {low} to {high}, with "
            f"more than {MANY_SERVERS} servers at a load below {LIGHT_LOAD}"
        )

    # The rest lies at the edge of the range that was scored, or beyond it.
    largest = _LARGEST_SERVICE_SCV if servers <= _MOST_SERVERS else high
    if servers > 1 and service_scv > largest:
        return f"service_scv is above {largest} with {servers} servers"
    if sum(surrogate.reduced[1:]) < _LESS_REGULAR * (arrival_scv + service_scv):
        return None
    # No normal distribution describes a number busy that varies by less than one customer. And
    # with a capacity, regular servers fall into a cycle that shows in the number present.
    cycles = service_scv < _LOWEST_SERVICE_SCV and arrival_scv < _LOW_ARRIVAL_SCV
    if servers * queue.peakedness < 1 or (of_finite_length and cycles):
        return "both the arrivals and the service are very regular"
    return None


def simulate_call(
    arrival_rate: float, service_rate: float, queue: Parameters, capacity: float
) -> str:
    """Return the source of a call that simulates this queue with gamma times."""

    def time(rate: float, scv: float) -> str:
        if not scv:
            return f"{1 / rate:.6g}"
        return f"scipy.stats.gamma({1 / scv:.6g}, scale={scv / rate:.6g})"

    times = time(arrival_rate, queue.arrival_scv), time(service_rate, queue.service_scv)
    limit = f", capacity={capacity:.0f}" if math.isfinite(capacity) else ""
    millions = min(math.ceil(max(sum(queue[1:]), 1) / 10), 20)  # enough for many bursts
    return (
        f"maxentq.simulate({', '.join(times)}, servers={queue.servers}{limit}, "
        f"customers={millions * 10**6:_})"
    )
