"""``read_log`` against ``pandas.read_csv`` on a clean log, each read in a process of its own."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import maxentq as mq

ROWS = 10**6
_TIMES = ["arrived", "left"]


def _log(rows: int) -> Any:
    rng = np.random.default_rng(1)
    gaps, stays = (rng.exponential(mean, rows).astype("m8[ms]") for mean in (500, 2000))
    arrived = np.datetime64("2025-03-03T09:00") + gaps.cumsum()
    return pd.DataFrame(
        {
            "arrived": arrived,
            "left": arrived + stays,
            "desk": rng.choice(["north", "south", "east"], rows),
            "tokens": rng.integers(1, 5000, rows),
            "cost": rng.exponential(3, rows).round(4),
        }
    )


def _memory(field: str) -> int:
    """Bytes of resident memory. Unlike tracemalloc, Linux counts the parser's own buffers."""
    status = Path("/proc/self/status").read_text(encoding="utf-8")
    return 1024 * int(status.split(f"{field}:")[1].split()[0])


def _measure(reader: str, path: str, rows: int) -> dict[str, Any]:
    read = {
        "read_log": lambda name: mq.read_log(name, _TIMES),
        "pandas": lambda name: pd.read_csv(name, parse_dates=_TIMES),
    }[reader]
    read(Path(path).with_name("10.csv"))  # so that no import is timed
    before, start = _memory("VmRSS"), time.process_time()
    table = read(path)
    seconds, peak = time.process_time() - start, _memory("VmHWM") - before
    return {"seconds": seconds, "bytes": peak, "right": bool(table.eq(_log(rows)).all(axis=None))}


def run() -> dict[str, Any]:
    """Return the median time and peak memory of each read, and whether its table is right."""
    reads = {"pandas": ("pandas", ROWS), "read_log": ("read_log", ROWS)}
    reads["a tenth"] = ("read_log", ROWS // 10)
    found: dict[str, list[Any]] = {name: [] for name in reads}
    with tempfile.TemporaryDirectory() as folder:
        for rows in 10, ROWS // 10, ROWS:
            _log(rows).to_csv(Path(folder, f"{rows}.csv"), index=False)
        for name, (reader, rows) in 3 * [*reads.items()]:
            path = os.path.join(folder, f"{rows}.csv")
            command = [sys.executable, "-m", "benchmarks.reading", reader, path, str(rows)]
            output = subprocess.check_output(command, cwd=Path(__file__).parents[1])
            found[name].append(json.loads(output))
    return {
        name: {key: statistics.median(turn[key] for turn in turns) for key in ("seconds", "bytes")}
        | {"right": all(turn["right"] for turn in turns)}
        for name, turns in found.items()
    }


if __name__ == "__main__":
    print(json.dumps(_measure(sys.argv[1], sys.argv[2], int(sys.argv[3]))))
