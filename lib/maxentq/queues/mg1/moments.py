r"""Moments of an M/G/1 queue's five distributions, to any order, from those of the service time.

Each recurrence takes the arrival rate and the raw moments :math:`s_1, s_2, \dots` and returns all
the raw moments that they determine, the first one first. It uses only the four operations of
arithmetic, so it works on floats, on ``Fraction`` and on SymPy symbols alike. Nothing is validated
here: :meth:`maxentq.MG1.moments` is the way in for users.
"""

from __future__ import annotations

import decimal
import math
import sys
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Recurrence = Callable[[Any, Sequence[Any]], list[Any]]


def waiting_time(rate: Any, service: Sequence[Any]) -> list[Any]:
    """Takács' recurrence (Shore's eq. 21). It gives one moment fewer than it takes."""
    idle = 1 - rate * service[0]
    w: list[Any] = [1]
    for k in range(1, len(service)):
        terms = (math.comb(k, i) * service[i] * w[k - i] / (i + 1) for i in range(1, k + 1))
        w.append(rate * sum(terms) / idle)
    return w[1:]


def residence_time(rate: Any, service: Sequence[Any]) -> list[Any]:
    """The wait plus an independent service time (Shore's eq. 20)."""
    w, s = [1, *waiting_time(rate, service)], [1, *service]
    return [sum(math.comb(k, i) * w[k - i] * s[i] for i in range(k + 1)) for k in range(1, len(w))]


def queue_length(rate: Any, service: Sequence[Any]) -> list[Any]:
    """Those whom a customer leaves behind: the Poisson arrivals during one residence time."""
    factorial = [rate**k * t for k, t in enumerate(residence_time(rate, service), start=1)]
    raw = []
    stirling = [1]  # S(k, 1), ..., S(k, k), which turn factorial moments into raw ones
    for _ in factorial:
        raw.append(sum(count * f for count, f in zip(stirling, factorial, strict=False)))
        neighbours = zip([0, *stirling], [*stirling, 0], strict=True)
        stirling = [left + j * right for j, (left, right) in enumerate(neighbours, start=1)]
    return raw


def busy_period(rate: Any, service: Sequence[Any]) -> list[Any]:
    """One service, and a new busy period for each arrival during it (Shore's eq. 31).

    Given a first service of length S, the cumulants are S (1 + λb₁), Sλb₂, Sλb₃, ...
    """
    idle = 1 - rate * service[0]
    b, cumulants, bell = [service[0] / idle], [1 / idle], [[1 / idle]]
    for _ in service[1:]:
        row = _next_bell_row(bell, cumulants)
        b.append(sum(s * term for s, term in zip(service[1:], row, strict=False)) / idle)
        cumulants.append(rate * b[-1])
        bell.append([cumulants[-1], *row])
    return b


def number_served(rate: Any, service: Sequence[Any]) -> list[Any]:
    """One customer, and a new busy period's worth for each arrival (Shore's eq. 24).

    Given a first service of length S, the cumulants of the others are Sλm₁, Sλm₂, ...
    Shore's own form subtracts large terms from one another. Here every term is positive.
    """
    load = rate * service[0]
    m = [1 / (1 - load)]
    cumulants, bell, others = [rate * m[0]], [[rate * m[0]]], [1, load * m[0]]
    for n in range(2, len(service) + 1):
        row = _next_bell_row(bell, cumulants)
        known = sum(s * term for s, term in zip(service[1:], row, strict=False))
        m.append((known + sum(math.comb(n, j) * y for j, y in enumerate(others))) / (1 - load))
        others.append(known + load * m[-1])
        cumulants.append(rate * m[-1])
        bell.append([cumulants[-1], *row])
    return m


def _next_bell_row(bell: list[list[Any]], x: list[Any]) -> list[Any]:
    """Partial Bell polynomials B(n, 2), ..., B(n, n) of x, given ``bell[i-1][k-1] = B(i, k)``.

    They need x₁ to xₙ₋₁ only. B(n, 1) = xₙ holds the unknown moment, so the caller solves for it.
    """
    n = len(bell) + 1
    return [
        sum(
            math.comb(n - 1, i - 1) * x[i - 1] * bell[n - i - 1][k - 2] for i in range(1, n - k + 2)
        )
        for k in range(2, n + 1)
    ]


#: For each quantity, its recurrence and how many more service moments it takes than it gives.
RECURRENCES: dict[str, tuple[Recurrence, int]] = {
    "queue_length": (queue_length, 1),
    "waiting_time": (waiting_time, 1),
    "residence_time": (residence_time, 1),
    "busy_period": (busy_period, 0),
    "number_served": (number_served, 0),
}


def precise(recurrence: Recurrence, rate: float, service: Iterable[float]) -> list[Fraction]:
    """Run a recurrence on floats, keeping 120 digits.

    That keeps 1 - ρ accurate in heavy traffic and the shape of a distribution in light traffic,
    where it lies in the last digits of the moments. No power of the unit of time can overflow on
    the way.

    Raises
    ------
    ValueError
        If a result is beyond the range of a float.
    """
    with decimal.localcontext(decimal.Context(prec=120, Emin=-999_999, Emax=999_999)):
        moments = recurrence(decimal.Decimal(rate), [decimal.Decimal(s) for s in service])
    for order, value in enumerate(moments, start=1):
        if not sys.float_info.min <= float(value) <= sys.float_info.max:
            raise ValueError(
                f"moment {order} comes to {value:.3e}, which is beyond the range of a float; "
                "use a lower order, or a unit of time nearer to the mean service time"
            )
    return [Fraction(value) for value in moments]


def evaluate(recurrence: Recurrence, rate: float, service: Iterable[float]) -> NDArray[np.float64]:
    """Run a recurrence on floats and round once, at the end."""
    return np.array([float(value) for value in precise(recurrence, rate, service)])
