"""From a log to the figures that the chapter on real traffic uses."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from booktools.runs.traffic import scoring, sources
from maxentq import check_traffic, observe
from maxentq._arguments import Floats
from maxentq.simulation import (
    Interval,
    mean_interval,
    quantile_interval,
    simulate,
)
from maxentq.simulation.runs import Run

AZURE = ("conversation", "code")
SEED = 1
LOADS = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
MAIN_LOAD = 0.6
SHUFFLES = 20
# The charger's day, by its own clock.
OPENS, CLOSES = 10, 20

_INTERVAL = ("estimate", "low", "high", "reliable")


def derive(folder: Path) -> dict[str, Any]:
    """Return the figures of all four logs."""
    paths = {name: folder / source.file for name, source in sources.SOURCES.items()}
    arrivals, sample = sources.read_grill(paths["grill"])
    # The grill's service times belong to no arrival in particular, so they are dealt at random.
    dealt = np.random.default_rng(SEED).choice(sample, len(arrivals))
    requests = {name: sources.read_requests(paths[name]) for name in AZURE}
    figures = {
        **{
            name: {
                **replayed(seconds - seconds[0], tokens),
                "scores": scoring.scores(seconds, tokens),
            }
            for name, (seconds, tokens, _) in requests.items()
        },
        "grill": {**replayed(arrivals, dealt), "mean_service_seconds": sample.mean()},
        "charger": observed(*sources.read_charger(paths["charger"])),
    }
    settings = {"seed": SEED, "shuffles": SHUFFLES, "load": MAIN_LOAD, "day": [OPENS, CLOSES]}
    logs = {name: {"source": asdict(sources.SOURCES[name]), **figures[name]} for name in figures}
    return {"settings": {**settings, "scores": scoring.settings()}, **plain(logs)}


def dashboards(folder: Path) -> dict[str, str]:
    """Return the name and the text of a CSV file of each Azure log's totals by interval."""
    files, step = {}, scoring.DASHBOARD
    for name in AZURE:
        source = sources.SOURCES[name]
        seconds, tokens, hour = sources.read_requests(folder / source.file)
        counts, totals = scoring.totals(seconds, tokens, step)
        times = hour + pd.to_timedelta(step * (seconds[0] // step + np.arange(len(counts))), "s")
        table = pd.DataFrame({"time": times, "requests": counts, "tokens": totals.astype(int)})
        files[f"azure-{name}.csv"] = (
            f"# Totals for each {step} seconds of {source.file}, from {source.repository}\n"
            f"# {source.credit}. Licence: {source.licence}\n"
        ) + table.to_csv(index=False, lineterminator="\n")
    return files


def replayed(seconds: Floats, work: Floats) -> dict[str, Any]:
    """Replay sorted arrivals through one server. Waits are in units of the mean service time."""
    gaps, service = np.diff(seconds), work / work.mean()
    counts, edges = np.histogram(seconds, 30)
    total_work, _ = np.histogram(seconds, edges, weights=service)
    # The longest window still fits into the log about 20 times.
    windows = np.geomspace(0.1, len(seconds) / 20, 16)

    def path_at(load: float) -> Run:
        return simulate(np.concatenate([[0], gaps]) / gaps.mean() / load, service)

    def checked(load: float) -> dict[str, Any]:
        check = check_traffic(seconds, service, load=load, resolution=0)
        waits = path_at(load).waiting_time
        return {
            "load": load,
            "verdict": check.verdict,
            "ratio": check.ratio,
            "mean_wait": mean_interval(waits),
            "percentile_99": quantile_interval(waits, 0.99),
        }

    return {
        "customers": len(seconds),
        "seconds": seconds[-1] - seconds[0],
        "ties": np.sum(gaps == 0),
        "interarrival_scv": gaps.var() / gaps.mean() ** 2,
        "service_moments": _moments(service),
        "profile": {"arrivals": counts, "work": total_work},
        "dispersion": {
            "window": windows,
            "index": [dispersion(seconds, w * gaps.mean()) for w in windows],
        },
        "loads": [checked(load) for load in LOADS],
        "shuffled_mean_wait": {f"{load}": _shuffled(path_at(load)) for load in (MAIN_LOAD, 0.9)},
        "replay": _distributions(path_at(MAIN_LOAD)),
    }


def dispersion(times: Floats, window: float) -> float:
    """The variance of the count in consecutive windows, over its mean. Poisson traffic has 1."""
    edges = np.arange(times[0], times[-1], window)
    counts = np.diff(np.searchsorted(times, edges))
    return float(counts.var(ddof=1) / counts.mean())


def _shuffled(path: Run) -> dict[str, float]:
    """The mean wait with the service times, and then the gaps too, in a random order."""
    shuffle = np.random.default_rng(SEED).permutation
    gaps, service = path.interarrival_time, path.service_time
    runs = [
        [simulate(order, shuffle(service)).waiting_time.mean() for order in (gaps, shuffle(gaps))]
        for _ in range(SHUFFLES)
    ]
    return dict(zip(["service", "both"], np.mean(runs, axis=0), strict=True))


def _distributions(path: Run) -> dict[str, Any]:
    waits = path.waiting_time
    return {
        "no_wait": np.mean(waits == 0),
        "wait_moments": _moments(waits),
        "wait_tail": _tail(waits),
        "percentile_90": quantile_interval(waits, 0.9),
        "mean_in_system": path.mean_in_system_interval(),
    }


def observed(arrivals: Any, departures: Any) -> dict[str, Any]:
    """The occupancy and the stays, in minutes, of a log kept to the minute."""
    path = observe(arrivals, departures, unit="min")
    days = np.unique(pd.Series(arrivals).dt.normalize())
    minutes = np.arange(60 * OPENS, 60 * CLOSES).astype("m8[m]")
    present = path.number_in_system((days[:, None] + minutes).ravel())
    whole, stays = path.occupancy_interval(), path.residence_time
    states = range(len(path.occupancy))
    return {
        "customers": path.customers,
        "days": path.duration / (24 * 60),
        "days_in_use": len(days),
        "longest_gap_days": np.diff(path.arrival_time).max() / (24 * 60),
        "occupancy": {
            "whole": [{key: getattr(whole, key)[n] for key in _INTERVAL} for n in states],
            "daytime": [mean_interval(present == n) for n in states],
        },
        "stay_moments": _moments(stays),
        "stay_tail": _tail(stays),
        "stay_percentiles": {f"{p}": quantile_interval(stays, p / 100) for p in (50, 90, 99)},
    }


def _moments(values: Floats) -> list[float]:
    return [float(np.mean(values**k)) for k in (1, 2, 3)]


def _tail(values: Floats) -> dict[str, Any]:
    """P(X > x) with its interval, as far as the point that one value in 500 exceeds."""
    points = np.linspace(0, np.quantile(values, 0.998), 25)
    shares = [mean_interval(values > x) for x in points]
    ends = {key: [getattr(s, key) for s in shares] for key in ("estimate", "low", "high")}
    return {"x": points, **ends}


def plain(value: Any) -> Any:
    """JSON's own types, to nine digits. An infinite end of an interval becomes None."""
    if isinstance(value, Interval):
        return {key: plain(getattr(value, key)) for key in _INTERVAL}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.9g}") if np.isfinite(value) else None
    return value
