"""The general problem: the distribution of largest entropy that meets given constraints.

`maximise` is the public call, and `stages` is the algorithm in one short function. The stages are
`feasibility`, `existence`, `discretise`, `dual`, `verify` and `result`, and `fit` repeats the third
to the fifth. A stage that finds no answer returns one of the `findings`, which `refusals` words.
The book's page "How the solver works" follows one problem through them.
"""

from maxentq.moments.supports import Integers, Reals
from maxentq.solver.constraints import Expectation
from maxentq.solver.maximise import maxent
from maxentq.solver.result import Solved, SolvedContinuous, SolvedDiscrete

__all__ = [
    "Expectation",
    "Integers",
    "Reals",
    "Solved",
    "SolvedContinuous",
    "SolvedDiscrete",
    "maxent",
]
