"""Fetch the browser's runtime before a build: ``python -m booktools.site [--required]``"""

import sys

from booktools.site.runtime import FOLDER, fetch

if __name__ == "__main__" and not fetch(FOLDER) and "--required" in sys.argv:
    sys.exit("A site without them is not fit to publish, so none was built.")
