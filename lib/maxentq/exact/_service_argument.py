"""Read what a user passes as `service`: a number, a sample, or any SciPy distribution."""

import math
import warnings
from dataclasses import replace
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from maxentq._arguments import MAX_STATES, Floats, real, reals, vector
from maxentq.distributions._quadrature import Function
from maxentq.errors import ConvergenceError
from maxentq.exact._measured_service import measured_service
from maxentq.exact._mesh import MAX_PANELS, NEGLIGIBLE_TAIL, TailFromDensity, mesh
from maxentq.exact._service_time import ServiceTime, step_function

# A discrete distribution that lists more values than this is solved as a sample is.
_FEW_ATOMS = 100


def service_time(service: Any) -> ServiceTime:
    """Return the service distribution in the form that the exact solvers need."""
    if isinstance(service, type):
        raise TypeError(
            f"service must be a distribution: call {service.__name__} with its parameters"
        )
    if hasattr(steps := getattr(service, "sf", service), "quantiles"):
        return _from_ecdf(steps)
    if hasattr(service, "ccdf"):
        return _from_distribution(_as_frozen(service))
    if hasattr(service, "sf"):
        return _from_distribution(service)
    try:
        times = reals("service", service)
    except TypeError:
        raise TypeError(
            "service must be a number, a sample of numbers or a distribution, "
            f"but it is a {type(service).__name__} that is none of these. "
            "Give durations as numbers, in the unit of arrival_rate"
        ) from None
    if times.ndim:
        return _from_sample(vector("service", times, at_least=0))
    time = real("service", times, above=0)
    return _from_atoms(np.array([time]), np.zeros(1), time)


def _from_sample(times: Floats) -> ServiceTime:
    if not 1 <= times.size <= MAX_STATES:
        raise ValueError(
            f"service must hold from 1 to the limit of {MAX_STATES:,} times, got {times.size:,}"
        )
    # The other MG1 takes moments in this place, and the ratios of successive moments never fall.
    if 2 <= times.size <= 6 and times.min() > 0:
        ratios = times / np.append(1, times[:-1])
        if np.all(np.diff(ratios) >= 0) and np.ptp(times) > 0:
            warnings.warn(
                f"service is read as a sample of {times.size} service times. "
                "If they are moments, pass them to maxentq.MG1",
                stacklevel=4,
            )
    atoms, counts = np.unique(times, return_counts=True)
    return measured_service(atoms, atoms, counts.astype(float))


def _from_ecdf(steps: Any) -> ServiceTime:
    """Read either half of what ``scipy.stats.ecdf`` returns."""
    atoms = vector("service", steps.quantiles, at_least=0)
    before = float(steps.evaluate(-np.inf))
    weights = np.abs(np.diff(steps.probabilities, prepend=before))
    if (missing := 1 - weights.sum()) > 1e-9:
        raise ValueError(
            f"service is censored: a share {missing:.3g} of it lasts beyond "
            f"{atoms.max(initial=0):g}, for a time that is not known"
        )
    return measured_service(atoms, atoms, weights)


def _as_frozen(distribution: Any) -> SimpleNamespace:
    """Give one of SciPy's newer distributions the names of a frozen one."""
    frozen = SimpleNamespace(
        support=distribution.support,
        mean=distribution.mean,
        cdf=distribution.cdf,
        sf=distribution.ccdf,
        logsf=distribution.logccdf,
        pdf=distribution.pdf,
    )
    # A continuous one has a pmf too, and a discrete one's tail slopes between its atoms.
    if any(kind.__name__ == "DiscreteDistribution" for kind in type(distribution).__mro__):
        frozen.pmf, frozen.sf = distribution.pmf, lambda x: distribution.ccdf(np.floor(x))
    elif "truncate(" in repr(distribution):
        frozen.sf = partial(_truncated_sf, distribution)
    return frozen


def _truncated_sf(distribution: Any, x: Floats) -> Floats:
    """SciPy finds this tail by a rough quadrature, but its logarithm by a formula."""
    values = np.exp(distribution.logccdf(x))
    # The formula gives NaN within rounding of the upper end.
    return np.where(np.isnan(values) & (x > distribution.support()[1] * (1 - 1e-12)), 0, values)


