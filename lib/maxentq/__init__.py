"""Estimate a queue's distributions from a few averages by maximising entropy.

>>> import maxentq as mq
>>> round(mq.queue_length(2, capacity=6).pmf(6), 4)
0.0565
"""

from importlib import import_module
from typing import TYPE_CHECKING

from maxentq import _released  # noqa: F401  (it finds the modules that have moved)
from maxentq.errors import ConvergenceError, InfeasibleError, NoMaximumError, UnstableQueueError

# Each layer loads on first use. That keeps the import quick, and the ledger free of NumPy.
_LAYERS = ("distributions", "exact", "logs", "queues", "simulation", "solver")
_HOMES = {
    "Expectation": "solver",
    "Integers": "solver",
    "Reals": "solver",
    "maxent": "solver",
    "Balking": "queues.balking.queue",
    "BalkingFit": "queues.balking.fit",
    "Demand": "logs.demand",
    "GGc": "queues.ggc.queue",
    "MG1": "queues.mg1.queue",
    "Network": "queues.networks.network",
    "Schedule": "simulation",
    "check_traffic": "logs.traffic",
    "estimate_patience": "logs.patience",
    "finite_buffer": "queues.ggc.finite_buffer",
    "fit_balking": "queues.balking.fit",
    "fit_running_queue": "queues.balking.fit",
    "multi_server_queue_length": "queues.black_box.multi_server",
    "observe": "logs.observe",
    "quantile_bounds": "queues.bounds.tails",
    "queue_length": "queues.black_box.single_server",
    "read_log": "logs.files",
    "servers_needed": "queues.ggc.staffing",
    "simulate": "simulation",
    "simulate_balking": "simulation",
    "tail_bounds": "queues.bounds.tails",
}

if TYPE_CHECKING:
    from maxentq import exact, simulation
    from maxentq.logs.demand import Demand
    from maxentq.logs.files import read_log
    from maxentq.logs.observe import observe
    from maxentq.logs.patience import estimate_patience
    from maxentq.logs.traffic import check_traffic
    from maxentq.queues.balking.fit import BalkingFit, fit_balking, fit_running_queue
    from maxentq.queues.balking.queue import Balking
    from maxentq.queues.black_box.multi_server import multi_server_queue_length
    from maxentq.queues.black_box.single_server import queue_length
    from maxentq.queues.bounds.tails import quantile_bounds, tail_bounds
    from maxentq.queues.ggc.finite_buffer import finite_buffer
    from maxentq.queues.ggc.queue import GGc
    from maxentq.queues.ggc.staffing import servers_needed
    from maxentq.queues.mg1.queue import MG1
    from maxentq.queues.networks.network import Network
    from maxentq.simulation import Schedule, simulate, simulate_balking
    from maxentq.solver import Expectation, Integers, Reals, maxent
else:

    def __getattr__(name: str) -> object:
        if name in _LAYERS:
            return import_module(f"maxentq.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'maxentq' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"maxentq.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__version__ = "0.3.0"

__all__ = [
    "MG1",
    "Balking",
    "BalkingFit",
    "ConvergenceError",
    "Demand",
    "Expectation",
    "GGc",
    "InfeasibleError",
    "Integers",
    "Network",
    "NoMaximumError",
    "Reals",
    "Schedule",
    "UnstableQueueError",
    "check_traffic",
    "estimate_patience",
    "exact",
    "finite_buffer",
    "fit_balking",
    "fit_running_queue",
    "maxent",
    "multi_server_queue_length",
    "observe",
    "quantile_bounds",
    "queue_length",
    "read_log",
    "servers_needed",
    "simulate",
    "simulate_balking",
    "simulation",
    "tail_bounds",
]
