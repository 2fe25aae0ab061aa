"""The stored simulations. Every service time has mean 1."""

import json
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

#: The same queues were run with each of these distributions, for SCVs from 0.1 to 4.
FAMILIES = ("gamma", "lognormal", "Weibull")
#: Gamma times with SCVs from 0.003 to 50, and up to 300 servers.
WIDE = "wide"
#: Gamma times again: the queues that gave the warning rule, and those that only test it.
TRAINING, HELD_OUT = "training", "held-out"
FILES = {name: files(__package__) / f"{name}.json" for name in ("families", TRAINING, HELD_OUT)}
#: What `GGc` says of those two samples, which takes minutes to compute.
ESTIMATES = files(__package__) / "estimates.json"


@dataclass(frozen=True)
class Case:
    """A queue, as `GGc` is told of it."""

    servers: int
    load: float
    arrival_scv: float
    service_scv: float
    capacity: int | None = None

    @property
    def arrival_rate(self) -> float:
        return self.load * self.servers


def stored() -> list[dict[str, Any]]:
    """Return every run. Each measurement is a value and its standard error."""
    return [run for file in FILES.values() for run in json.loads(file.read_text(encoding="utf-8"))]
