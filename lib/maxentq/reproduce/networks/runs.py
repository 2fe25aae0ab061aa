"""The stored simulations. All times between arrivals and service times are gamma."""

import json
from importlib.resources import files
from typing import Any

#: Random networks. The recommended method was chosen on the first two sets. The last only tests it.
TRAINING, VALIDATION, HELD_OUT = "training", "validation", "held-out"
#: The chapter's own networks.
EXAMPLES = "examples"
_NAMES = TRAINING, VALIDATION, HELD_OUT, EXAMPLES
FILES = {name: files(__package__) / f"{name}.json" for name in _NAMES}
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
