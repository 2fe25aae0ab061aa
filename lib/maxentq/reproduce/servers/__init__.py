"""The simulated queues against which `GGc` is scored.

The runs take several minutes, so their results are stored. ``make servers`` remakes them.
"""

from maxentq.reproduce.servers.runs import FAMILIES, HELD_OUT, TRAINING, WIDE, Case, stored
from maxentq.reproduce.servers.samples import TOLERANCES, Sample, sample
from maxentq.reproduce.servers.scores import Score, queue, recommended, score, unwarned

__all__ = [
    "FAMILIES",
    "HELD_OUT",
    "TOLERANCES",
    "TRAINING",
    "WIDE",
    "Case",
    "Sample",
    "Score",
    "queue",
    "recommended",
    "sample",
    "score",
    "stored",
    "unwarned",
]
