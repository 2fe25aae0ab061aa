"""The command line that derives the stored figures again."""

import argparse
import json
import re
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from booktools.runs.traffic import bank
from booktools.runs.traffic.derive import dashboards, derive, plain
from booktools.runs.traffic.sources import SOURCES
from maxentq.reproduce.traffic import FIGURES


def main(arguments: Sequence[str] | None = None) -> None:
    """Check the raw files, derive the figures and write them."""
    parser = argparse.ArgumentParser(
        prog="python -m booktools.runs.traffic",
        description="Derive the figures of the chapter on real traffic from the raw logs.",
    )
    names = ", ".join(source.file for source in SOURCES.values())
    parser.add_argument("folder", type=Path, help=f"holds {names}, and perhaps the bank's file")
    parser.add_argument(
        "--output",
        type=Path,
        default=Path(str(FIGURES)),
        help="the other files are written beside it (default: the package's own copy)",
    )
    options = parser.parse_args(arguments)

    problems = [text for source in SOURCES.values() if (text := source.problem(options.folder))]
    problems += [
        f'{name} is not installed. From the repository, run: pip install ".[book,traces]"'
        for name in ("openpyxl", "rdata")
        if find_spec(name) is None
    ]
    calls = bank.find(options.folder)
    if calls and bank.checksum(calls) != bank.CALLS_SHA256:
        problems.append(f"{calls} does not hold the calls of {bank.SOURCE.repository}")
    if problems:
        parser.exit(1, "\n".join(problems) + "\n")

    beside = dashboards(options.folder)
    if calls:
        figures, beside["bank-hours.csv"] = bank.derive(calls)
        beside["bank.json"] = as_json(figures)
    else:
        print(f"The folder has no {Path(bank.SOURCE.file).name}, so the bank's figures are kept")
    files = {options.output.with_name(name): text for name, text in beside.items()}
    for path, content in {options.output: as_json(derive(options.folder)), **files}.items():
        try:
            path.write_text(content, encoding="utf-8")
        except OSError as error:
            parser.exit(1, f"cannot write {path}: {error.strerror}\n")
        print(f"Wrote {path}")


def as_json(figures: dict[str, Any]) -> str:
    """A list of numbers or an interval takes one line, so that the file is easy to compare."""
    text = json.dumps(plain(figures), indent=1, ensure_ascii=False, allow_nan=False)
    short = r"\[[^][{}]*\]|\{\s*\"estimate[^{}]*\}"
    return re.sub(short, lambda match: " ".join(match[0].split()), text) + "\n"
