"""The simulated networks against which `Network` is scored.

The runs take several minutes, so their results are stored. ``make networks`` remakes them.
"""

from maxentq.reproduce.networks.runs import EXAMPLES, HELD_OUT, LEVELS, TRAINING, stored
from maxentq.reproduce.networks.scores import errors, estimate, held_out_errors

__all__ = ["EXAMPLES", "HELD_OUT", "LEVELS", "TRAINING", "errors", "estimate", "held_out_errors", "stored"]
