"""Every public function takes what people really pass, and names the argument that it refuses.

Each entry of CALLS is one good call on plain floats. Its numbers are exact in float32, so every
other form of them must give the same answer.
"""

import inspect
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from scipy import stats

import maxentq as mq
from maxentq import exact, simulation
from maxentq.distributions import Distribution

pytestmark = pytest.mark.filterwarnings("error")


@dataclass
class Call:
    run: Callable
    arguments: dict


def call(run, **arguments):
    return Call(run, arguments)


def floats(values):
    return [float(value) for value in values]


def mg1_estimate(method, **fixed):
    return call(
        lambda order, upper: getattr(mq.MG1(0.25, [1, 2, 6]), method)(order, upper=upper, **fixed),
        order=2.0,
        upper=30.0,
    )


@cache
def law(kind):
    return mq.queue_length(2) if kind == "discrete" else mq.MG1(0.5, [1, 2]).waiting_time()


@cache
def path():
    return mq.simulate(stats.expon(scale=2), stats.expon(), customers=400, seed=1)


def on(owner, method, **arguments):
    return call(lambda **given: getattr(owner(), method)(**given), **arguments)


def with_blocking(queue):
    return queue.queue_length(), queue.blocking_probability


def mg1(arrival_rate, service_moments):
    q = mq.MG1(arrival_rate, service_moments)
    return q.waiting_time(), q.recommended_waiting_time(), q.recommended_queue_length()


def expectation(**limits):
    return mq.maxent(mq.Integers(0, 9), constraints=[mq.Expectation(np.sqrt, **limits)])


COUNTS = floats([33, 42, 41, 42, 33, 34, 23, 52])
SAMPLE = floats(np.random.default_rng(1).poisson(3, size=120))
CLOCK = floats(np.cumsum(SAMPLE))
READINGS = floats([0, 1, 1, 2, 1, 0, 0, 1, 2, 3, 2, 2, 1, 0, 1, 2, 2, 3, 3, 2, 1, 1, 0, 0])

