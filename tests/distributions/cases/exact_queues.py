import math

from scipy import optimize, stats

from maxentq import exact
from maxentq.queues.mg1 import recommended

PHASES = exact.Hyperexponential([1 / 4, 3 / 4], [1, 2])
# The M/D/1 density jumps at one service time. At this load that is the median positive wait,
# where the suite's brute-force rule has the edge of a panel.
SPLIT_LOAD = optimize.brentq(lambda rho: 1 - (1 - rho) * math.exp(rho) - rho / 2, 0.1, 0.9)
SAMPLE = stats.gamma(2, scale=0.5).rvs(2000, random_state=1)
TWO_SPEEDS = [PHASES.moment(order) for order in (1, 2, 3, 4)]

CASES = {
    "hyperexponential": lambda: PHASES,
    "M/M/1 busy period": lambda: exact.MM1(5, 10).busy_period(),
    "M/M/1 number served": lambda: exact.MM1(1, 2).number_served(),
    "Borel": lambda: exact.Borel(0.5),
    "M/D/1 wait": lambda: exact.MG1(SPLIT_LOAD, 1).waiting_time(),
    "M/D/1 queue length": lambda: exact.MG1(1, 0.5).queue_length(),
    "M/H2/1 wait": lambda: exact.MG1(1, PHASES).waiting_time(),
    "M/H2/1 queue length": lambda: exact.MG1(1, PHASES).queue_length(),
    "M/G/1 wait": lambda: exact.MG1(0.5, stats.lognorm(0.6)).waiting_time(),
    "M/G/1 queue length": lambda: exact.MG1(0.5, stats.lognorm(0.6)).queue_length(),
    "recommended wait": lambda: recommended.waiting_time(0.7, [1, 1.5, 3]),
    "recommended wait, constant service": lambda: recommended.waiting_time(0.3, [1, 1, 1]),
    "wait from a sample": lambda: exact.MG1(0.5, SAMPLE).waiting_time(),
    "queue length from a sample": lambda: exact.MG1(0.5, SAMPLE).queue_length(),
    "recommended wait, two speeds": lambda: recommended.waiting_time(0.4, TWO_SPEEDS),
    "recommended queue length, two speeds": lambda: recommended.queue_length(0.4, TWO_SPEEDS),
    "recommended queue length": lambda: recommended.queue_length(0.6, [1, 3, 20]),
}
