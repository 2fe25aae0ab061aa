"""The simulated networks against which `Network` is scored.

The runs take several minutes, so their results are stored. ``make networks`` remakes them.
"""

from maxentq.reproduce.networks.runs import EXAMPLES, HELD_OUT, LEVELS, TRAINING, VALIDATION, stored
from maxentq.reproduce.networks.scores import errors, estimate, held_out_errors

__all__ = [
    "EXAMPLES",
    "HELD_OUT",
    "LEVELS",
    "TRAINING",
    "VALIDATION",
    "errors",
    "estimate",
    "held_out_errors",
    "stored",
]
