"""Columns of text as numbers, whichever of the point and the comma marks the decimals."""

from __future__ import annotations

import io
import re
from typing import Any

import pandas as pd

# What people and spreadsheets write for no value.
MISSING = re.compile(
    r"(?i)|-+|–|—|\?|n/?a|nan|nat|null|none|\\N|0000-00-00[ 0:]*|#n/a|#[a-z/0]+[!?]"
)
# The rows that are looked at to tell what a column of text holds.
SAMPLE = 10_000
# Before version 3.1, pandas may miss a float's last digit unless it is asked not to.
_VERSION = tuple(map(int, pd.__version__.split(".")[:2]))
EXACT_FLOATS = {"float_precision": "round_trip"} if _VERSION < (3, 1) else {}
_OTHER = {".": ",", ",": "."}
_DIGITS = {
    mark: rf"[-+]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{other} '’][0-9]{{3}})+)"
    rf"(?:[{mark}][0-9]*)?|[{mark}][0-9]+)"
    for mark, other in _OTHER.items()
}
_NUMBER = {
    mark: re.compile(rf"(?i){digits}(?:e[-+]?[0-9]+)?|[-+]?inf(?:inity)?")
    for mark, digits in _DIGITS.items()
}
# How dashboards shorten a large number, and the power of ten. Mil must be replaced before M.
_POWERS = {"k": 3, "K": 3, "Mil": 6, "M": 6, "G": 9, "Bil": 9, "Tri": 12}
_SHORTENED = {
    mark: re.compile(rf"{digits}(?: ?(?:{'|'.join(_POWERS)}))?") for mark, digits in _DIGITS.items()
}
_WITH_UNIT = r"[-+]?[\d.,]*\d(?: ?[%$€£¥]| [^\W\d][^\d\s]{0,7})|-?[$€£¥] ?-?[\d.,]*\d"


def parse(cells: Any, decimal: str | None, separator: str, remarks: list[str]) -> dict[str, Any]:
    """Each column of text as numbers if it holds nothing else, and otherwise as text."""
    texts = {name: distinct(cells[name]) for name in cells if cells[name].dtype == object}
    marks = {name: _possible_marks(text, decimal) for name, text in texts.items()}
    shortened = [name for name in texts if not marks[name] and not _are_labels(texts[name])]
    marks |= {name: _possible_marks(texts[name], decimal, _SHORTENED) for name in shortened}
    shown = {found[0] for found in marks.values() if len(found) == 1}
    if any(cells[name].dtype.kind == "f" and cells[name].notna().any() for name in cells):
        shown.add(".")

    parsed = {}
    for name, text in texts.items():
        column = cells[name]
        if not marks[name]:
            parsed[name] = column.astype(str).where(column.astype(bool))
            continue
        numbers = _converted(text, marks[name], shown, separator)
        if name in shortened:
            remarks.append(
                f"{cell(text, text.str[-1].str.isalpha())}. Such numbers were written out in full, "
                "but the export has rounded them. For exact ones, export without formatting"
            )
            if (numbers % 1 == 0).all() and numbers.abs().max() < 2**53:
                numbers = numbers.astype("int64")
        parsed[name] = for_each_row(numbers, column)
    return parsed


def to_numbers(text: Any, decimal: str | None, separator: str) -> Any:
    """Text that must be numbers. No other column has a say in its decimal mark."""
    if not (marks := _possible_marks(text, decimal)):
        raise ValueError(f"{cell(text, ~_fits(text, decimal))}, which is no number")
    return _converted(text, marks, set(), separator)


def distinct(column: Any) -> Any:
    """Each value that is not missing, in plain characters, under the row where it first stands."""
    text = plain(column.drop_duplicates())
    return text.loc[[not MISSING.fullmatch(value) for value in text.to_numpy()]]


def for_each_row(values: Any, column: Any) -> Any:
    """Undo :func:`distinct`, given what each distinct text stands for."""
    if len(values) == len(column):
        return values
    by_text = values.set_axis(pd.Index(column.loc[values.index], object))
    return by_text.reindex(pd.Index(column, object)).set_axis(column.index)


def plain(text: Any) -> Any:
    """Digits and signs of full width, and a true minus sign, as ASCII."""
    if all(map(str.isascii, text.to_numpy())):
        return text
    return text.str.normalize("NFKC").str.replace("−", "-")


def cell(text: Any, faulty: Any) -> str:
    """Name the first faulty cell of a column."""
    at = int(faulty.to_numpy().argmax())
    row = faulty.index[at]
    value = str(text.iloc[at] if text.index.has_duplicates else text[row])
    return f"row {row} of the file has {value!r:.60} in column {text.name!r}"


def _possible_marks(text: Any, decimal: str | None, forms: Any = _NUMBER) -> list[str]:
    values = text.to_numpy()
    return [mark for mark in decimal or _OTHER if all(map(forms[mark].fullmatch, values))]


def _fits(text: Any, decimal: str | None) -> Any:
    """Which values are numbers, with the decimal mark that suits most of them."""
    return max((text.str.fullmatch(_NUMBER[mark]) for mark in decimal or _OTHER), key=sum)


def _are_labels(text: Any) -> bool:
    """With no plain number or fraction beside them, 4K and 8K are more likely names."""
    return all(re.fullmatch(r"\d+[^\W\d]+", value) for value in text.to_numpy())


def why_text(column: Any, decimal: str | None) -> str:
    """A remark, if a column that stays text was probably meant to hold numbers."""
    sample = distinct(column.head(SAMPLE))
    if _fits(sample, decimal).mean() > 0.5:
        text = distinct(column)
        return f"{cell(text, ~_fits(text, decimal))}, which is no number, so the column stays text"
    if (units := sample.str.fullmatch(_WITH_UNIT)).mean() >= 0.5:
        return f"{cell(sample, units)}, a number with a unit, so the column stays text"
    return ""


def _converted(text: Any, marks: list[str], shown: set[str], separator: str) -> Any:
    """``marks`` are the decimal marks that suit this column, and ``shown`` those of the others."""
    values = "\n".join(text.to_numpy())
    if len(marks) == 1 or len(shown) == 1:
        mark = marks[0] if len(marks) == 1 else min(shown)
    # Where the comma marks decimals, it does not also separate cells.
    elif "," not in values and (separator == "," or "." not in values):
        mark = "."
    else:
        raise ValueError(
            f"{cell(text, text.str.contains('[.,]'))}, where the mark may be for decimals or for "
            'thousands. Pass decimal="." or decimal=","'
        )
    values = values.translate(str.maketrans(mark, ".", f"{_OTHER[mark]} '’"))
    for suffix, power in _POWERS.items():
        values = values.replace(suffix, f"e{power}")
    numbers = pd.read_csv(io.BytesIO(values.encode()), names=[0], **EXACT_FLOATS)[0]
    return (numbers if numbers.dtype.kind in "iu" else numbers.astype(float)).set_axis(text.index)
