"""``python -m booktools.runs.traffic FOLDER`` derives the stored figures from the raw logs."""

from booktools.runs.traffic.command import main

if __name__ == "__main__":
    main()
