"""A measurement from independent replications."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

REPLICATIONS = 10


def measured(statistic: Callable[[Any], Any], rows: Any) -> list[float]:
    """Return the statistic of all the replications together, and its standard error."""
    error = np.std([statistic(row) for row in rows], ddof=1) / math.sqrt(len(rows))
    return [float(f"{statistic(rows):.5g}"), float(f"{error:.2g}")]
