"""What a judge returns, and the rule that tells a misprint from a disagreement."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

# A corruption of the printed side, in words, and the call that judges it.
Mutant = tuple[str, Callable[[], str]]

# Two tokens cover a lost factor with its power, or a wrong index that stands in two places.
_MOST_TOKENS = 2
_TOKEN = re.compile(r"\w+|\*\*|[<>]=|[-+/=<>]")


@dataclass(frozen=True)
class Finding:
    """A verdict, the fields that it adds to its entry, and corruptions that must change it."""

    verdict: str
    fields: dict[str, Any] = field(default_factory=dict)
    mutants: Callable[[], Iterable[Mutant]] = tuple
    # For each range, case and limit, the ways to move it. Some may leave the formula true, as when
    # a sum gains a term of zero, but one at least must change the verdict.
    shifts: Callable[[], Iterable[Sequence[Mutant]]] = tuple


def verdict(*, holds: bool, slip: bool) -> str:
    """Name the outcome. A `slip` leads from a proved correction to the printed form."""
    return "reproduced" if holds else "misprint" if slip else "disagrees"


def _edits(first: Sequence[str], second: Sequence[str]) -> int:
    """Count the items to change, drop, add or swap with a neighbour."""
    cost = {(i, 0): i for i in range(len(first) + 1)} | {(0, j): j for j in range(len(second) + 1)}
    for i, a in enumerate(first, 1):
        for j, b in enumerate(second, 1):
            ways = [cost[i - 1, j] + 1, cost[i, j - 1] + 1, cost[i - 1, j - 1] + (a != b)]
            if i > 1 and j > 1 and (a, b) == (second[j - 2], first[i - 2]):
                ways.append(cost[i - 2, j - 2] + 1)
            cost[i, j] = min(ways)
    return cost[len(first), len(second)]


def slip_of_the_pen(printed: str, correct: str) -> bool:
    """Return whether two formulas or phrases differ by at most two symbols, signs or words.

    >>> slip_of_the_pen("g**n / Z", "g * x**n / Z"), slip_of_the_pen("1 - rho**2", "1 / (x + y)")
    (True, False)
    """
    return _edits(_TOKEN.findall(printed), _TOKEN.findall(correct)) <= _MOST_TOKENS


def slip_of_a_digit(printed: str, correct: str) -> bool:
    """Return whether two numbers differ by one character, one swap or the place of the point.

    >>> [slip_of_a_digit(wrong, ".00161") for wrong in (".00169", ".00116", "1.61", ".00199")]
    [True, True, True, False]
    """
    digits = [number.replace(".", "").lstrip("0") for number in (printed, correct)]
    return _edits(printed, correct) <= 1 or digits[0] == digits[1]
