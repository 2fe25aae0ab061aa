"""The experiments, one trial of each, and the summary that is stored."""

import json
import math
from dataclasses import asdict, dataclass
from importlib.resources import files
from typing import Any

import numpy as np

from maxentq import observe, simulate_balking
from maxentq.queues.balking.fit import fit_balking, fit_running_queue

RESULTS = files(__package__) / "coverage.json"
METHODS = ("counts", "readings", "path")
_WARM_UP = 100.0  # mean service times before the first reading


@dataclass(frozen=True)
class Experiment:
    """A queue with a service rate of 1, read `readings` times at intervals of `spacing`."""

    seed: int
    spacing: float
    rho: float = 1.2
    r: float = 0.25
    servers: int = 1
    rho_known: bool = True
    readings: int = 300
    trials: int = 1000

    def trial(self, number: int) -> dict[str, list[float] | None]:
        """Return each method's estimate and 95% interval, or None where it refuses the data."""
        duration = self.readings * self.spacing
        due = self.rho * (_WARM_UP + duration)
        path = simulate_balking(
            self.rho,
            1,
            self.r,
            servers=self.servers,
            arrivals=math.ceil(due + 8 * math.sqrt(due)),
            seed=np.random.default_rng([self.seed, number]),
        )
        lengths = path.number_in_system(_WARM_UP + self.spacing * np.arange(self.readings))
        # A log must begin with an empty queue, so it is an equally long stretch from the start.
        early = path.arrival_time <= duration
        log = observe(path.arrival_time[early], path.departure_time[early])
        fitters: list[tuple[Any, Any]] = [
            (fit_balking, np.bincount(lengths)),
            (fit_running_queue, lengths),
            (fit_running_queue, log),
        ]
        found: dict[str, list[float] | None] = {}
        for method, (fitter, data) in zip(METHODS, fitters, strict=True):
            try:
                fit = fitter(data, rho=self.rho if self.rho_known else None, servers=self.servers)
                found[method] = [round(value, 6) for value in (fit.r, *fit.interval(0.95))]
            except ValueError:
                found[method] = None
        return found

    def run(self) -> dict[str, Any]:
        """Run every trial. A refusal counts as a failure to cover."""
        trials = [self.trial(number) for number in range(self.trials)]
        summary: dict[str, Any] = {"settings": asdict(self)}
        for method in METHODS:
            estimate, low, high = np.array([t[method] for t in trials if t[method]]).T
            summary[method] = {
                "covered": int(np.sum((low <= self.r) & (self.r <= high))),
                "refused": self.trials - estimate.size,
                "rms_error": round(math.sqrt(np.mean((estimate - self.r) ** 2)), 5),
                "median_width": round(float(np.median(high - low)), 5),
                "first_trial": trials[0][method],
            }
        return summary


EXPERIMENTS = (
    # The paper's queue, read ever more seldom.
    Experiment(1, spacing=0.3),
    Experiment(2, spacing=1),
    Experiment(3, spacing=3),
    Experiment(4, spacing=10),
    Experiment(5, spacing=30),
    # Other queues, and an unknown load.
    Experiment(6, spacing=1, rho=0.8, r=0.1),
    Experiment(7, spacing=1, rho=0.8, r=0),
    Experiment(8, spacing=1, rho=3, r=1),
    Experiment(9, spacing=0.3, rho=12, r=0.5, servers=10),
    Experiment(10, spacing=1, rho_known=False),
)


def stored() -> list[dict[str, Any]]:
    """Return the stored summary of each experiment."""
    summaries: list[dict[str, Any]] = json.loads(RESULTS.read_text(encoding="utf-8"))
    return summaries
