"""The queue with gamma laws for its gaps and services, which exists for any two SCVs.

`phases` replaces a gamma law by a few exponential phases, and `chain` solves the Markov chain of
such a queue. `stand_in` chooses a chain that is small enough, and works out how it differs from
the queue. `walk` has what is known exactly. `gaussian` has what very regular service changes in
the line, and `jitter` in the loss. `estimate` uses them to carry the chain's answers back, with
`lengths` for the number present.
"""

from maxentq.queues.ggc.gamma.estimate import LARGEST_SCV, GammaType

__all__ = ["LARGEST_SCV", "GammaType"]
