"""Files at and past ``read_log``'s limits, read in a process that may not take more than 4 GB."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl

import maxentq as mq
from benchmarks.reading import memory

CAP = 4 * 10**9


def _csv(cells: list[str], rows: int, path: Path) -> None:
    """Write columns a, b, c and so on. Each # in a cell becomes a random digit."""
    row = np.frombuffer(f"{';'.join(cells)}\n".encode(), np.uint8)
    rng = np.random.default_rng(1)
    with path.open("wb") as file:
        file.write(f"{';'.join('abcde'[: len(cells)])}\n".encode())
        for start in range(1, rows, 10**4):
            block = np.tile(row, min(10**4, rows - start))
            digits = block == ord("#")
            block[digits] = rng.integers(ord("1"), ord("9") + 1, digits.sum(), np.uint8)
            file.write(block.tobytes())


def _sparse(path: Path) -> None:
    path.touch()
    os.truncate(path, 400 * 10**6 + 1)


def _stray_cell(path: Path) -> None:
    book = openpyxl.Workbook()
    book.active.append(["a", "b"])
    book.active.append([1, 2])
    book.active["XFD1048576"] = "x"
    book.save(path)


_ISO, _LOCAL = "2025-03-1# 1#:3#:4#.###", "1#.03.2025 1#:3#:4#"
_TYPICAL = [_ISO, _ISO, "north", "####", "#.####"]
_TIMES: dict[str, Any] = {"times": ["a", "b"]}
# The cells of a row, the number of rows with the header, and the arguments that read the file.
AT_THE_LIMIT: dict[str, tuple[list[str], int, dict[str, Any]]] = {
    "25 million cells, with ISO times": (_TYPICAL, 5 * 10**6, _TIMES),
    "10 million rows of local times": ([_LOCAL] * 2, 10**7, _TIMES | {"timezone": "Europe/Zurich"}),
    "20 million distinct texts": (["id-###############"] * 4 + ["#"], 5 * 10**6, {"times": []}),
    "25 million decimal commas": (["########,######"] * 5, 5 * 10**6, {"times": []}),
}
PAST_THE_LIMIT: dict[str, Callable[[Path], None]] = {
    "A byte past 400 MB": _sparse,
    "A row past 10 million": partial(_csv, ["1"], 10**7 + 1),
    "A row past 25 million cells": partial(_csv, ["1"] * 5, 5 * 10**6 + 1),
    "A workbook with a cell in its far corner": _stray_cell,
}
FILES = {name: partial(_csv, *file[:2]) for name, file in AT_THE_LIMIT.items()} | PAST_THE_LIMIT


def _attempt(name: str, path: str) -> dict[str, Any]:
    _, expected, options = AT_THE_LIMIT.get(name, ([], 0, {"times": []}))
    start, rows, error = time.process_time(), 0, ""
    try:
        rows = 1 + len(mq.read_log(path, **options))
    except (ValueError, MemoryError) as raised:
        error = f"{type(raised).__name__}: {raised}"
    return {
        "seconds": time.process_time() - start,
        "bytes": memory("VmPeak"),
        "size": os.path.getsize(path),
        "error": error,
        "right": rows == expected and (rows > 0 or "past the limit" in error),
    }


def run(names: Iterable[str] = FILES) -> dict[str, Any]:
    """Return each file's size, CPU time, peak address space and error, if it gave one."""
    # Each BLAS thread reserves address space, which the cap would count.
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    found = {}
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            FILES[name](path := Path(folder, "log"))
            command = [sys.executable, "-m", "benchmarks.large_files", name, str(path)]
            root = Path(__file__).parents[1]
            found[name] = json.loads(subprocess.check_output(command, env=environment, cwd=root))
    return found


if __name__ == "__main__":
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))
    print(json.dumps(_attempt(*sys.argv[1:])))
