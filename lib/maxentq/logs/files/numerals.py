"""Columns of text as numbers, whichever of the point and the comma marks the decimals."""

from __future__ import annotations

from typing import Any

import pandas as pd

# What people and spreadsheets write for no value.
MISSING = r"(?i)|-+|–|—|\?|n/?a|nan|nat|null|none|\\N|0000-00-00[ 0:]*|#n/a|#[a-z/0]+[!?]"
_OTHER = {".": ",", ",": "."}


def parse(cells: Any, decimal: str | None, separator: str, remarks: list[str]) -> dict[str, Any]:
    """Each column as numbers if it holds nothing else, and otherwise as text."""
    texts = {name: distinct(cells[name]) for name in cells}
    fits = {
        name: {mark: text.str.fullmatch(_pattern(mark)) for mark in decimal or _OTHER}
        for name, text in texts.items()
    }
    marks = {name: [mark for mark, fit in fits[name].items() if fit.all()] for name in cells}
    shown = {found[0] for found in marks.values() if len(found) == 1}

    parsed = {}
    for name, text in texts.items():
        column = cells[name]
        if marks[name]:
            mark = marks[name][0] if len(marks[name]) == 1 else _settled(text, shown, separator)
            numbers = _numbers(text, mark).set_axis(column[text.index])
            parsed[name] = column.map(numbers) if len(numbers) else float("nan")
            continue
        parsed[name] = column.mask(column == "")
        best = max(fits[name].values(), key=lambda fit: fit.sum())
        if best.mean() > 0.5:
            remarks.append(f"{cell(text, ~best)}, which is no number, so the column stays text")
    return parsed


def distinct(column: Any) -> Any:
    """Each value that is not missing, in plain characters, under the row where it first stands."""
    text = column.drop_duplicates()
    if not "".join(text.tolist()).isascii():
        text = text.str.normalize("NFKC").str.replace("−", "-")
    return text[~text.str.fullmatch(MISSING)]


def cell(text: Any, faulty: Any) -> str:
    """Name the first faulty cell of a column."""
    row = faulty.idxmax()
    return f"row {row} of the file has {text[row]!r:.60} in column {text.name!r}"


def _pattern(mark: str) -> str:
    whole = rf"[1-9][0-9]{{0,2}}(?:[{_OTHER[mark]} '’][0-9]{{3}})+|[0-9]+"
    digits = rf"(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+"
    return rf"(?i)[-+]?(?:(?:{digits})(?:e[-+]?[0-9]+)?|inf|infinity)"


def _settled(text: Any, shown: set[str], separator: str) -> str:
    """The mark of a column that can be read with either, given those that other columns show."""
    doubtful = text.str.contains("[.,]")
    if len(shown) == 1:
        return min(shown)
    # Where the comma marks decimals, it does not also separate cells.
    if not doubtful.any() or (separator == "," and not text.str.contains(",").any()):
        return "."
    raise ValueError(
        f"{cell(text, doubtful)}, where the mark may be for decimals or for thousands. "
        'Pass decimal="." or decimal=","'
    )


def _numbers(text: Any, mark: str) -> Any:
    plain = text.str.replace(f"[{_OTHER[mark]} '’]", "", regex=True).str.replace(mark, ".")
    # pandas' own conversion keeps long integers exact, but may miss a float's last digit.
    return pd.to_numeric(plain) if plain.str.fullmatch(r"[-+]?\d+").all() else plain.astype(float)
