"""The waits of a queue by compiled code, since the long runs take billions of customers."""

import ctypes
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray


@cache
def _compiled() -> Any:
    with tempfile.TemporaryDirectory() as folder:
        library, source = Path(folder, "fcfs.so"), Path(__file__).with_name("fcfs.c")
        subprocess.run(["cc", "-O2", "-shared", "-fPIC", "-o", library, source], check=True)
        function = ctypes.CDLL(str(library)).waits
    count, array = ctypes.c_long, np.ctypeslib.ndpointer(float, flags="C")
    function.argtypes = [count, array, array, count, count, array, array, array]
    function.restype = None
    return function


def waits(
    gaps: NDArray[np.float64], services: NDArray[np.float64], servers: int, capacity: int | None
) -> NDArray[np.float64]:
    """Return each customer's wait, or -1 for one who is lost."""
    places, result = -1 if capacity is None else capacity - servers, np.empty(gaps.size)
    workspace = np.zeros(servers), np.zeros(max(places, 1))
    _compiled()(gaps.size, gaps, services, servers, places, *workspace, result)
    return result
