"""Remake the stored scores of the atlas. Nothing in them is random."""

import json
from pathlib import Path

from maxentq.reproduce.atlas.cases import EVERY
from maxentq.reproduce.atlas.scores import RESULTS, measure


def main() -> None:
    """Score every case, and replace the stored file once all have finished."""
    rows = []
    for case in EVERY:
        print(case, flush=True)
        rows.append(json.dumps(measure(case), separators=(",", ":")))
    Path(str(RESULTS)).write_text("[\n" + ",\n".join(rows) + "\n]\n", encoding="utf-8")


if __name__ == "__main__":
    main()
