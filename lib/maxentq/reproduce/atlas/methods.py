"""The estimates and the classical alternatives, from an arrival rate and service moments."""

from collections.abc import Callable
from functools import lru_cache

from scipy import stats

from maxentq import exact
from maxentq.distributions import Distribution, Gamma, WithAtom
from maxentq.errors import NoMaximumError
from maxentq.queues.mg1.queue import MG1
from maxentq.queues.mg1.two_class_service import two_values

Moments = tuple[float, ...]
Method = Callable[[float, Moments], Distribution]


@lru_cache(maxsize=4)
def gamma_service(rate: float, s: Moments) -> exact.MG1:
    """Return the queue whose service is gamma, or constant, with the first two moments."""
    scv = s[1] / s[0] ** 2 - 1
    return exact.MG1(rate, stats.gamma(1 / scv, scale=scv * s[0]) if scv > 1e-12 else s[0])


def phase_type_service(rate: float, s: Moments) -> exact.MG1:
    """Return the M/H2/1 queue with the first three moments, or failing that the gamma one."""
    # The mean of the phase that is drawn takes two values, and has the moments s_k / k!.
    mean, second, third = s[0], s[1] / 2, s[2] / 6
    c1, c2 = second / mean**2 - 1, third * mean / second**2 - 1
    if c1 < 1e-9 or c2 <= 0:
        return gamma_service(rate, s)
    phases = two_values(mean, c1, c2, blur=1)
    return exact.MG1(rate, exact.Hyperexponential(phases.chances, 1 / phases.means))


def _entropy_or_gamma(rate: float, s: Moments) -> Distribution:
    queue = MG1(rate, s)
    try:
        return queue.waiting_time(2)
    except NoMaximumError:
        mean, second = queue.moments("waiting_time", 2) / queue.load
        scv = second / mean**2 - 1
        return WithAtom(1 - queue.load, Gamma(1 / scv, scv * mean))


# The number in each name is how many service moments the method reads.
WAIT: dict[str, Method] = {
    "heavy traffic (2)": lambda rate, s: MG1(rate, s).waiting_time(1, idle=False),
    "maximum entropy (2)": lambda rate, s: MG1(rate, s).waiting_time(1),
    "gamma service (2)": lambda rate, s: gamma_service(rate, s).waiting_time(),
    "recommended (2)": lambda rate, s: MG1(rate, s[:2]).recommended_waiting_time(),
    "maximum entropy (3)": lambda rate, s: MG1(rate, s).waiting_time(2),
    "entropy, else gamma (3)": _entropy_or_gamma,
    "phase-type service (3)": lambda rate, s: phase_type_service(rate, s).waiting_time(),
    "recommended (3)": lambda rate, s: MG1(rate, s[:3]).recommended_waiting_time(),
    "recommended (4)": lambda rate, s: MG1(rate, s[:4]).recommended_waiting_time(),
}
QUEUE: dict[str, Method] = {
    "heavy traffic (2)": lambda rate, s: MG1(rate, s).queue_length(1, idle=False),
    "maximum entropy (2)": lambda rate, s: MG1(rate, s).queue_length(1),
    "gamma service (2)": lambda rate, s: gamma_service(rate, s).queue_length(),
    "recommended (2)": lambda rate, s: MG1(rate, s[:2]).recommended_queue_length(),
    "maximum entropy (3)": lambda rate, s: MG1(rate, s).queue_length(2),
    "Shore, unlimited (3)": lambda rate, s: MG1(rate, s).queue_length(2, idle=False),
    "Shore, 50 points (3)": lambda rate, s: MG1(rate, s).queue_length(2, idle=False, upper=49),
    "phase-type service (3)": lambda rate, s: phase_type_service(rate, s).queue_length(),
    "recommended (3)": lambda rate, s: MG1(rate, s[:3]).recommended_queue_length(),
    "recommended (4)": lambda rate, s: MG1(rate, s[:4]).recommended_queue_length(),
}
