"""Fetch the browser's runtime before a build: ``python -m booktools.site``"""

from booktools.site.runtime import FOLDER, fetch

if __name__ == "__main__":
    fetch(FOLDER)