CALLS = {
    "Integers": call(lambda **ends: mq.maxent(mq.Integers(**ends), [3]), low=1.0, high=127.0),
    "Reals": call(lambda **ends: mq.maxent(mq.Reals(**ends), [3]), low=0.5, high=9.0),
    "maxent integers": call(lambda moments: mq.maxent(mq.Integers(), moments), moments=[9.0, 99.0]),
    "maxent reals": call(lambda moments: mq.maxent(mq.Reals(), moments), moments=[1.5, 3.25]),
    "Expectation equals": call(expectation, equals=1.5),
    "Expectation between": call(expectation, at_least=1.0, at_most=1.25),
    "queue_length": call(mq.queue_length, mean=2.5, p_empty=0.25, p_full=0.125, capacity=7.0),
    "queue_length variance": call(mq.queue_length, mean=20.0, variance=100.0),
    "queue_length arrays": call(
        mq.queue_length, mean=[1.0, 2.0], p_empty=[0.5, 0.25], capacity=[6.0, 127.0]
    ),
    "MG1": call(mg1, arrival_rate=0.125, service_moments=[3.0, 15.0, 105.0]),
    "MG1.queue_length": mg1_estimate("queue_length"),
    "MG1.waiting_time": mg1_estimate("waiting_time", idle=False),
    "MG1.residence_time": mg1_estimate("residence_time"),
    "MG1.busy_period": mg1_estimate("busy_period"),
    "MG1.number_served": mg1_estimate("number_served"),
    "MG1.moments": call(
        lambda order: mq.MG1(0.5, [1, 2, 6]).moments("waiting_time", order), order=2.0
    ),
    "GGc": call(
        lambda **given: with_blocking(mq.GGc(**given)),
        arrival_rate=100.0,
        service_rate=70.0,
        arrival_scv=3.0,
        service_scv=1.5,
        servers=2.0,
        capacity=127.0,
    ),
    "GGc.smallest_capacity": on(lambda: mq.GGc(1, 2), "smallest_capacity", blocking=2.0**-9),
    "GGc with patience": call(
        lambda patience: mq.GGc(3, 4, patience=patience).abandonment_probability, patience=2.0
    ),
    "servers_needed": call(
        mq.servers_needed,
        arrival_rate=5.0,
        service_rate=2.0,
        wait=1.0,
        level=0.75,
        arrival_scv=0.5,
        service_scv=1.0,
    ),
    "finite_buffer": call(mq.finite_buffer, prior=[8.0, 4, 3, 2, 1], capacity=4.0, p_full=0.125),
    "Balking": call(mq.Balking, rho=3.0, r=0.5, servers=2.0),
    "Balking.joining_probability": on(
        lambda: mq.Balking(3, 0.5), "joining_probability", n=[0.0, 127.0]
    ),
    "Balking.mean_wait": on(lambda: mq.Balking(3, 0.5), "mean_wait", service_rate=2.0),
    "fit_balking": call(mq.fit_balking, counts=COUNTS, rho=1.25, servers=1.0),
    "fit_balking.interval": on(cache(lambda: mq.fit_balking(COUNTS)), "interval", confidence=0.75),
    "fit_running_queue": call(mq.fit_running_queue, data=READINGS, rho=1.5, servers=1.0),
    "multi_server_queue_length": call(
        mq.multi_server_queue_length, mean=3.5, busy=1.5, servers=2.0, capacity=127.0
    ),
    "tail_bounds": call(
        lambda **given: mq.tail_bounds(mq.Integers(), **given), moments=[9.0, 99.0], x=[3.0, 127.0]
    ),
    "tail_bounds scalar": call(
        lambda **given: mq.tail_bounds(mq.Reals(), **given), moments=[1.5, 3.25], x=2.5
    ),
    "quantile_bounds": call(
        lambda **given: mq.quantile_bounds(mq.Integers(), **given), moments=[2.0, 10.0], p=0.875
    ),
    "simulate": call(mq.simulate, interarrival=[100.0, 90, 100], service=[120.0, 100, 3]),
    "simulate seeded": call(
        lambda **given: mq.simulate(stats.expon(), seed=3, **given), service=0.5, customers=9.0
    ),
    "simulate servers": call(partial(mq.simulate, [0, 1, 1, 1], 5), servers=2.0, capacity=3.0),
    "Demand": call(
        lambda servers, **given: mq.Demand(**given).replay(servers, seed=1),
        arrivals=[5.0, 0, 100],
        service=[9.0, 7, 127],
        resolution=2.0,
        servers=2.0,
    ),
    "estimate_patience": call(
        partial(mq.estimate_patience, abandoned=[True, False, True]), waits=[1.0, 127, 3]
    ),
    "Demand.from_counts": call(
        lambda **given: mq.Demand.from_counts(**given).replay(seed=1),
        counts=[5.0, 100],
        interval=100.0,
        service=[9.0, 7, 127],
        work=[20.0, 120],
    ),
    "observe": call(mq.observe, arrivals=[5.0, 0, 100], departures=[9.0, 7, 127]),
    "path.number_in_system": on(path, "number_in_system", t=[1.0, 50, 100]),
    "path.occupancy_interval": on(path, "occupancy_interval", confidence=0.75, batches=10.0),
    "path.mean_in_system": on(path, "mean_in_system_interval", confidence=0.75, batches=10.0),
    "simulate_balking": call(
        partial(simulation.simulate_balking, seed=1),
        arrival_rate=3.0,
        service_rate=2.0,
        r=0.5,
        arrivals=20.0,
        servers=2.0,
    ),
    "mean_interval": call(simulation.mean_interval, values=SAMPLE, confidence=0.75, batches=10.0),
    "quantile_interval": call(
        simulation.quantile_interval, values=SAMPLE, q=0.5, confidence=0.75, batches=10.0
    ),
    "check_traffic": call(
        lambda **given: simulation.check_traffic(**given).ratio,
        arrivals=CLOCK,
        service=SAMPLE,
        load=0.5,
        tolerance=2.0,
    ),
    "exact.MM1": call(
        lambda **given: exact.MM1(**given).waiting_time(), arrival_rate=1.0, service_rate=2.5
    ),
    "exact.MG1": call(
        lambda **given: exact.MG1(**given).queue_length(), arrival_rate=0.25, service=2.0
    ),
    "exact.MG1K": call(
        lambda **given: with_blocking(exact.MG1K(**given)),
        arrival_rate=0.25,
        service=2.0,
        capacity=5.0,
    ),
    "exact.GEGEc": call(
        lambda **given: with_blocking(exact.GEGEc(**given)),
        arrival_rate=3.0,
        service_rate=2.0,
        arrival_scv=3.0,
        service_scv=1.5,
        servers=2.0,
        capacity=6.0,
    ),
    "exact.Borel": call(exact.Borel, load=0.5),
    "exact.Hyperexponential": call(
        exact.Hyperexponential, probabilities=[0.25, 0.75], rates=[1.0, 2.0]
    ),
    "exact.Hyperexponential.balanced": call(exact.Hyperexponential.balanced, mean=2.0, scv=4.0),
    "pmf": on(lambda: law("discrete"), "pmf", k=[0.0, 127.0]),
    "pdf": on(lambda: law("continuous"), "pdf", x=[0.5, 3.0]),
    "cdf": on(lambda: law("continuous"), "cdf", x=2.0),
    "sf": on(lambda: law("discrete"), "sf", x=[0.0, 127.0]),
    "ppf": on(lambda: law("discrete"), "ppf", q=[0.25, 0.875]),
    "isf": on(lambda: law("continuous"), "isf", q=0.125),
    "moment": on(lambda: law("continuous"), "moment", order=3.0),
    "rvs": call(lambda size: law("discrete").rvs(size, random_state=7), size=5.0),
}


