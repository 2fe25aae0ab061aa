"""Estimate the strength of balking from independent observations of the queue length."""

import math
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any, Literal

import numpy as np

from maxentq._arguments import MAX_STATES, Floats, flag, integer, integers, real, vector
from maxentq._numerics import TINY
from maxentq.queues.balking.fit.pooling import Cells, Misfit, pooling_edges
from maxentq.queues.balking.fit.profile import Criterion, UnidentifiedError, minimise
from maxentq.queues.balking.fit.result import BalkingFit, Evidence, Pearson, load_to_rho
from maxentq.queues.balking.queue import Balking

_MIN_PROBABILITY = 0.05  # Arizono and Takemoto pool the states with a smaller probability
_MIN_EXPECTED_COUNT = 5  # the usual smallest expected count for Pearson's test


def _read(counts: Any) -> tuple[Floats, Floats]:
    """Return the queue lengths in rising order, and the count of each."""
    labels = None
    if isinstance(counts, Mapping):
        labels, counts = list(counts.keys()), list(counts.values())
    elif hasattr(counts, "index") and hasattr(counts, "to_numpy"):
        # DataFrame.value_counts() wraps each label in a tuple.
        labels = [x[0] if isinstance(x, tuple) and len(x) == 1 else x for x in counts.index]
        from_table = counts.ndim == 1 and counts.name not in (None, "count", "proportion")
        if from_table and not any(counts.index.names) and labels != list(range(len(labels))):
            raise ValueError(
                f"counts is the column {counts.name!r}, whose index may hold queue lengths or only "
                "row numbers. Pass counts.to_dict() if it holds the lengths, or counts.to_numpy() "
                "if the rows are the lengths 0, 1, 2, ..."
            )
    numbers = vector("counts", counts, at_least=0)
    if np.any(numbers != np.floor(numbers)):
        raise ValueError(
            "counts must be whole numbers of observations. Shares do not say how much was seen; "
            "for one queue watched over time, use fit_running_queue"
        )
    if not integers("counts", numbers).any():
        raise ValueError("counts must hold at least one observation, but none is above 0")
    if labels is None:
        return np.arange(numbers.size, dtype=float), numbers
    name = "the index of counts (the queue lengths)"
    lengths = integers(name, vector(name, labels), at_least=0)
    order = np.argsort(lengths)
    lengths = lengths[order]
    if (twice := lengths[1:][np.diff(lengths) == 0]).size:
        raise ValueError(f"{name} must not repeat, got {twice[0]:.0f} more than once")
    return lengths, numbers[order]


def read_model(rho: Any, servers: Any) -> tuple[float | None, int]:
    """Check the arguments that every fit shares."""
    load = None if rho is None else real("rho", rho, above=0)
    return load, integer("servers", servers, at_least=1, at_most=MAX_STATES)


def estimate(misfit: Criterion, rho: float | None, servers: int) -> tuple[float, float]:
    """Return the rho and r of least misfit."""
    r = minimise(misfit)
    return rho or load_to_rho(misfit.log_load(r), r, servers), r


def _pearson(
    cells: Cells, edges: Floats, fitted: tuple[float, float], servers: int, rho_known: bool
) -> Pearson:
    dist, observed = Balking(*fitted, servers=servers), cells.tally(edges)
    expected = -np.diff(dist.sf(np.append(edges - 1, math.inf))) * observed.sum()
    with np.errstate(over="ignore"):
        statistic = np.sum((observed - expected) ** 2 / np.maximum(expected, TINY))
    return Pearson(float(statistic), edges.size - 1 - (not rho_known) - (dist.r > 0))


def goodness_of_fit(
    cells: Cells, tail: float, rho: float | None, fitted: tuple[float, float], servers: int
) -> Pearson:
    """Return Pearson's statistic on cells that each expect five observations."""
    dist = Balking(*fitted, servers=servers)
    edges = pooling_edges(dist, _MIN_EXPECTED_COUNT / cells.counts.sum(), tail, absorb=False)
    # The statistic has its chi-square distribution only if the parameters are fitted to these same
    # cells. If the pooled cells have no best fit, the fit to all the data stands.
    with suppress(ValueError):
        fitted = estimate(Misfit(cells.pooled(edges), rho, servers), rho, servers)
    return _pearson(cells, edges, fitted, servers, rho is not None)


