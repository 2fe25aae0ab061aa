"""A bank's recorded waits, beside those of a replay and of the Erlang formulas."""

import hashlib
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import maxentq as mq
from booktools.runs.traffic.sources import Source
from maxentq._arguments import Floats

# We worked from an extract of the published file: the first 14 days, without the numbers of lines,
# calls and customers, and with codes for the agents' names. `sha256` is that of the extract.
SOURCE = Source(
    file="MTPA_Chapter_6/data_anonymous_bank_february.txt",
    repository="https://github.com/mtpa/mtpa",
    commit="b279e013",
    licence="none stated",
    credit='The "Anonymous Bank" data, provided by Avi Mandelbaum with the help of Ilan Guedj, '
    "Technion",
    sha256="e88344bf0594ca79e916a338c99e991f7292e461a2e872813aa9bafdd876284b",
)
EXTRACT, LAST_DAY = "anonymous_bank_1999-02-01_to_14.txt", "1999-02-14"
# This checksum covers only what the extract and the published file share, so either will do.
CALLS_SHA256 = "71eb0f59e6fec984ab482a36228a26d219289d792c58bcf49d63a9fb8c53b8e4"

DRAWS = 21
LEVELS = (0.95, 0.99)
TAIL = np.arange(0, 421, 15)  # seconds
# An agent with no call for longer than this many minutes is taken to be on a break.
BREAK, OTHER_BREAKS = 10, (5, 15, 30)
WRAP_UP = 9  # seconds


def find(folder: Path) -> Path | None:
    """The extract or the published file, if the folder holds one."""
    paths = (folder / name for name in (EXTRACT, Path(SOURCE.file).name))
    return next((path for path in paths if path.is_file()), None)


def checksum(path: Path) -> str:
    """The SHA-256 of the fortnight's sorted rows, in the columns from the date to the service."""
    cells = pd.read_csv(path, sep=r"\s+", dtype=str).loc[:, "date":"ser_time"]
    rows = cells[cells["date"] <= f"{pd.Timestamp(LAST_DAY):%y%m%d}"].to_numpy()
    return hashlib.sha256("\n".join(sorted(map("\t".join, rows))).encode()).hexdigest()


def read_calls(path: Path) -> tuple[Any, int]:
    """The calls that an agent served or that abandoned the queue, and how many rows there were."""
    times = ["date", "vru_entry", "vru_exit", "ser_start", "ser_exit"]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*on the next day")  # some calls run past midnight
        log = mq.read_log(path, times, missing="0:00:00")
    log = log[log["date"] <= LAST_DAY]
    served = (log["outcome"] == "AGENT") & (log["server"] != "NO_SERVER") & (log["ser_time"] > 0)
    log = log.assign(abandoned=(log["outcome"] == "HANG") & (log["q_time"] > 0))
    return log[served | log["abandoned"]], len(log)


def staff(calls: Any, break_minutes: float) -> Any:
    """The mean number of agents on duty in each hour, rounded."""
    work = calls[~calls["abandoned"]].sort_values("ser_start")
    next_start = work.groupby("server")["ser_start"].shift(-1)
    stayed = next_start - work["ser_exit"] <= pd.Timedelta(minutes=break_minutes)
    duty = mq.observe(work["ser_start"], next_start.where(stayed, work["ser_exit"]))
    minutes = pd.date_range(calls["date"].min(), work["ser_exit"].max(), freq="min")
    return pd.Series(duty.number_in_system(minutes), minutes).resample("h").mean().round()


def hourly(calls: Any) -> Any:
    """Each hour's calls, abandonments, mean service time and staff."""
    calls = calls.assign(service=calls["ser_time"].mask(calls["abandoned"]))
    table = calls.groupby(calls["vru_exit"].dt.floor("h")).agg(
        calls=("abandoned", "size"), abandoned=("abandoned", "sum"), service=("service", "mean")
    )
    table = table.join(staff(calls, BREAK).rename("staff"), how="outer").rename_axis("time")
    table["service"] = table["service"].fillna(calls["service"].mean()).round(1)
    return table.fillna(0).astype({"calls": int, "abandoned": int, "staff": int})


