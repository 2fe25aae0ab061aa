"""Simulated sample paths, and confidence intervals for what they measure."""

from maxentq._released import moved_from
from maxentq.simulation.balking import BalkingPath, simulate_balking
from maxentq.simulation.intervals import Interval, mean_interval, quantile_interval
from maxentq.simulation.multi_server import MultiServerPath
from maxentq.simulation.paths import SamplePath
from maxentq.simulation.runs import simulate
from maxentq.simulation.schedule import Schedule
from maxentq.simulation.single_server import SingleServerPath

__all__ = [
    "BalkingPath",
    "Interval",
    "MultiServerPath",
    "SamplePath",
    "Schedule",
    "SingleServerPath",
    "mean_interval",
    "quantile_interval",
    "simulate",
    "simulate_balking",
]

__getattr__ = moved_from(__name__)
