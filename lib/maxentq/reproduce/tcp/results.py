"""The stored ns-2 runs, and what they measure."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from maxentq._arguments import Floats
from maxentq.reproduce.tcp.scenario import BITS_PER_SECOND, VARIANTS, Run, runs_of

STORE = Path(__file__).with_name("runs.json")


@dataclass(frozen=True)
class Outcome:
    """What one run measured after its warm-up.

    ``microseconds[n]`` is the time during which n packets were waiting. As ns-2 counts them, that
    leaves out the packet being sent. The counters are those of the bottleneck.
    """

    run: Run
    version: str
    flows: int
    arrivals: int
    drops: int
    bytes_sent: int
    microseconds: tuple[int, ...]

    @classmethod
    def from_json(cls, record: dict[str, Any]) -> "Outcome":
        """Undo `dataclasses.asdict`."""
        fields: dict[str, Any] = record | {"run": Run(**record["run"])}
        fields["microseconds"] = tuple(record["microseconds"])
        return cls(**fields)


@cache
def stored_outcomes() -> Mapping[Run, Outcome]:
    """Return every stored run by its settings."""
    outcomes = map(Outcome.from_json, json.loads(STORE.read_bytes())["runs"])
    return {outcome.run: outcome for outcome in outcomes}


@dataclass(frozen=True, repr=False)
class Case:
    """The runs of one case. Each measure is an array with one entry, or one row, for each seed.

    A queue length is the number of packets waiting, which leaves out the one being sent.
    """

    outcomes: tuple[Outcome, ...]

    @property
    def occupancy(self) -> Floats:
        """The fraction of time with 0, 1, 2, ... packets waiting."""
        lengths = [len(outcome.microseconds) for outcome in self.outcomes]
        time = np.zeros((len(lengths), max(*lengths, self.outcomes[0].run.buffer + 1)))
        for row, outcome in zip(time, self.outcomes, strict=True):
            row[: len(outcome.microseconds)] = outcome.microseconds
        return np.asarray(time / time.sum(axis=1, keepdims=True))

    @property
    def mean(self) -> Floats:
        """The mean number waiting."""
        occupancy = self.occupancy
        return occupancy @ np.arange(float(occupancy.shape[1]))

    @property
    def p_empty(self) -> Floats:
        """The fraction of time with none waiting."""
        return self.occupancy[:, 0]

    @property
    def p_full(self) -> Floats:
        """The fraction of time for which the buffer is full."""
        run = self.outcomes[0].run
        if not run.buffer:
            return np.zeros(len(self.outcomes))
        return self.occupancy[:, run.buffer if run.extra_slot else run.buffer - 1]

    @property
    def dropped(self) -> Floats:
        """The fraction of arriving packets that are dropped."""
        return np.array([outcome.drops / outcome.arrivals for outcome in self.outcomes])

    @property
    def utilisation(self) -> Floats:
        """The fraction of time that the bottleneck is sending."""
        bits = [8 * outcome.bytes_sent / outcome.run.seconds for outcome in self.outcomes]
        return np.array([rate / BITS_PER_SECOND for rate in bits])

    def __repr__(self) -> str:
        run = self.outcomes[0].run
        capacity = run.buffer or "unlimited"
        return f"<{len(self.outcomes)} ns-2 runs at load {run.load}, buffer {capacity}>"


def stored_case(load: float, *, finite: bool, variant: str = "baseline") -> Case:
    """Return the stored runs at one of the paper's loads, with a finite or an infinite buffer."""
    if variant not in VARIANTS:
        raise ValueError(f"variant must be one of {', '.join(map(repr, VARIANTS))}")
    stored = stored_outcomes()
    loads = sorted({run.load for run in stored})
    loads = [rho for rho in loads if runs_of(variant, rho, finite=True)[0] in stored]
    if load not in loads:
        raise ValueError(f"load must be one of {loads} for variant {variant!r}, got {load!r}")
    return Case(tuple(stored[run] for run in runs_of(variant, load, finite=finite)))


def half_width(values: ArrayLike, *, of_one_run: bool = False, comparisons: int = 1) -> Floats:
    """Return Student's 95% margin for the mean of independent runs, which lie along axis 0.

    With `of_one_run` it is the wider margin within which one more such run should fall.
    The 5% risk is split evenly among `comparisons` margins (Bonferroni's rule), so that they hold
    all at once with a chance of at least 95%, however they depend on each other.
    """
    runs = np.asarray(values, dtype=float)
    count = len(runs)
    spread = runs.std(axis=0, ddof=1) * math.sqrt(of_one_run + 1 / count)
    return np.asarray(scipy.special.stdtrit(count - 1, 1 - 0.025 / comparisons) * spread)
