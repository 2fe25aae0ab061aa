"""Remake the stored simulations of queues with several servers."""

import json
from pathlib import Path

from maxentq.reproduce.servers.runs import RESULTS, plan, run


def main() -> None:
    """Run the whole plan, and replace the stored file once it has finished."""
    lines = []
    for seed in range(len(plan())):
        lines.append(json.dumps(run(seed)))
        print(lines[-1], flush=True)
    Path(str(RESULTS)).write_text("[\n" + ",\n".join(lines) + "\n]\n", encoding="utf-8")


if __name__ == "__main__":
    main()
