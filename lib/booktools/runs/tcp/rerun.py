"""Remake the stored ns-2 results: in parallel, resumably, and all or nothing."""

import argparse
import hashlib
import json
import os
import signal
import sys
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import asdict
from pathlib import Path

from booktools.runs.tcp.simulator import (
    Simulation,
    SimulatorError,
    find_ns,
    script_digest,
)
from maxentq.reproduce.tcp.results import STORE, Outcome
from maxentq.reproduce.tcp.scenario import Run, plan


def _write_atomically(path: Path, text: str) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        draft.write_text(text, encoding="utf-8")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _line(outcome: Outcome) -> str:
    return json.dumps(asdict(outcome), separators=(",", ":"))


def _partial_path(folder: Path, run: Run) -> Path:
    """Name a result after all that decides it, so that an edit never revives a stale one."""
    key = hashlib.sha256(f"{script_digest()} {run}".encode()).hexdigest()[:16]
    return folder / f"{key}.json"


def _finished(folder: Path, runs: Sequence[Run]) -> dict[Run, Outcome]:
    finished = {}
    for run in runs:
        try:
            finished[run] = Outcome.from_json(json.loads(_partial_path(folder, run).read_bytes()))
        except (OSError, ValueError, KeyError, TypeError):
            continue  # Missing or damaged: it will be run again.
    return finished


def rerun(runs: Sequence[Run], *, store: Path, partial: Path, jobs: int) -> None:
    """Simulate the runs that ``partial`` lacks, then replace ``store`` with all of them.

    The partial results are removed once they are stored, so the next call starts afresh.
    """
    find_ns()
    partial.mkdir(parents=True, exist_ok=True)
    store.parent.mkdir(parents=True, exist_ok=True)
    done = _finished(partial, runs)
    print(f"{len(runs)} runs, {len(done)} already in {partial}, {jobs} at a time", flush=True)

    started: list[Simulation] = []
    stopping = threading.Event()
    lock = threading.Lock()

    def simulate(run: Run) -> Outcome:
        with lock:
            if stopping.is_set():
                raise SimulatorError("stopped")
            simulation = Simulation(run)
            started.append(simulation)
        outcome = simulation.outcome()
        _write_atomically(_partial_path(partial, run), _line(outcome))
        return outcome

    with ThreadPoolExecutor(jobs) as pool:
        try:
            for future in as_completed([pool.submit(simulate, r) for r in runs if r not in done]):
                outcome = future.result()
                run = outcome.run
                done[run] = outcome
                print(
                    f"[{len(done)}/{len(runs)}] load {run.load}, "
                    f"buffer {run.buffer or 'unlimited'}, seed {run.seed}",
                    flush=True,
                )
        finally:
            with lock:
                stopping.set()
                for simulation in started:
                    simulation.stop()

    versions = sorted({outcome.version for outcome in done.values()})
    if len(versions) > 1:
        raise SimulatorError(
            f"the results mix ns-2 versions {' and '.join(versions)}. Delete {partial} and rerun."
        )
    lines = ",\n".join(_line(done[run]) for run in runs)
    _write_atomically(store, f'{{"scenario":"{script_digest()}","runs":[\n{lines}\n]}}\n')
    for run in runs:
        _partial_path(partial, run).unlink()
    print(f"Stored in {store}")


def main(arguments: Sequence[str] | None = None, runs: Sequence[Run] | None = None) -> int:
    """Run the command line, and return its exit status."""
    parser = argparse.ArgumentParser(prog="python -m booktools.runs.tcp", description=__doc__)
    parser.add_argument(
        "--jobs", type=int, default=os.cpu_count() or 1, help="runs at a time (default: one a core)"
    )
    parser.add_argument(
        "--partial",
        type=Path,
        default=Path("_build/tcp"),
        help="folder that keeps finished runs until all are done (default: %(default)s)",
    )
    parser.add_argument(
        "--store", type=Path, default=STORE, help="file to replace (default: the package's own)"
    )
    options = parser.parse_args(arguments)
    if options.jobs < 1:
        parser.error("--jobs must be at least 1")

    # Treat `kill` as Ctrl-C, so that no ns process outlives this one.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        runs = plan() if runs is None else runs
        rerun(runs, store=options.store, partial=options.partial, jobs=options.jobs)
    except KeyboardInterrupt:
        print("Interrupted. The stored results are unchanged. Rerun to resume.", file=sys.stderr)
        return 130
    except (SimulatorError, OSError) as error:
        print(f"error: {error}\nThe stored results are unchanged.", file=sys.stderr)
        return 1
    finally:
        signal.signal(signal.SIGTERM, previous)
    return 0
