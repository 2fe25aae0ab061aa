"""Figures derived from five public traffic logs. The logs themselves are not shipped.

``make traffic DATA=folder`` derives them again from the raw files. They are ``figures.json`` and
``bank.json``, each Azure log's totals for every 10 seconds in ``azure-*.csv``, and the bank's
totals for every hour in ``bank-hours.csv``.
"""

import json
from importlib.resources import files
from typing import Any

FIGURES = files(__name__) / "figures.json"


def stored() -> dict[str, Any]:
    """Return the figures of each log, with its source, licence and checksum."""
    figures: dict[str, Any] = json.loads(FIGURES.read_text(encoding="utf-8"))
    figures["bank"] = json.loads((files(__name__) / "bank.json").read_text(encoding="utf-8"))
    return figures
