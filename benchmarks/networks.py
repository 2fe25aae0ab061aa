"""`Network` beside two methods of the LINE solver: accuracy on the held-out networks, and time."""

import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import maxentq as mq
from benchmarks.timing import interleaved
from booktools.runs.networks.plans import random_network
from maxentq.reproduce.networks import HELD_OUT, stored

SIZES = (10, 30, 100)


def _ours(method: str, network: dict[str, Any]) -> float:
    return float(mq.Network(**network, method=method).residence_time().mean())


def _line(method: str, network: dict[str, Any]) -> float:
    """Return LINE's mean time. It has one source, so each way in gets a class of its own."""
    import line_solver as line

    def times(rate: float, scv: float) -> Any:
        # Both methods read only two moments, and `qna` refuses a gamma distribution.
        if scv > 1:
            return line.HyperExp.fit_mean_and_scv(1 / rate, scv)
        return (
            line.Erlang.fit_mean_and_order(1 / rate, round(1 / scv)) if scv < 1 else line.Exp(rate)
        )

    model, size = line.Network("network"), len(network["routing"])
    source = line.Source(model, "source")
    queues = [line.Queue(model, f"station {i}", line.SchedStrategy.FCFS) for i in range(size)]
    sink = line.Sink(model, "sink")
    classes = {i: line.OpenClass(model, f"{i}") for i in np.flatnonzero(network["arrival_rates"])}
    routing = model.init_routing_matrix()
    for entry, kind in classes.items():
        arrivals = times(network["arrival_rates"][entry], network["arrival_scvs"][entry])
        source.set_arrival(kind, arrivals)
        routing.set(kind, kind, source, queues[entry], 1.0)
        for i, (queue, row) in enumerate(zip(queues, network["routing"], strict=True)):
            queue.set_service(kind, times(network["service_rates"][i], network["service_scvs"][i]))
            queue.set_number_of_servers(network["servers"][i])
            for target, share in zip([*queues, sink], [*row, 1 - sum(row)], strict=True):
                if share > 1e-12:
                    routing.set(kind, kind, queue, target, share)
    model.link(routing)
    solver = (line.SolverNC if method == "mem" else line.SolverMVA)(model, method, verbose=False)
    return float(np.asarray(solver.getAvgQLen())[1:].sum() / sum(network["arrival_rates"]))


ENTRANTS: dict[str, Callable[[dict[str, Any]], float]] = {
    "maxentq, `recommended`": partial(_ours, "recommended"),
    "maxentq, `maxent`": partial(_ours, "maxent"),
    "LINE, `mem`": partial(_line, "mem"),
    "LINE, `qna`": partial(_line, "qna"),
}


def run() -> dict[str, Any]:
    """Return each entrant's errors, its median time, its times by size, and a check on Jackson."""
    # Two M/M/1 queues in a loop, with flows of 5/4 and 1/2, hold 5/7 and 1/5 customers.
    jackson: dict[str, Any] = {"arrival_rates": [1, 0], "service_rates": [3, 3], "servers": [1, 1]}
    jackson |= {"routing": [[0, 0.4], [0.5, 0]], "arrival_scvs": [1, 1], "service_scvs": [1, 1]}
    rows: dict[str, Any] = {
        name: {"right": abs(mean(jackson) / (5 / 7 + 1 / 5) - 1) < 1e-6, "errors": []}
        for name, mean in ENTRANTS.items()
    }
    seconds: dict[str, list[float]] = {name: [] for name in ENTRANTS}
    for each in stored(HELD_OUT):
        for name, mean in ENTRANTS.items():
            start = time.process_time()
            rows[name]["errors"].append(mean(each["network"]) / each["mean"][0] - 1)
            seconds[name].append(time.process_time() - start)
    growth = {}
    for size in SIZES:
        network = random_network("feedback", size, np.random.default_rng(size))
        growth[size] = interleaved({name: partial(f, network) for name, f in ENTRANTS.items()}, 3)
    for name, row in rows.items():
        row["seconds"] = statistics.median(seconds[name])
        row["by size"] = {size: times[name] for size, times in growth.items()}
    return rows