def _from_distribution(service: Any) -> ServiceTime:
    with np.errstate(all="ignore"):
        try:
            (low, high), mean = service.support(), service.mean()
        except TypeError:
            raise TypeError(
                "service must be a frozen distribution: call it with its parameters, "
                "as in scipy.stats.gamma(2, scale=0.5)"
            ) from None
    if np.ndim(low) or np.ndim(mean):
        raise ValueError("service must be one distribution, but its parameters are arrays")
    if math.isnan(low):
        raise ValueError("service has parameters that its distribution does not allow")
    if low < 0:
        raise ValueError(f"service must not take negative values, but it starts at {low:g}")
    if not 0 < mean < math.inf:
        raise ValueError(f"service must have a positive and finite mean, not {mean:g}")
    low, high, mean = float(low), float(high), float(mean)
    sf: Function = partial(_clipped_probability, service.sf)
    family = getattr(service, "dist", service)
    # An rv_histogram has no public name for its bins. Without them, the mesh would search for each.
    if (bins := getattr(family, "_hbins", None)) is not None:
        bins = low + (bins - bins[0]) * ((high - low) / (bins[-1] - bins[0]))
        heights = service.pdf(bins[:-1] / 2 + bins[1:] / 2)
        return measured_service(bins[:-1], bins[1:], heights * np.diff(bins))
    if len(getattr(family, "xk", ())) > _FEW_ATOMS:
        atoms = _atoms(service, sf, low, high)
        return measured_service(atoms, atoms, family.pk)
    if hasattr(service, "pmf"):
        atoms = _atoms(service, sf, low, high)
        # Between the atoms, where rounding cannot put a point on the wrong side of one.
        tails = np.append(sf((atoms[:-1] + atoms[1:]) / 2), 0.0)
        distribution = _from_atoms(atoms, tails, mean)
    else:
        kinks = np.array([end for end in (low, high) if 0 < end < math.inf])
        try:
            edges = mesh(sf, low, high, mean)
        except ConvergenceError:
            if high < math.inf or not hasattr(service, "pdf"):
                raise
            sf = TailFromDensity(sf, service, mean)
            edges = mesh(sf, low, high, mean)
        cdf, logsf = partial(_clipped_probability, service.cdf), getattr(service, "logsf", None)
        distribution = ServiceTime(
            sf, cdf, mean, edges, kinks, bounded=high < math.inf, logsf=logsf
        )
    return _with_checked_mean(distribution)


def _clipped_probability(probability: Function, x: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.asarray(np.clip(probability(x), 0, 1), dtype=float)


def _atoms(service: Any, sf: Function, low: float, high: float) -> Floats:
    listed = getattr(getattr(service, "dist", service), "xk", None)
    if listed is not None:
        return np.asarray(listed - listed[0] + low, dtype=float)
    atoms = low + np.arange(min(high - low + 1, MAX_PANELS))
    ended = np.flatnonzero(sf(atoms + 0.5) < NEGLIGIBLE_TAIL)
    if not ended.size:
        raise ValueError(f"service has more than {MAX_PANELS} atoms, which is the limit")
    return np.asarray(atoms[: ended[0] + 1], dtype=float)


def _from_atoms(atoms: Floats, tails: Floats, mean: float) -> ServiceTime:
    sf = partial(step_function, atoms, np.append(1.0, tails))
    cdf = partial(step_function, atoms, np.append(0.0, 1 - tails))
    edges = np.union1d(0.0, atoms)
    return ServiceTime(sf, cdf, mean, edges, edges[1:], bounded=True, degree=0)


def _with_checked_mean(distribution: ServiceTime) -> ServiceTime:
    """Check the mesh against the stated mean. SciPy finds some means by a rougher quadrature."""
    ratio = float(distribution.residual_sf(np.zeros(1))[0])
    if not abs(ratio - 1) < 1e-7:
        raise ConvergenceError(
            f"the tail of service integrates to {ratio * distribution.mean:.9g}, not to its mean "
            f"{distribution.mean:.9g}: the tail is too heavy, or its sf is not accurate"
        )
    if abs(ratio - 1) < 1e-14:
        return distribution
    return replace(distribution, mean=ratio * distribution.mean)
