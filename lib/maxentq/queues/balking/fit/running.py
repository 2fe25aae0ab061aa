"""Estimate the strength of balking by watching one queue, whose lengths are not independent."""

import math
from functools import partial
from typing import Any

import numpy as np

from maxentq._arguments import Floats, integers, vector
from maxentq.queues.balking.fit.counts import estimate, goodness_of_fit, read_model
from maxentq.queues.balking.fit.event_likelihood import EventMisfit
from maxentq.queues.balking.fit.pooling import Cells, Misfit
from maxentq.queues.balking.fit.profile import UnidentifiedError
from maxentq.queues.balking.fit.result import BalkingFit, Evidence, Pearson
from maxentq.queues.balking.fit.snapshot_likelihood import ReadingMisfit
from maxentq.queues.balking.weights import log_load

_THINNING_INTERVAL = 3.0  # relaxation times, after which a correlation is below 0.05


def _cells(lengths: Floats) -> Cells:
    values, counts = np.unique(lengths, return_counts=True)
    return Cells(values, values, counts.astype(float))


def _thinned_test(lengths: Floats, rho: float | None, servers: int) -> Pearson:
    cells = _cells(lengths)
    try:
        fitted = estimate(Misfit(cells, rho, servers), rho, servers)
    except UnidentifiedError:
        return Pearson(0.0, 0)
    return goodness_of_fit(cells, math.inf, rho, fitted, servers)


def _require_even_spacing(data: Any) -> None:
    """Refuse a pandas column whose own timestamps show a gap or disorder."""
    ticks = getattr(getattr(data, "index", None), "asi8", None)
    if ticks is None:
        return
    gaps = np.diff(ticks).astype(float)
    usual = np.median(gaps)
    if (odd := np.flatnonzero((np.abs(gaps - usual) > usual / 4) | (gaps <= 0))).size:
        raise ValueError(
            "data must be read at equal intervals and in time order, but its index goes from "
            f"{data.index[odd[0]]} to {data.index[odd[0] + 1]}. Sort it, and fit a stretch with no "
            "gap"
        )


def fit_running_queue(data: Any, *, rho: float | None = None, servers: int = 1) -> BalkingFit:
    r"""Estimate the strength of balking from one queue, watched over time.

    Successive lengths of a queue are alike, so they say less than as many independent ones, and
    the interval of `fit_balking` is too narrow for them. This maximises the likelihood of the
    *changes* instead, which holds however closely the readings are spaced.

    Parameters
    ----------
    data : array_like or SamplePath
        Either the number in the system, read at equal intervals and in time order, or a path from
        `observe` or `simulate_balking` of the customers who joined. The interval need not be known.
        If a pandas column has times as its index, they are checked for gaps.
    rho : float, optional
        The offered load :math:`\lambda / \mu`, counting the customers who balk. It is estimated if
        left out.
    servers : int
        The number of servers.

    Returns
    -------
    BalkingFit
        Its ``interval`` allows for the dependence.

    Raises
    ------
    ValueError
        If the data cannot identify r, if one step is too unlikely for the model, or if the
        readings and a margin around them span more than 1,000 queue lengths.

    Notes
    -----
    Readings have the likelihood :math:`\prod_t \exp(Q\Delta)_{n_t, n_{t+1}}`, where :math:`Q` is
    the queue's generator and :math:`\Delta` is fitted too. Their test of fit keeps only readings
    three relaxation times apart, so it has little power, and a short run has no p-value.

    A path has the log-likelihood :math:`\sum_n A_n \ln \lambda_n + D_n \ln \mu_n - (\lambda_n +
    \mu_n) T_n`, with :math:`A_n` joinings and :math:`D_n` departures in the time :math:`T_n` spent
    in state :math:`n`. Its test of fit compares :math:`A_n` with :math:`\lambda_n T_n` and
    :math:`D_n` with :math:`\mu_n T_n`. The log must start when the queue is empty.

    Both assume Poisson arrivals at a steady rate, and exponential service. For a path with `rho`
    left out, r and its interval hold for any distribution of service, though the fitted
    distribution does not, and the p-value will show it.

    Examples
    --------
    >>> import maxentq as mq
    >>> path = mq.simulate_balking(30, 25, r=0.25, arrivals=5000, seed=1)
    >>> [round(end, 2) for end in mq.fit_running_queue(path, rho=1.2).interval(0.95)]
    [0.21, 0.27]
    >>> readings = path.number_in_system([k / 10 for k in range(1600)])
    >>> [round(end, 2) for end in mq.fit_running_queue(readings, rho=1.2).interval(0.95)]
    [0.19, 0.26]
    """
    rho, servers = read_model(rho, servers)
    if hasattr(data, "arrival_time") and hasattr(data, "number_in_system"):
        events = EventMisfit(data.arrival_time, data.departure_time, rho, servers)
        load, r = estimate(events, rho, servers)
        evidence = Evidence(events, r, events.size, partial(events.goodness_of_fit, r))
        return BalkingFit(r, load, servers, "likelihood of the path", evidence)

    lengths = integers("data", vector("data", data), at_least=0)
    if lengths.size < 3 or lengths.min() == lengths.max():
        raise UnidentifiedError(
            "the data cannot identify r: it takes at least three readings, not all the same"
        )
    _require_even_spacing(data)
    _cells(lengths[1:]).require_identified(servers, rho is not None)
    readings = ReadingMisfit(lengths, rho, servers)
    load, r = estimate(readings, rho, servers)
    best = readings.trial(log_load(load, servers), r)
    readings.require_plausible(best)
    spacing = math.ceil(
        _THINNING_INTERVAL / max(best.relaxation, _THINNING_INTERVAL / lengths.size)
    )
    test = partial(_thinned_test, lengths[::spacing], rho, servers)
    evidence = Evidence(readings, r, lengths.size - 1, test)
    return BalkingFit(r, load, servers, "likelihood of the readings", evidence)
