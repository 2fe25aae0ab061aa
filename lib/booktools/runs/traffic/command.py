"""The command line that derives the stored figures again."""

import argparse
import json
import re
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from booktools.runs.traffic.derive import dashboards, derive
from booktools.runs.traffic.sources import SOURCES
from maxentq.reproduce.traffic import FIGURES


def main(arguments: Sequence[str] | None = None) -> None:
    """Check the raw files, derive the figures and write them."""
    parser = argparse.ArgumentParser(
        prog="python -m booktools.runs.traffic",
        description="Derive the figures of the chapter on real traffic from the raw logs.",
    )
    names = ", ".join(source.file for source in SOURCES.values())
    parser.add_argument("folder", type=Path, help=f"a folder that holds {names}")
    parser.add_argument(
        "--output",
        type=Path,
        default=Path(str(FIGURES)),
        help="the dashboards are written beside it (default: the package's own copy)",
    )
    options = parser.parse_args(arguments)

    problems = [text for source in SOURCES.values() if (text := source.problem(options.folder))]
    problems += [
        f'{name} is not installed. From the repository, run: pip install ".[book,traces]"'
        for name in ("openpyxl", "rdata")
        if find_spec(name) is None
    ]
    if problems:
        parser.exit(1, "\n".join(problems) + "\n")

    text = json.dumps(derive(options.folder), indent=1, ensure_ascii=False, allow_nan=False)
    # A list of numbers or an interval takes one line, so that the file can be read and compared.
    text = re.sub(r"\[[^][{}]*\]|\{\s*\"estimate[^{}]*\}", lambda m: " ".join(m[0].split()), text)
    beside = {
        options.output.with_name(name): csv for name, csv in dashboards(options.folder).items()
    }
    for path, content in {options.output: text + "\n", **beside}.items():
        try:
            path.write_text(content, encoding="utf-8")
        except OSError as error:
            parser.exit(1, f"cannot write {path}: {error.strerror}\n")
        print(f"Wrote {path}")
