"""Remake the stored results: those named on the command line, or else all of them.

After a change to the gamma estimates, only "estimates" needs remaking.
"""

import json
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from booktools.runs.servers import families, gamma_range
from maxentq.reproduce.servers import HELD_OUT, Case, samples
from maxentq.reproduce.servers.runs import ESTIMATES, FILES


def _listed(rows: Iterable[dict[str, Any]]) -> str:
    """Return a JSON list with a row on each line, and show the rows as they come."""
    lines = []
    for row in rows:
        lines.append(json.dumps(row))
        print(lines[-1], flush=True)
    return "[\n" + ",\n".join(lines) + "\n]"


def _estimates(sample: str) -> Iterator[dict[str, Any]]:
    for run in samples.simulated(sample):
        row = samples.estimates(case := Case(**run["case"]))
        if sample == HELD_OUT:
            row["servers"] = samples.staffing(case, run["wait_99"][0])
        yield row


for name in sys.argv[1:] or [*FILES, "estimates"]:
    if name == "estimates":
        parts = (f'"{sample}": {_listed(_estimates(sample))}' for sample in gamma_range.SAMPLES)
        text = "{" + ",\n".join(parts) + "}"
    elif name in gamma_range.SAMPLES:
        text = _listed(gamma_range.runs(name))
    else:
        text = _listed(map(families.run, range(len(families.plan()))))
    Path(str(FILES.get(name, ESTIMATES))).write_text(text + "\n", encoding="utf-8")
