"""The coverage of confidence intervals for the strength of balking, from one running queue.

The run takes several minutes, so its results are stored. ``make intervals``
remakes them.
"""

from maxentq.reproduce.balking.coverage import EXPERIMENTS, Experiment, stored

__all__ = ["EXPERIMENTS", "Experiment", "stored"]
