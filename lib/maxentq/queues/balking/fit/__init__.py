"""Estimate the strength of balking from observations of a queue."""

from maxentq.queues.balking.fit.counts import fit_balking
from maxentq.queues.balking.fit.result import BalkingFit
from maxentq.queues.balking.fit.running import fit_running_queue

__all__ = ["BalkingFit", "fit_balking", "fit_running_queue"]
