"""Show that every check can fail: ``python -m booktools.mutate NOTEBOOK...``

Each notebook is run, and each entry is judged again with its printed side corrupted. A corruption
that leaves the verdict as it was is a survivor. A range or a limit is moved in several ways, and
one at least must change the verdict. The others are counted as "still true": SymPy proved the moved
formula too, as when a sum gains a term of zero.
"""

import ast
import json
import re
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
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

# What a summary may hold as typed: a reference, a queue's name, a year, and a digit in a formula.
_NOT_A_RESULT = re.compile(
    r"""(?ix) \b(eqs?\.|equations?|tables?|figures?|sections?|lemmas?|propositions?|theorems?
        |references?|parts?|appendix|examples?|cases?|steps?|corollary) \s+
        ([A-Z]\.)?\d[\d.]*[a-z]? ((,\s+|,?\s+(and|or|to)\s+|–)([A-Z]\.)?\d[\d.]*[a-z]?)*
      | \b[A-Z]+\w*/\w+/\w+(/\w+)? | \((19|20)\d\d\) | \bns-2 | \b[a-z]+\d"""
)


def typed_numbers(source: str) -> Iterator[str]:
    """Yield each number that a cell types into a summary, and each decimal in a claim's title.

    >>> list(typed_numbers('f(summary=f"In Table 2, $1 - p_0$ is {busy:.2f} and not 0.35.")'))
    ['0.35']
    """
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.keyword) and node.arg in ("summary", "claim"):
            parts = node.value.values if isinstance(node.value, ast.JoinedStr) else [node.value]
            text = "".join(str(p.value) if isinstance(p, ast.Constant) else "…" for p in parts)
            for place, piece in enumerate(text.split("$")):
                in_maths = place % 2
                numbers = re.findall(r"\d+(?:[.,]\d+)*", _NOT_A_RESULT.sub("", piece))
                numbers = [n for n in numbers if node.arg == "summary" or "." in n]
                yield from (n for n in numbers if not (in_maths and n.isdigit() and int(n) <= 24))


def _outcome(judge: Callable[[], str]) -> str:
    try:
        return judge()
    except UndecidedError:
        return "not proved"
    except LookupError:  # A moved limit asks for a member that the derivation does not have.
        return "not derived"


def try_mutants(entry: Entry, finding: Finding) -> tuple[Counter[str], list[str]]:
    """Return how many corruptions got each outcome, and the entry's faults."""
    outcomes: Counter[str] = Counter()
    faults = [f"{entry.id} has no {name}" for name in entry.missing()]
    for group in (*([mutant] for mutant in finding.mutants()), *finding.shifts()):
        verdicts = []
        for change, judge in group:
            try:
                verdicts.append(_outcome(judge))
            except Exception as error:  # A corruption that is never judged shows nothing.
                faults.append(f"{entry.id} cannot judge {change}: {error!r}")
        if set(verdicts) == {finding.verdict}:
            others = ", or any other move of that range or limit" if len(group) > 1 else ""
            faults.append(f"{entry.id} is still {entry.verdict} with {group[0][0]}{others}")
        else:
            verdicts = ["still true" if v == finding.verdict else v for v in verdicts]
        outcomes.update(verdicts)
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
    faults = [fault for _, some in tried for fault in some]
    faults += [f"a summary or title types {n}" for text in sources for n in typed_numbers(text)]
    return sum(bool(counts) for counts, _ in tried), outcomes, faults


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
