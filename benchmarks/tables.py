"""Each benchmark's measurements as Markdown, set against its targets."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

_ERRORS = ("InfeasibleError", "NoMaximumError", "ConvergenceError")


@dataclass(frozen=True)
class Section:
    """Text for the page, and whether every answer of the library's behind it was right."""

    text: str
    right: bool


def _table(header: Sequence[str], rows: Iterable[Sequence[object]], align: str) -> str:
    rule = [{"l": ":--", "r": "--:"}[side] for side in align]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (header, rule, *rows))


def _figure(value: float) -> str:
    """Return three significant digits, with no exponent."""
    return f"{float(f'{value:.3g}'):,g}"


def _time(seconds: float) -> str:
    units = (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6))
    name, unit = next((pair for pair in units if seconds >= pair[1]), ("ns", 1e-9))
    return f"{_figure(seconds / unit)} {name}"


def _megabytes(size: float) -> str:
    return f"{_figure(size / 1e6)} MB"


def _against(ratio: float, target: float, *, most: bool = False) -> list[str]:
    """Return the cells for a ratio, its target and the verdict."""
    met = ratio <= target if most else ratio >= target
    verdict = "Met" if met else f"**Missed** by {abs(ratio / target - 1):.0%}"
    return [f"{_figure(ratio)}×", f"{'≤' if most else '≥'} {target:g}×", verdict]


def solving(problems: dict[str, Any]) -> Section:
    """Compare the library with the fastest peer that is right, and list every entrant."""
    summary, details = [], []
    for problem, rows in problems.items():
        ours = rows["maxentq"]["seconds"]
        right = {name: row["seconds"] for name, row in rows.items() if row["right"]}
        general = min(right.keys() - {"maxentq", "brentq loop"}, key=right.__getitem__)
        targets = {general: 50, "brentq loop": 10} if problem == "C" else {general: 3}
        for name, target in targets.items():
            theirs = rows[name]["seconds"]
            cells = _against(theirs / ours, target)
            summary.append([problem, _time(ours), name, _time(theirs), *cells])
        for name, row in rows.items():
            error = f"{row['error']:.0e}" + ("" if row["right"] else " (not right)")
            details.append([problem, name, row["set_up"], _time(row["seconds"]), error])
    header = ["Problem", "maxentq", "Peer", "Its time", "Ratio", "Target", "Verdict"]
    stages = {name: rows["maxentq"]["stages"] for name, rows in problems.items() if name != "C"}
    shares = [[name, *(f"{x:.0%}" for x in row.values())] for name, row in stages.items()]
    parts = [
        _table(header, summary, "lrlrrrl"),
        "Where the library's time goes, under a profiler:",
        _table(["Problem", *stages["A"]], shares, "lrrrr"),
        "Every entrant, in its best set-up:",
        _table(["Problem", "Solver", "Set-up", "Time", "Error"], details, "lllrr"),
    ]
    return Section("\n\n".join(parts), all(rows["maxentq"]["right"] for rows in problems.values()))


def simulating(rows: dict[str, Any]) -> Section:
    """Compare the time per customer."""
    ours, draws = rows["maxentq"]["seconds"], rows["draws"]["seconds"]
    lines = [
        [f"{name} over maxentq", _time(theirs), _time(ours), *_against(theirs / ours, 100)]
        for name, theirs in ((name, rows[name]["seconds"]) for name in ("Ciw", "SimPy"))
    ]
    cells = _against(ours / draws, 3, most=True)
    lines.append(["maxentq over the draws", _time(ours), _time(draws), *cells])
    for name, row in rows.items():
        if "Ciw" in row:
            times = _time(row["Ciw"]), _time(row["seconds"])
            cells = _against(row["Ciw"] / row["seconds"], 30)
            lines.append([f"Ciw over maxentq, {name}", *times, *cells])
    header = ["Comparison", "Per customer", "Against", "Ratio", "Target", "Verdict"]
    return Section(_table(header, lines, "lrrrrl"), all(row["right"] for row in rows.values()))


def importing(times: dict[str, float]) -> Section:
    """Compare the import, alone and with a first solve, with the baseline."""
    base = times["baseline"]
    lines = [
        [label, _time(times[name]), _time(base), *_against(times[name] / base, 1.3, most=True)]
        for name, label in (("import", "Importing `maxent`"), ("first solve", "With a first solve"))
    ]
    header = ["Statement", "Time", "`import numpy, scipy`", "Ratio", "Target", "Verdict"]
    return Section(_table(header, lines, "lrrrrl"), True)


def reliability(found: dict[str, Any]) -> Section:
    """Count the outcomes in each family of problems, and name the slowest problem."""
    total: Counter[str] = sum(found["counts"].values(), Counter())
    slowest = max(found["slowest"], key=found["slowest"].get)
    seconds, seed = found["slowest"][slowest]
    lines = [
        [
            family.capitalize(),
            *(f"{counts[key]:,}" for key in ("drawn", "solved", "warned", "wrong")),
            sum(counts[error] for error in _ERRORS),
            _time(found["slowest"].get(family, [seconds])[0]),
        ]
        for family, counts in (found["counts"] | {"all": total}).items()
    ]
    share = total["solved"] / total["drawn"]
    right = not (total["wrong"] or total["InfeasibleError"])
    text = (
        f"**{share:.2%} are solved, {total['wrong']} are wrong and {total['InfeasibleError']} are "
        f"called infeasible.** The target is at least 99.9%, none and none, so it is "
        f"{'met' if right and share >= 0.999 else '**missed**'}. In {found['compared']:,} of the "
        "problems the answer is also compared with the distribution that was drawn. "
        f"The slowest to be answered or refused is seed {seed} ({slowest}), at {_time(seconds)}. "
        f"The target is under 2 s, so it is {'met' if seconds < 2 else '**missed**'}."
    )
    if found["unsolved"]:
        text += f" The seeds of those not solved are {', '.join(found['unsolved'])}."
    header = ["Family", "Drawn", "Solved", "With a warning", "Wrong", "Refused", "Slowest"]
    return Section(f"{text}\n\n{_table(header, lines, 'lrrrrrr')}", right)


