"""Show that every check can fail: ``python -m booktools.mutate NOTEBOOK...``

Each notebook is run, and each entry is judged again with its printed side corrupted. A corruption
that leaves the verdict as it was is a survivor.
"""

import json
import sys
from collections import Counter
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir, redirect_stdout
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from maxentq.ledger.display import MIME, listening
from maxentq.ledger.entry import Entry
from maxentq.ledger.finding import Finding
from maxentq.ledger.proof import UndecidedError


def try_mutants(entry: Entry, finding: Finding) -> tuple[Counter[str], list[str]]:
    """Return how many corruptions got each outcome, and the entry's faults."""
    outcomes: Counter[str] = Counter()
    faults = [f"{entry.id} has no {name}" for name in entry.missing()]
    for change, judge in finding.mutants():
        try:
            verdict = judge()
        except UndecidedError:
            verdict = "not proved"
        except Exception as error:  # A corruption that is never judged shows nothing.
            faults.append(f"{entry.id} cannot judge {change}: {error!r}")
            continue
        outcomes[verdict] += 1
        if verdict == finding.verdict:
            faults.append(f"{entry.id} is still {entry.verdict} with {change}")
    if not outcomes and entry.verdict not in ("definition", "redrawn"):
        faults.append(f"{entry.id} has no corruption to try")
    return outcomes, faults


def mutate(path: Path) -> tuple[int, Counter[str], list[str]]:
    """Run a notebook. Return its number of checked entries, the outcomes and the faults."""
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    sources = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    tried: list[tuple[Counter[str], list[str]]] = []

    def listener(bundle: Mapping[str, Any], finding: Finding | None) -> None:
        if finding:
            tried.append(try_mutants(Entry(**bundle[MIME]["entry"]), finding))

    last = max((i for i, source in enumerate(sources) if "paper." in source), default=-1)
    names: dict[str, Any] = {"__name__": "__main__"}
    with (
        TemporaryDirectory() as folder,
        chdir(folder),
        redirect_stdout(StringIO()),
        listening(listener),
    ):
        for number, source in enumerate(sources[: last + 1], 1):
            exec(compile(source, f"{path.name}, cell {number}", "exec"), names)
    outcomes = sum((counts for counts, _ in tried), Counter[str]())
    return sum(bool(counts) for counts, _ in tried), outcomes, [f for _, fs in tried for f in fs]


def main(paths: list[Path]) -> int:
    """Print what happened to each notebook's corruptions, and return the number of faults."""
    paths = sorted(paths, key=lambda path: -path.stat().st_size)
    count = 0
    with ProcessPoolExecutor(2, max_tasks_per_child=1) as pool:
        for path, (entries, outcomes, faults) in zip(paths, pool.map(mutate, paths), strict=True):
            if entries or faults:
                kinds = ", ".join(
                    f"{number} {verdict}" for verdict, number in outcomes.most_common()
                )
                print(
                    f"{path.stem}: {outcomes.total()} corruptions of {entries} entries gave {kinds}"
                )
                print(*(f"  {fault}\n" for fault in faults), sep="", end="", flush=True)
            count += len(faults)
    print(f"Survivors and other faults: {count}")
    return count


if __name__ == "__main__":
    sys.exit(bool(main([Path(name) for name in sys.argv[1:]])))
