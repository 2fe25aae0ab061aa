"""``python -m booktools.runs.tcp`` reruns the ns-2 experiment."""

import sys

from booktools.runs.tcp.rerun import main

if __name__ == "__main__":
    sys.exit(main())