def whole(value):
    return bool(np.all(np.mod(value, 1) == 0))


def narrowest(value):
    """The smallest integer type that holds the numbers, so that any product overflows."""
    if not whole(value):
        return np.float32
    return np.int8 if np.max(value) < 128 else np.uint16


def each(convert, container=list):
    """A form that converts a number, or each number of a list."""
    return lambda v: container(map(convert, v)) if isinstance(v, list) else convert(v)


def array(dtype):
    return lambda v: np.array(v, dtype=dtype(v))[()]


def column(dtype):
    """A column of a filtered and sorted table, whose labels are not its positions."""
    return lambda v: (
        pd.Series(v, index=range(len(v), 0, -1), dtype=dtype(v))
        if isinstance(v, list)
        else pd.Series([v], dtype=dtype(v)).iloc[0]
    )


def read_only_view(value):
    view = np.repeat(value, 2)[::2] if isinstance(value, list) else np.array(value)
    view.flags.writeable = False
    return view


FORMS = {
    "ints in tuples": each(lambda v: int(v) if whole(v) else v, tuple),
    "NumPy scalars": each(lambda v: np.int64(v) if whole(v) else np.float64(v)),
    "narrow integers": array(narrowest),
    "unsigned integers": array(lambda v: np.uint64 if whole(v) else float),
    "float32": array(lambda v: np.float32),
    "read-only views": read_only_view,
    "pandas columns": column(lambda v: float),
    "nullable columns": column(lambda v: "Int64" if whole(v) else "Float64"),
    "Fractions": each(Fraction),
    "Decimals": each(Decimal),
    "SymPy rationals": each(sp.Rational),
    "SymPy floats": each(sp.Float),
}


def numbers_in(result):
    """Flatten any answer of the library into numbers that would show a difference."""
    if isinstance(result, Distribution):
        result = result.mean(), result.sf(0), result.sf(3)
    elif isinstance(result, simulation.SamplePath):
        result = result.occupancy, result.residence_time, result.busy_period
    elif isinstance(result, simulation.Interval):
        result = result.estimate, result.low, result.high
    elif hasattr(result, "p_value"):
        result = result.r, result.rho
    if isinstance(result, tuple):
        return np.concatenate([numbers_in(part) for part in result])
    values = np.ravel(result)
    assert values.dtype in (np.float64, np.int64), "the caller's type has leaked into the answer"
    return values.astype(float)


@cache
def expected(name):
    numbers = numbers_in(CALLS[name].run(**CALLS[name].arguments))
    assert np.isfinite(numbers).all()
    return numbers


def test_no_public_function_is_left_out():
    covered = {part for name in CALLS for part in re.split(r"[ .]", name)}
    for module in (mq, simulation):
        for name, _ in inspect.getmembers(module, inspect.isfunction):
            # read_log takes no numbers.
            if name in module.__all__ and name != "read_log":
                assert name in covered
    assert set(exact.__all__) <= covered


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", CALLS)
def test_every_form_gives_the_same_answer(name, form):
    given = {key: FORMS[form](value) for key, value in CALLS[name].arguments.items()}
    for key in given.keys() & {"counts", "prior"}:  # here the labels mean something: see below
        if isinstance(given[key], pd.Series):
            given[key] = given[key].reset_index(drop=True)
    np.testing.assert_allclose(numbers_in(CALLS[name].run(**given)), expected(name), rtol=1e-11)