def derive(path: Path) -> tuple[dict[str, Any], str]:
    """Return the figures, and the text of a CSV file of the totals for each hour."""
    calls, rows = read_calls(path)
    hours = hourly(calls)
    waits, abandoned = calls["q_time"].to_numpy(float), calls["abandoned"].to_numpy()
    patience = mq.estimate_patience(waits, abandoned)
    mean_patience = waits.sum() / abandoned.sum()
    days = {f"{day:%Y-%m-%d}": calls["date"].to_numpy() == day for day in sorted({*calls["date"]})}

    def replays(patience: Any, break_minutes: float = BREAK, wrap_up: float = 0) -> list[Floats]:
        """For each seed, each call's wait, or NaN if it abandoned."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "service is missing")
            demand = mq.Demand(calls["vru_exit"], calls["ser_time"].mask(abandoned) + wrap_up)
        on_duty = staff(calls, break_minutes)
        if patience is None:
            on_duty = on_duty.clip(lower=1)  # or a caller at closing time would wait all night
        shifts, found = mq.Schedule(on_duty.index, on_duty), np.full((DRAWS, len(calls)), np.nan)
        for seed, row in enumerate(found):
            run = demand.replay(shifts, patience=patience, seed=seed)
            row[run.rows] = run.waiting_time
        return list(found)

    def by_day(runs: list[Floats]) -> dict[str, Any]:
        each = {day: _summary([run[its] for run in runs]) for day, its in days.items()}
        return {**_summary(runs), "tail": np.median([*map(_tail, runs)], axis=0), "days": each}

    recorded, replayed = np.where(abandoned, np.nan, waits), replays(patience)
    hour = hours.index.get_indexer(calls["vru_exit"].dt.floor("h"))
    waited = calls[~abandoned & (waits > 0)]
    figures = {
        "source": asdict(SOURCE) | {"calls_sha256": CALLS_SHA256},
        "settings": {"draws": DRAWS, "break": BREAK, "wrap_up": WRAP_UP, "tail": TAIL},
        "rows": rows,
        "calls": len(calls),
        "mean_service": calls["ser_time"][~abandoned].mean(),
        "wait_by_priority": waited.groupby(waited["priority"].astype(str))["q_time"]
        .mean()
        .to_dict(),
        "patience": {
            "mean": mean_patience,
            "mean_of_abandoned": waits[abandoned].mean(),
            "longest_wait": waits.max(),
            "past_longest": patience.sf(waits.max()),
            "kaplan_meier": patience.sf(TAIL),
            "of_abandoned": [np.mean(waits[abandoned] > t) for t in TAIL],
        },
        "recorded": by_day([recorded]),
        "replay": by_day(replayed),
        "abandoned_by_hour": np.median(
            [np.bincount(hour, np.isnan(run), len(hours)) for run in replayed], axis=0
        ),
        "erlang_a": erlang(hours, mean_patience),
        "erlang_c": erlang(hours, None),
        "variants": {
            "exponential": _summary(replays(stats.expon(scale=mean_patience))),
            "uncensored": _summary(
                replays(mq.estimate_patience(waits[abandoned], abandoned[abandoned]))
            ),
            "patient": _summary(replays(None)),
            "wrap_up": _summary(replays(patience, wrap_up=WRAP_UP)),
            **{f"break {limit}": _summary(replays(patience, limit)) for limit in OTHER_BREAKS},
        },
    }
    header = (
        f"# Totals for each hour of {SOURCE.file}, from {SOURCE.repository}\n# {SOURCE.credit}\n"
    )
    return figures, header + hours.to_csv(lineterminator="\n")


def _summary(runs: list[Floats]) -> dict[str, Any]:
    """Two percentiles of the served calls' waits and the share who abandon, over the runs."""
    found = np.array([[*np.nanquantile(run, LEVELS), np.isnan(run).mean()] for run in runs])
    if len(runs) == 1:
        return {"estimate": found[0]}
    return {"estimate": np.median(found, axis=0), "low": found.min(0), "high": found.max(0)}


def _tail(run: Floats) -> Floats:
    return np.asarray(np.mean(run[~np.isnan(run), None] > TAIL, axis=0))


def erlang(hours: Any, patience: float | None) -> dict[str, Any]:
    """Take each hour as a steady M/M/c queue, and mix the hours by the calls that they serve.

    With a mean `patience` this is Erlang A. With none it is Erlang C, in which an hour with a load
    of 1 or more has an infinite wait.
    """
    hours = hours[hours["calls"] > 0]
    # The tail is tabulated at every second, and a percentile past its end counts as infinite.
    seconds = np.arange(4 * 3600 if patience is None else 1800)
    served, tails = np.zeros(len(hours)), np.ones((len(hours), len(seconds)))
    overloaded = (hours["calls"] * hours["service"] >= 3600 * hours["staff"]).to_numpy()
    for i, hour in enumerate(hours.itertuples()):
        if patience is None and overloaded[i]:
            served[i] = hour.calls
        elif hour.staff:
            queue = mq.GGc(
                hour.calls / 3600, 1 / hour.service, servers=hour.staff, patience=patience
            )
            served[i] = hour.calls * (1 - queue.abandonment_probability)
            tails[i] = queue.waiting_time().sf(seconds)

    def mixed(chosen: Any) -> dict[str, Any]:
        tail = np.average(tails[chosen], axis=0, weights=served[chosen])
        percentiles = [np.append(seconds[tail <= 1 - q], np.inf)[0] for q in LEVELS]
        lost = 1 - served[chosen].sum() / hours["calls"][chosen].sum()
        return {"estimate": [*percentiles, lost], "tail": tail[TAIL]}

    dates = hours.index.strftime("%Y-%m-%d")
    return {
        **mixed(np.full(len(hours), True)),
        "overloaded": hours["calls"][overloaded].sum() / hours["calls"].sum(),
        "days": {day: {"estimate": mixed(dates == day)["estimate"]} for day in dates.unique()},
    }
