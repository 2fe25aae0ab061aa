"""What the benchmarks ran on."""

import datetime as dt
import os
import platform
import re
from importlib import metadata
from pathlib import Path

_PACKAGES = ("maxentq", "numpy", "scipy", "pandas")
_PEERS = ("maxentropy", "cvxpy", "clarabel", "ciw", "simpy", "line-solver")


def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.+)", listing.read_text()) if listing.exists() else None
    return found[1] if found else platform.processor() or "an unnamed processor"


def describe() -> str:
    """Return a sentence or two on the date, the hardware and the versions."""
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in _PACKAGES + _PEERS)
    return (
        f"Run on {dt.date.today()}, on one of {os.cpu_count()} cores of {_processor()} "
        f"({platform.machine()}, {platform.system()}) with {memory:.0f} GiB of memory, "
        f"at a load average of {os.getloadavg()[0]:.1f}.\n"
        f"Python {platform.python_version()}, {versions}."
    )
