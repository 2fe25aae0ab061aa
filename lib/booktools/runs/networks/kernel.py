"""A network's sample path by compiled code, since the runs take a billion visits."""

import ctypes
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from maxentq._arguments import Floats

_ARRAYS = ("arrival_rates", "arrival_scvs", "service_rates", "service_scvs", "routing")


@cache
def _compiled() -> Any:
    with tempfile.TemporaryDirectory() as folder:
        library, source = Path(folder, "network.so"), Path(__file__).with_name("network.c")
        subprocess.run(["cc", "-O2", "-shared", "-fPIC", "-o", library, source, "-lm"], check=True)
        function = ctypes.CDLL(str(library)).simulate
    array = np.ctypeslib.ndpointer(float, flags="C")
    function.argtypes = [*[ctypes.c_long] * 4, ctypes.c_uint64, *[array] * 9]
    function.restype = None
    return function


def simulate(
    network: dict[str, Any], customers: int, seed: np.random.SeedSequence
) -> tuple[Floats, Floats]:
    """Return the customers' times in the network, and the mean wait at each station.

    `network` has the arguments of `Network`, each with a value for every station. The network
    starts empty, so a twentieth as many customers go first and are left out.
    """
    servers, warm_up = np.array(network["servers"]), customers // 20
    free_at = np.where(np.arange(servers.max()) < servers[:, None], 0.0, np.inf)
    residence = np.empty(warm_up + customers)
    waited, visits = np.zeros((2, servers.size))
    arrays = (np.array(network[name], dtype=float) for name in _ARRAYS)
    counts = *free_at.shape, residence.size, warm_up, int(seed.generate_state(1, np.uint64)[0])
    _compiled()(*counts, *arrays, free_at, residence, waited, visits)
    return residence[warm_up:], waited / visits
