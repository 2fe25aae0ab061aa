r"""A service that is either fast or slow, fitted to four moments.

Let :math:`c_k = s_{k-1} s_{k+1} / s_k^2 - 1`. A distribution takes just two values when its Hankel
determinant is 0, which in these terms is :math:`c_1 c_3 (1 + c_2)^2 = c_2^2`. Here each value is
blurred, by multiplying it by a gamma variable with mean 1 and variance v. That multiplies the
moments by known factors, so v is the one at which the moments with those factors taken out are
those of two values. Two values, a share and v: four numbers for four moments.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from maxentq._arguments import Floats

# A blur with less variance than this is the rounding of the moments.
_SHARP = 1e-12
# A speed more variable than an exponential time has its mode at 0, and is no separate speed. The
# slack admits the moments of two exponential distributions when they are given to a few digits.
_WIDEST = 1.01
_MATCHED = 1e-10
# Each gamma distribution is cut at these tail probabilities, and ends at the last.
_TAILS = np.append(np.geomspace(0.5, 1e-3, 30), np.geomspace(5e-4, 1e-40, 120))


@dataclass(frozen=True, eq=False)
class TwoClassService:
    """A mixture of two gamma distributions with these means and one SCV, `blur`, which may be 0."""

    chances: Floats
    means: Floats
    blur: float

    @property
    def mean(self) -> float:
        return float(self.chances @ self.means)

    @cached_property
    def edges(self) -> Floats:
        """Times between which the tail is smooth, from 0 to where it is negligible."""
        if not self.blur:
            return np.union1d(0, self.means)
        below = scipy.special.gammaincinv(1 / self.blur, _TAILS[_TAILS > 1e-16])
        above = scipy.special.gammainccinv(1 / self.blur, _TAILS)
        return np.union1d(0, np.outer(self.means * self.blur, np.append(below, above)))

    @property
    def landmarks(self) -> Floats:
        """Times near which the density of the wait changes fast: a slow service and some fast."""
        fast = self.means[0] * 2.0 ** np.arange(-1, 8)
        bends = np.append(self.means, self.edges[1::12])
        return np.unique(
            np.r_[bends, fast, self.means[-1] + fast, self.means[-1] * np.arange(2, 6)]
        )

    def sf(self, x: Floats) -> Floats:
        """Return P(S > x)."""
        scaled = x[..., None] / self.means
        if self.blur:
            return np.asarray(
                scipy.special.gammaincc(1 / self.blur, scaled / self.blur) @ self.chances
            )
        return np.asarray((scaled < 1) @ self.chances)

    def moment(self, order: int, unit: float = 1.0) -> float:
        """Return E[(S / unit)^order]."""
        blurring = math.prod(1 + k * self.blur for k in range(order))
        return blurring * float(self.chances @ (self.means / unit) ** order)


def fit(mean: float, moment_ratios: tuple[float, float, float]) -> TwoClassService | None:
    """Return the two speeds with this mean and c₁, c₂ and c₃, or None if there are none."""

    def sharpened(v: float) -> list[float]:
        return [(c * (1 + k * v) - v) / (1 + (k + 1) * v) for k, c in enumerate(moment_ratios)]

    def determinant(v: float) -> float:
        c1, c2, c3 = sharpened(v)
        return c1 * c3 - (c2 / (1 + c2)) ** 2

    # No c can be negative, which limits the blur too.
    widest = min([_WIDEST, *(c / (1 - k * c) for k, c in enumerate(moment_ratios) if k * c < 1)])
    if widest <= _SHARP or determinant(_SHARP) <= 0:
        blur = 0.0
    elif determinant(widest) < 0:
        blur = scipy.optimize.brentq(determinant, _SHARP, widest, xtol=1e-300, rtol=1e-15)
    else:
        blur = widest
    c1, c2, _ = sharpened(blur)
    distribution = two_values(mean, c1, c2, blur)
    ratios = np.cumprod(np.cumprod(np.add(1, moment_ratios)))
    with np.errstate(over="ignore"):
        found = [distribution.moment(order, mean) for order in (2, 3, 4)]
    return distribution if np.allclose(found, ratios, rtol=_MATCHED, atol=0) else None


def two_values(mean: float, c1: float, c2: float, blur: float) -> TwoClassService:
    """Return the two speeds whose values, before the blur, have this mean, c₁ and c₂."""
    if c1 <= _SHARP:
        return TwoClassService(np.ones(1), np.array([mean]), blur)
    # The values 1 - below and 1 + above have the variance below * above, and above - below is
    # their third central moment over their variance.
    gap = (1 + c1) ** 2 * max(c2, 0) / c1 + c1 - 1
    larger = (abs(gap) + math.hypot(gap, 2 * math.sqrt(c1))) / 2
    above, below = (larger, c1 / larger) if gap > 0 else (c1 / larger, larger)
    chances = np.array([above, below]) / (above + below)
    return TwoClassService(chances, mean * np.array([max(1 - below, _SHARP), 1 + above]), blur)
