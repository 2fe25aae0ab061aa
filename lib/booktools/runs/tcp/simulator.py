"""Run ns-2 once, and reduce its trace of the bottleneck queue to a histogram."""

import hashlib
import shutil
import subprocess
import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import IO

import numpy as np

from maxentq.reproduce.tcp.results import Outcome
from maxentq.reproduce.tcp.scenario import Run

SCRIPT = Path(__file__).with_name("dumbbell.tcl")
# A line of the monitor reads "q -t TIME -s 0 -d 0 -l BYTES -p PACKETS".
_FIELDS, _TIME, _PACKETS = 11, 2, 10


class SimulatorError(RuntimeError):
    """ns-2 is missing, or it did not finish a run."""


def script_digest() -> str:
    """Fingerprint the scenario's code, leaving out comments and indentation."""
    lines = (line.strip() for line in SCRIPT.read_text(encoding="utf-8").splitlines())
    code = "\n".join(line for line in lines if line and not line.startswith("#"))
    return hashlib.sha256(code.encode()).hexdigest()[:16]


def find_ns() -> str:
    """Return the path of the ``ns`` program, or say how to install it."""
    path = shutil.which("ns")
    if path is None:
        raise SimulatorError(
            "the ns-2 simulator (the program `ns`) is not on the PATH. On Debian or Ubuntu, "
            "install it with `sudo apt-get install ns2`. Building the book does not need it."
        )
    return path


class Simulation:
    """One ``ns`` process, started at once."""

    def __init__(self, run: Run) -> None:
        self.run = run
        command = [find_ns(), str(SCRIPT)]
        for name, value in asdict(run).items():
            command += [name, str(int(value) if isinstance(value, bool) else value)]
        # A file, since a second pipe could fill up and stall ns while we read the first.
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=self._errors
        )

    def stop(self) -> None:
        """End the process, so that `outcome` raises."""
        self._process.kill()

    def outcome(self) -> Outcome:
        """Read the trace to its end, and raise `SimulatorError` unless all went well."""
        with self._errors, self._process as process:
            assert process.stdout is not None
            outcome, problem = None, ""
            try:
                outcome = reduce_trace(self.run, process.stdout)
            except ValueError as error:
                problem = f"{error}. "
                while process.stdout.read(1 << 20):
                    pass
            if process.wait() == 0 and outcome is not None:
                return outcome
            self._errors.seek(0)
            said = self._errors.read().decode(errors="replace").strip()[-1000:]
        raise SimulatorError(
            f"ns failed with status {process.returncode} on {self.run}. {problem}{said}"
        )


def reduce_trace(run: Run, trace: IO[bytes]) -> Outcome:
    """Add up the time spent at each queue length, a block of lines at a time."""
    first = trace.readline().split()
    if len(first) != 2 or first[0] != b"start":
        raise ValueError("Its output has no start line")
    now, length = run.warm_up, int(first[1])
    seconds = np.zeros(length + 1)
    last: list[str] = []
    while lines := trace.readlines(1 << 20):
        if lines[-1].startswith(b"end "):
            last = lines.pop().decode().split()
        words = b"".join(lines).split()
        if len(words) != _FIELDS * len(lines):
            raise ValueError("Its output has a malformed line")
        times = np.array([now, *map(float, words[_TIME::_FIELDS])])
        lengths = np.array([length, *map(int, words[_PACKETS::_FIELDS])])
        now, length = times[-1], lengths[-1]
        seconds = np.pad(seconds, (0, max(0, lengths.max() + 1 - seconds.size)))
        seconds += np.bincount(lengths[:-1], np.diff(times), minlength=seconds.size)
    if not last:
        raise ValueError("Its output stops before the end of the run")
    seconds[length] += run.warm_up + run.seconds - now
    # A dropped packet is counted for an instant, which leaves an empty bin past the buffer.
    microseconds = np.trim_zeros(np.rint(seconds * 1e6).astype(int), "b")
    report = dict(zip(last[1::2], last[2::2], strict=True))
    try:
        counters = {key: int(report[key]) for key in ("flows", "arrivals", "drops", "bytes_sent")}
        return Outcome(
            run, report["version"], microseconds=tuple(microseconds.tolist()), **counters
        )
    except KeyError as error:
        raise ValueError(f"Its last line lacks {error}") from None
