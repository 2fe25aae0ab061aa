"""What may be passed as a prior, reduced to a log weight and a range."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from maxentq._arguments import Floats
from maxentq.distributions import WithAtom
from maxentq.errors import InfeasibleError
from maxentq.moments.supports import Support


def evaluate(name: str, function: Callable[[Floats], Any], points: Floats) -> Floats:
    """Call a user's function on a copy of the points, and check the shape of its answer."""
    try:
        values = np.asarray(function(points.copy()))
    except (TypeError, ValueError, IndexError, OverflowError) as error:
        hint = ". To index a table, use x.astype(int)" if isinstance(error, IndexError) else ""
        raise (ValueError if isinstance(error, ValueError) else TypeError)(
            f"{name} must map an array of floats to an array, but it raised: {error}{hint}"
        ) from error
    if values.dtype.kind not in "biufO":
        raise TypeError(f"{name} must return real numbers, got {values.dtype}")
    if values.ndim == 0:
        return np.full(points.shape, float(values))
    if values.shape != points.shape:
        raise ValueError(
            f"{name} must return one value for each point, "
            f"but gave shape {values.shape} for {points.size} points"
        )
    return values.astype(float, copy=False)


class Prior(NamedTuple):
    """A weight on the support, which need not have a finite sum."""

    log_weight: Callable[[Floats], Floats]
    support: Support  # The part of the caller's support outside which the weight is zero.


def _log_of_weights(function: Callable[[Floats], Any], points: Floats) -> Floats:
    weights = evaluate("prior", function, points)
    if (negative := weights < 0).any():
        raise ValueError(
            f"prior must give weights of at least 0, "
            f"got {weights[negative][0]:.6g} at {points[negative][0]:.6g}"
        )
    return np.log(weights)


def _log_pdf_or_pmf(dist: Any, method: str, points: Floats) -> Floats:
    # SciPy's laws can be pickled, but not all of their bound methods.
    return evaluate("prior", getattr(dist, method), points)


def _from_distribution(dist: Any, support: Support) -> Prior:
    wanted, kind = ("logpmf", "discrete") if support.discrete else ("logpdf", "continuous")
    if not hasattr(dist, wanted):
        raise TypeError(f"prior must be a {kind} distribution on {support}, got {dist!r}")
    try:
        first, last = dist.support()
    except TypeError as error:
        raise TypeError("prior must be frozen: give the distribution its parameters") from error
    if np.ndim(first) or math.isnan(first):
        raise ValueError(f"prior must be one distribution with valid parameters, got {dist!r}")
    if isinstance(dist, WithAtom) and support.low <= 0 and dist.cdf(0) > 0:
        raise ValueError(
            "prior has an atom at 0, which a density cannot keep: pass prior.pdf for the rest"
        )
    low, high = max(support.low, first), min(support.high, last)
    if low > high or (low == high and not support.discrete):
        raise InfeasibleError(f"the prior lives on [{first:g}, {last:g}], outside {support}")
    return Prior(partial(_log_pdf_or_pmf, dist, wanted), type(support)(low, high))


def read_prior(prior: Any, support: Support) -> Prior | None:
    """Check what the caller passed as a prior."""
    if prior is None:
        return None
    if hasattr(prior, "support") and (hasattr(prior, "logpmf") or hasattr(prior, "logpdf")):
        return _from_distribution(prior, support)
    if callable(prior):
        return Prior(partial(_log_of_weights, prior), support)
    raise TypeError(
        "prior must be a distribution of this library, a frozen scipy.stats one, "
        f"or a function giving weights, got {type(prior).__name__}"
    )
