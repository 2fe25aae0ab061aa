"""Remake the stored simulations: those named on the command line, or else all of them."""

import json
import sys
from pathlib import Path

from booktools.runs.servers import families, gamma_range
from maxentq.reproduce.servers.runs import FILES

for name in sys.argv[1:] or FILES:
    in_range = name in gamma_range.SAMPLES
    lines = []
    for run in (
        gamma_range.runs(name) if in_range else map(families.run, range(len(families.plan())))
    ):
        lines.append(json.dumps(run))
        print(lines[-1], flush=True)
    Path(str(FILES[name])).write_text("[\n" + ",\n".join(lines) + "\n]\n", encoding="utf-8")
