"""Remake the stored coverage of the intervals for one running queue."""

import json
from pathlib import Path

from maxentq.reproduce.balking.coverage import EXPERIMENTS, RESULTS


def main() -> None:
    """Run every experiment, and replace the stored file once all have finished."""
    summaries = []
    for experiment in EXPERIMENTS:
        print(experiment, flush=True)
        summaries.append(json.dumps(experiment.run()))
    Path(str(RESULTS)).write_text("[\n" + ",\n".join(summaries) + "\n]\n", encoding="utf-8")


if __name__ == "__main__":
    main()