def test_a_histogram_sorted_by_frequency_is_never_read_by_position():
    histogram = pd.Series(np.repeat(range(8), np.array(COUNTS, dtype=int))).value_counts()
    assert mq.fit_balking(histogram).r == pytest.approx(mq.fit_balking(COUNTS).r, rel=1e-11)
    with pytest.raises(ValueError, match="prior"):
        mq.finite_buffer(histogram, 4, 0.125)


def test_the_row_numbers_of_a_filtered_table_are_not_taken_for_queue_lengths():
    table = pd.DataFrame({"site": ["A"] * 8 + ["B"] * 8, "seen": COUNTS * 2})
    with pytest.raises(ValueError, match="counts"):
        mq.fit_balking(table[table.site == "B"]["seen"])


ARGUMENTS = [(name, key) for name, entry in CALLS.items() for key in entry.arguments]
MAY_BE_MISSING = {("Demand", "service"), ("check_traffic", "service")}
LISTS = [(name, key) for name, key in ARGUMENTS if isinstance(CALLS[name].arguments[key], list)]


@pytest.mark.parametrize(("name", "key"), LISTS)
def test_the_callers_array_is_neither_changed_nor_kept(name, key):
    entry = CALLS[name]
    mine = np.array(entry.arguments[key])
    result = entry.run(**entry.arguments | {key: mine})
    assert mine.tolist() == entry.arguments[key]
    mine[:] = math.nan
    np.testing.assert_allclose(numbers_in(result), expected(name), rtol=1e-11)


def outcomes(name, key, values):
    """Yield each value that is not refused with a plain error that names the argument."""
    entry = CALLS[name]
    for value in values:
        try:
            entry.run(**entry.arguments | {key: value})
        except Exception as error:
            if type(error) not in (TypeError, ValueError) or not re.search(
                rf"\b{key}\b", str(error)
            ):
                yield f"{value!r:.40} raised {error!r:.200}"
        else:
            yield f"{value!r:.40} was accepted"


@pytest.mark.parametrize(("name", "key"), ARGUMENTS)
def test_what_is_not_a_real_number_is_refused_by_name(name, key):
    good = CALLS[name].arguments[key]
    bad = [math.nan, "many", 1 + 2j, sp.Symbol("x"), pd.NA, {"a": 1}, [[1, 2], [3]]]
    if isinstance(good, list):
        bad += [[*good[:-1], item] for item in ("many", 1j)]
    # One who abandoned has no service time.
    if isinstance(good, list) and (name, key) not in MAY_BE_MISSING:
        bad += [[*good[:-1], item] for item in (math.nan, None)]
        bad.append(pd.Series([*good[:-1], pd.NA], dtype="Float64"))
        bad.append(np.ma.masked_array(good, mask=np.arange(len(good)) == 1))
    assert not list(outcomes(name, key, bad))


WHOLE = {"order", "capacity", "servers", "customers", "batches", "size"}
# Points at which something is evaluated, and limits, for which any real number has a meaning.
ANYWHERE = {"x", "t", "k", "low", "high", "at_least", "at_most"}
# Negative values of these may be well-formed, and at worst impossible.
SIGNED = {"moments", "equals", "values", "arrivals", "departures", "mean", "variance"}


@pytest.mark.parametrize(("name", "key"), [pair for pair in ARGUMENTS if pair[1] not in ANYWHERE])
def test_a_number_out_of_range_is_refused_by_name(name, key):
    good = CALLS[name].arguments[key]
    bad = [-math.inf]
    if key not in {"capacity", "patience", "upper", "n"}:
        bad.append(math.inf)
    if key not in SIGNED | {"service_moments", "upper"}:
        bad.append(-1)
    if key in WHOLE:
        bad.append(2.5)
    if isinstance(good, list):
        bad = [[*good[:-1], value] for value in bad]
    assert not list(outcomes(name, key, bad))


@pytest.mark.parametrize(
    ("key", "draw"),
    [
        ("seed", lambda seed: mq.simulate(stats.expon(), 0.5, customers=9, seed=seed)),
        ("seed", lambda seed: simulation.simulate_balking(3, 2, 0.5, arrivals=9, seed=seed)),
        ("random_state", lambda seed: law("discrete").rvs(9, seed)),
    ],
)
def test_seeds(key, draw):
    for seed in (7.0, np.uint8(7), Fraction(7), sp.Integer(7), np.random.default_rng(7)):
        np.testing.assert_array_equal(numbers_in(draw(seed)), numbers_in(draw(7)))
    for seed in (-1, 2.5, math.nan, "seven"):
        with pytest.raises((TypeError, ValueError), match=key):
            draw(seed)