def _minimum_chi_square(cells: Cells, tail: float, rho: float | None, pilot: Balking) -> BalkingFit:
    servers = pilot.servers
    rules = [(_MIN_PROBABILITY, True), (_MIN_EXPECTED_COUNT / cells.counts.sum(), False)]
    for least, absorb in rules:
        edges = pooling_edges(pilot, least, tail, absorb=absorb)
        # Balking first shows at servers + 1, so the pooling must leave that apart from less.
        if edges[-1] <= servers < tail:
            continue
        pooled = cells.pooled(edges)
        try:
            load, r = estimate(Misfit(pooled, rho, servers, pearson=True), rho, servers)
            likelihood = Misfit(pooled, rho, servers)
            best = minimise(likelihood)
        except UnidentifiedError:
            continue
        test = partial(_pearson, cells, edges, (load, r), servers, rho is not None)
        if least < rules[1][0]:  # so few observations that the paper's cells expect under five
            test = partial(goodness_of_fit, cells, tail, rho, (load, r), servers)
        evidence = Evidence(likelihood, best, cells.counts.sum(), test)
        return BalkingFit(r, load, servers, "chi-square", evidence)
    raise UnidentifiedError(
        'the data cannot identify r once the rare states are pooled: use method="likelihood"'
    )


def fit_balking(
    counts: Any,
    *,
    rho: float | None = None,
    method: Literal["likelihood", "chi-square"] = "likelihood",
    last_is_tail: bool = False,
    servers: int = 1,
) -> BalkingFit:
    r"""Estimate the strength of balking from how often each queue length was seen.

    The observations must be **independent**, say one a day. Readings of one running queue are not,
    and the interval from here would be far too narrow for them: use `fit_running_queue`.

    Parameters
    ----------
    counts : array_like, pandas.Series or mapping
        How many times each number in the system was seen. A list or an array starts from 0.
        The index of a Series (from ``value_counts()``) or the keys of a mapping are the queue
        lengths, in any order and with gaps. A table's column with leftover row numbers as its
        index is refused.
    rho : float, optional
        The offered load :math:`\lambda / \mu`, counting the customers who balk. It is estimated if
        left out. Knowing it makes r much more precise.
    method : {"likelihood", "chi-square"}
        Maximum likelihood, or the least :math:`J = \sum_n (\hat p_n - p_n)^2 / p_n` (Arizono and
        Takemoto, 2021, eq. 4.1).
    last_is_tail : bool
        Whether the count of the largest length also holds every longer one.
    servers : int
        The number of servers.

    Returns
    -------
    BalkingFit
        With ``r``, ``rho``, ``on_boundary``, ``interval(0.95)``, ``p_value`` and ``distribution``.

    Raises
    ------
    ValueError
        If the data cannot identify r. The message says what they lack.

    Notes
    -----
    The chi-square method pools as the paper's Table 1 does: states with a probability below 0.05
    join the nearest state that reaches it. The paper takes these probabilities from the true
    distribution, and we from the maximum-likelihood one. If single states that likely hold less
    than half of the mass, 20 equally likely runs of states are used. If the pooling would hide r,
    cells need only expect five observations. The interval uses the same cells as the estimate, and
    so does the p-value given at least 100 observations.

    The likelihood method does not pool. Only its test of fit does, into cells that expect five
    observations, to which the parameters are fitted again.

    Examples
    --------
    The paper's Table 1:

    >>> import maxentq as mq
    >>> counts = [33, 42, 41, 42, 33, 34, 23, 52]
    >>> fit = mq.fit_balking(counts, rho=1.2, method="chi-square", last_is_tail=True)
    >>> fit
    <BalkingFit by chi-square: r = 0.238804, rho = 1.2>
    >>> [round(end, 3) for end in fit.interval(0.95)]
    [0.216, 0.264]
    >>> fit.degrees_of_freedom, round(fit.p_value, 2)
    (6, 0.93)
    """
    lengths, numbers = _read(counts)
    rho, servers = read_model(rho, servers)
    if not (isinstance(method, str) and method in ("likelihood", "chi-square")):
        raise ValueError(f'method must be "likelihood" or "chi-square", got {method!r}')
    tail = float(lengths[-1]) if flag("last_is_tail", last_is_tail) else math.inf
    seen = numbers > 0
    cells = Cells(lengths[seen], np.where(lengths == tail, math.inf, lengths)[seen], numbers[seen])

    likelihood = Misfit(cells, rho, servers)
    load, r = estimate(likelihood, rho, servers)
    if method == "chi-square":
        return _minimum_chi_square(cells, tail, rho, Balking(load, r, servers=servers))
    test = partial(goodness_of_fit, cells, tail, rho, (load, r), servers)
    return BalkingFit(r, load, servers, method, Evidence(likelihood, r, numbers.sum(), test))
