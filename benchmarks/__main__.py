"""Run the benchmarks, or those named, and write their figures into the book's page."""

import re
import sys
from collections.abc import Callable
from pathlib import Path

from benchmarks import (
    gamma_queues,
    importing,
    large_files,
    limits,
    machine,
    networks,
    reading,
    reliability,
    scaling,
    simulating,
    solving,
    tables,
)

PAGE = Path(__file__).parents[1] / "book" / "reference" / "benchmarks.md"
PARTS: dict[str, Callable[[], tables.Section]] = {
    "solving": lambda: tables.solving(solving.run()),
    "simulating": lambda: tables.simulating(simulating.run()),
    "gamma-queues": lambda: tables.gamma_queues(gamma_queues.run()),
    "networks": lambda: tables.networks(networks.run()),
    "importing": lambda: tables.importing(importing.run()),
    "limits": lambda: tables.limits(limits.run()),
    "scaling": lambda: tables.scaling(scaling.run()),
    "reading": lambda: tables.reading(reading.run()),
    "large-files": lambda: tables.large_files(large_files.run()),
    "reliability": lambda: tables.reliability(reliability.run()),
}


def _write(name: str, text: str) -> None:
    """Replace what lies between the page's two markers with this name."""
    begin, end = f"<!-- make bench writes {name} from here -->", "<!-- to here -->"
    pattern, page = f"{begin}.*?{end}", PAGE.read_text(encoding="utf-8")
    page, count = re.subn(pattern, lambda _: f"{begin}\n\n{text}\n\n{end}", page, flags=re.DOTALL)
    if count != 1:
        sys.exit(f"{PAGE} must hold {begin} once, and {end} after it")
    PAGE.write_text(page, encoding="utf-8")
    print(f"\n## {name}\n\n{text}", flush=True)


def main(names: list[str]) -> None:
    """Fail if an answer is wrong. A missed target for time is only reported."""
    if unknown := set(names) - set(PARTS):
        sys.exit(f"no benchmark is called {min(unknown)}: choose from {', '.join(PARTS)}")
    _write("machine", machine.describe())
    wrong = []
    for name in names or PARTS:
        section = PARTS[name]()
        _write(name, section.text)
        wrong += [] if section.right else [name]
    if wrong:
        sys.exit(f"a wrong answer in: {', '.join(wrong)}")


if __name__ == "__main__":
    main(sys.argv[1:])
