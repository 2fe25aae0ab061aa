"""The guide's "Try your own numbers" cell agrees with the library, and its advice works."""

import re

import pandas as pd
import pytest

import maxentq as mq


def numbers(rate, mean, deviation, limit, level):
    return {
        "arrival_rate": rate,
        "mean_service": mean,
        "service_deviation": deviation,
        "limit": limit,
        "level": level,
    }


@pytest.mark.parametrize(
    ("rate", "mean", "limit", "level"),
    [(5.53, 4.22, 1, 0.99), (100, 1, 0.1, 0.8), (0.01, 2, 0, 0.5), (2000, 2.5, 0, 0.999999)],
)
def test_with_exponential_service_it_is_the_librarys_answer(try_numbers, rate, mean, limit, level):
    names = try_numbers("your-queue", **numbers(rate, mean, mean, limit, level))
    servers = mq.servers_needed(rate, 1 / mean, limit, level)
    assert names["fewest"] == servers
    late = mq.GGc(rate, 1 / mean, servers=servers).waiting_time().sf(limit)
    assert names["late"][servers] == pytest.approx(late, rel=1e-8)


def test_for_the_guides_service_it_asks_for_one_server_fewer(try_numbers):
    needed = mq.servers_needed(5.53, 1 / 4.22, 1, service_scv=(3.26 / 4.22) ** 2)
    assert try_numbers("your-queue", limit=1)["fewest"] == needed - 1


@pytest.mark.parametrize("deviation", [0, 3.26, 8])
def test_other_service_times_come_close(try_numbers, deviation):
    scv = (deviation / 4.22) ** 2
    names = try_numbers("your-queue", **numbers(5.53, 4.22, deviation, 1, 0.99))
    assert abs(names["fewest"] - mq.servers_needed(5.53, 1 / 4.22, 1, service_scv=scv)) <= 2
    waiting, mean = try_numbers("your-queue", **numbers(0.1, 4.22, deviation, 1, 0.9))["found"][1]
    exact = mq.MG1(0.1, [4.22, 4.22**2 + deviation**2]).moments("waiting_time")[0]
    assert waiting * mean == pytest.approx(exact)


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ({"arrival_rate": 0}, "above 0"),
        ({"service_deviation": -1}, "cannot be negative"),
        ({"limit": -1}, "cannot be negative"),
        ({"level": 99}, "between 0 and 1"),
        ({"mean_service": 4220}, "one unit"),
    ],
)
def test_impossible_numbers_get_a_sentence(try_numbers, change, why):
    with pytest.raises(ValueError, match=why):
        try_numbers("your-queue", **change)


@pytest.mark.parametrize(
    ("row", "seconds", "shown", "counts"),
    [
        ("Leaves out empty", [0, 10, 21, 31, 50], [5, 6, 90, 80, 4], [5, 6, 90, 80, 0, 4]),
        ("Leaves out empty", [37, 17, 7], [3, 2, 1], [1, 2, 0, 3]),
        ("Shows requests a second", [0, 10, 20], [0.5, 0.67, 9], [5, 7, 90]),
        ("Shows a counter", [0, 10, 20, 30, 40], [100, 105, 111, 3, 10], [5, 6, 3, 7]),
    ],
)
def test_the_advice_on_dashboards_gives_the_counts(notebooks, row, seconds, shown, counts):
    text = "".join("".join(cell["source"]) for cell in notebooks["your-queue"]["cells"])
    [advice] = re.findall(rf"^\| {row}.*?\| `(.*?)`", text, re.M)
    column = pd.Series(shown, pd.to_datetime(seconds, unit="s"))
    found = eval(advice, {"dashboard": column.to_frame("rate"), "counter": column}).squeeze()
    assert (found.tolist(), found.index[0]) == (counts, column.index.min())
    assert f"of {sum(counts)} requests" in repr(mq.Demand.from_counts(found, 10, 1))
