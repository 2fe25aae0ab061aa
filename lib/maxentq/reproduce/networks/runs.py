"""The stored simulations. All times between arrivals and service times are gamma."""

import json
from importlib.resources import files
from typing import Any

#: Random networks: those on which the recommended method was chosen, and those that only test it.
TRAINING, HELD_OUT = "training", "held-out"
#: The chapter's own networks.
EXAMPLES = "examples"
FILES = {name: files(__package__) / f"{name}.json" for name in (TRAINING, HELD_OUT, EXAMPLES)}
#: The levels of the stored quantiles of the time in the network.
LEVELS = (0.5, 0.9, 0.99, 0.999)


def stored(name: str) -> list[dict[str, Any]]:
    """Return the runs of that name.

    A run's "network" holds the arguments of `Network`. Each measurement is a value and its
    standard error: the "mean" and the "quantiles" of the time in the network, and the mean
    "waits" at the stations.
    """
    runs: list[dict[str, Any]] = json.loads(FILES[name].read_text(encoding="utf-8"))
    return runs