def limits(calls: dict[str, Any]) -> Section:
    """List each refusal with its time."""
    rows = {name: row for name, row in calls.items() if name != "control"}
    lines = []
    for name, row in rows.items():
        late = row["seconds"] - 1
        verdict = f"**Missed** by {_time(late)}" if late > 0 else "Met"
        refused = row["error"] == "ValueError"
        error = f"`{row['error']}`" if row["error"] else "None"
        lines.append([name, error, _time(row["seconds"]), verdict if refused else "**Missed**"])
    capped = calls["control"]["error"] == "MemoryError"
    text = _table(["Call", "Error", "Time", "Verdict"], lines, "llrl")
    text += "" if capped else "\n\nThis system did not enforce the cap."
    return Section(text, all(row["error"] == "ValueError" for row in rows.values()))


def scaling(jobs: dict[str, Any]) -> Section:
    """Give the growth of each job's time and memory."""
    lines = []
    for name, row in jobs.items():
        (quick, slow), (small, large) = row["seconds"], row["bytes"]
        verdict = _against(max(slow / quick, large / small), 15, most=True)[2]
        times = _time(slow), f"{_figure(slow / quick)}×"
        memory = _megabytes(large), f"{_figure(large / small)}×"
        lines.append([name, f"{10 * row['size']:,}", *times, *memory, verdict])
    header = ["Call and what grows", "Larger size", "Time", "Growth", "Memory", "Growth", "Verdict"]
    return Section(_table(header, lines, "lrrrrrl"), all(row["right"] for row in jobs.values()))


def reading(calls: dict[tuple[str, str, int], Any]) -> Section:
    """Compare `read_log` with pandas, and each call with itself on a tenth of the rows."""
    most = max(rows for _, _, rows in calls)
    against, growth = [], []
    for (call, form, rows), row in calls.items():
        if call == "pandas":
            ours = calls["read_log", form, rows]
            for what, key, show, target in (
                ("time", "seconds", _time, 5),
                ("memory", "bytes", _megabytes, 3),
            ):
                cells = _against(ours[key] / row[key], target, most=True)
                against.append([f"{form}: {what}", show(ours[key]), show(row[key]), *cells])
        elif rows < most:
            large = calls[call, form, most]
            ratio = _against(large["seconds"] / row["seconds"], 15, most=True)
            name = f"`{call}`, {'with occupancy' if call == 'observe' else form}"
            growth.append([name, _time(row["seconds"]), _time(large["seconds"]), *ratio])
    verdict = ["Target", "Verdict"]
    parts = [
        _table(["File", "`read_log`", "pandas", "Ratio", *verdict], against, "lrrrrl"),
        _table(["Call", f"{most // 10:,} rows", f"{most:,}", "Growth", *verdict], growth, "lrrrrl"),
    ]
    return Section("\n\n".join(parts), all(row["right"] for row in calls.values()))


def large_files(files: dict[str, Any]) -> Section:
    """List what became of each file under the cap."""
    lines = []
    for name, row in files.items():
        outcome = ("Refused" if row["error"] else "Read") if row["right"] else "**Failed**"
        size, peak = _megabytes(row["size"]), _megabytes(row["bytes"])
        lines.append([name, size, outcome, _time(row["seconds"]), peak])
    text = _table(["File", "Size", "Outcome", "Time", "Peak memory"], lines, "lrlrr")
    return Section(text, all(row["right"] for row in files.values()))


def gamma_queues(calls: dict[str, list[tuple[float, Any]]]) -> Section:
    """Give each call's median and slowest time. The answers are scored in the book."""
    lines = []
    for name, runs in calls.items():
        times = sorted(seconds for seconds, _ in runs)
        case = max(runs, key=lambda run: run[0])[1]
        where = f"{case.servers}, {case.load:g}, {case.arrival_scv:g}, {case.service_scv:g}"
        late = sum(seconds >= 2 for seconds in times)
        verdict = f"**Missed** in {late} of {len(times)}" if late else "Met"
        lines.append([name, _time(times[len(times) // 2]), _time(times[-1]), where, verdict])
    header = ["Call", "Median", "Slowest", "Its servers, load and SCVs", "Under 2 s"]
    return Section(_table(header, lines, "lrrll"), right=True)


def networks(rows: dict[str, Any]) -> Section:
    """Score each method's mean, and give its time as the network grows."""
    scores, growth = [], []
    for name, row in rows.items():
        sizes = sorted(map(abs, row["errors"]))
        close = f"{sum(size <= 0.1 for size in sizes)} of {len(sizes)}"
        worst = f"{max(row['errors'], key=abs):+.0%}"
        scores.append([name, close, f"{sum(sizes) / len(sizes):.1%}", worst, _time(row["seconds"])])
        growth.append([name, *map(_time, row["by size"].values())])
    ours = next(iter(rows.values()))["by size"]
    verdict = "met" if ours[10] < 1 else "**missed**"
    parts = [
        _table(["Method", "Within 10%", "Mean error", "Worst", "Median time"], scores, "lrrrr"),
        f"The target for the recommended method is under 1 s for 10 stations, so it is {verdict}.",
        _table(["Method", *(f"{size} stations" for size in ours)], growth, "l" + "r" * len(ours)),
    ]
    return Section("\n\n".join(parts), all(row["right"] for row in rows.values()))
