"""``read_log`` against ``pandas.read_csv``, and its growth. Each call has a process of its own."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import maxentq as mq

ROWS = 10**6
_TIMES = ["arrived", "left"]
# How each file is written. pandas is told this when it reads the file, and read_log is not.
FORMATS: dict[str, dict[str, Any]] = {
    "ISO 8601": {},
    "European": {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M:%S.%f"},
}


def _log(rows: int) -> Any:
    rng = np.random.default_rng(1)
    gaps, stays = (rng.exponential(mean, rows).astype("m8[ms]") for mean in (500, 2000))
    arrived = np.datetime64("2025-03-13T09:00") + gaps.cumsum()
    return pd.DataFrame(
        {
            "arrived": arrived,
            "left": arrived + stays,
            "desk": rng.choice(["north", "south", "east"], rows),
            "tokens": rng.integers(1, 5000, rows),
            "cost": rng.exponential(3, rows).round(4),
        }
    )


def _file(folder: str, form: str, rows: int) -> Path:
    return Path(folder, f"{form} {rows}.csv")


def memory(field: str) -> int:
    """Return a count of bytes from Linux, which unlike tracemalloc sees the parser's buffers."""
    status = Path("/proc/self/status").read_text(encoding="utf-8")
    return 1024 * int(status.split(f"{field}:")[1].split()[0])


def _prepare(call: str, folder: str, form: str, rows: int) -> Callable[[], Any]:
    path = _file(folder, form, rows)
    if call == "observe":
        arrived, left = np.load(path.with_suffix(".npy"))
        return lambda: mq.observe(arrived, left).occupancy
    if call == "pandas":
        return lambda: pd.read_csv(path, parse_dates=_TIMES, **FORMATS[form])
    return lambda: mq.read_log(path, _TIMES)


def _measure(call: str, folder: str, form: str, rows: int) -> dict[str, Any]:
    _prepare(call, folder, form, 10)()  # so that no import is timed
    job = _prepare(call, folder, form, rows)
    before, start = memory("VmRSS"), time.process_time()
    answer = job()
    seconds, peak = time.process_time() - start, memory("VmHWM") - before
    log = _log(rows)
    if call == "observe":  # Little's law
        mean = (log["left"] - log["arrived"]).sum() / (log["left"].max() - log["arrived"].min())
        right = np.isclose(answer @ np.arange(len(answer)), mean, rtol=1e-9)
    else:
        right = answer.eq(log).all(axis=None)
    return {"seconds": seconds, "bytes": peak, "right": bool(right)}


def run() -> dict[tuple[str, str, int], Any]:
    """Return each call's median time and peak memory, and whether its answer is right."""
    jobs = [(call, form, ROWS) for form in FORMATS for call in ("pandas", "read_log")]
    jobs += [("read_log", form, ROWS // 10) for form in FORMATS]
    jobs += [("observe", "ISO 8601", rows) for rows in (ROWS // 10, ROWS)]
    found: dict[tuple[str, str, int], list[Any]] = {job: [] for job in jobs}
    with tempfile.TemporaryDirectory() as folder:
        for rows in 10, ROWS // 10, ROWS:
            log = _log(rows)
            for form, options in FORMATS.items():
                log.to_csv(_file(folder, form, rows), index=False, **options)
            np.save(_file(folder, "ISO 8601", rows).with_suffix(".npy"), log[_TIMES].to_numpy().T)
        for call, form, rows in 3 * jobs:
            command = [sys.executable, "-m", "benchmarks.reading", call, folder, form, str(rows)]
            output = subprocess.check_output(command, cwd=Path(__file__).parents[1])
            found[call, form, rows].append(json.loads(output))
    return {
        job: {key: statistics.median(turn[key] for turn in turns) for key in ("seconds", "bytes")}
        | {"right": all(turn["right"] for turn in turns)}
        for job, turns in found.items()
    }


if __name__ == "__main__":
    print(json.dumps(_measure(sys.argv[1], sys.argv[2], sys.argv[3], int(sys.argv[4]))))
