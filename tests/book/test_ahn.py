"""Ahn, Lim and Kim's chapter: its formulas against the library, and its ranges and limits."""

import numpy as np
import pytest
from scipy import stats

import maxentq as mq
from maxentq import exact
from maxentq.ledger.rerun import Chapter


@pytest.mark.parametrize(
    ("arrival_rate", "service_rate", "scv", "limit"),
    [(8, 10, 0, 5), (9.5, 10, 1, 20), (0.3, 2, 4, 0), (999, 1000, 0.5, 100)],
)
def test_your_own_numbers_give_the_librarys_estimate(
    try_numbers, arrival_rate, service_rate, scv, limit
):
    found = try_numbers("ahn", my_lam=arrival_rate, my_mu=service_rate, my_scv=scv, my_limit=limit)
    service = stats.gamma(1 / scv, scale=scv / service_rate) if scv else 1 / service_rate
    mean = exact.MG1(arrival_rate, service).queue_length().mean()
    estimate = mq.queue_length(mean)
    assert found["my_L"] == pytest.approx(mean)
    assert found["my_tail"] == pytest.approx(estimate.sf(limit))
    np.testing.assert_allclose(found["my_p"], estimate.pmf(list(found["my_n"])), rtol=1e-6)


@pytest.mark.parametrize(
    ("numbers", "words"),
    [
        ({"my_lam": 10}, "no steady state"),
        ({"my_mu": 0}, "must be positive"),
        ({"my_scv": -1}, "cannot be negative"),
        ({"my_limit": 2.5}, "whole number"),
    ],
)
def test_impossible_numbers_get_a_reason(try_numbers, numbers, words):
    with pytest.raises(ValueError, match=words):
        try_numbers("ahn", **numbers)


def symbolic_sources(notebook):
    cells = notebook["cells"]
    return ["".join(c["source"]) for c in cells if "symbolic" in c["metadata"].get("tags", [])]


@pytest.mark.parametrize(
    ("entry", "printed", "corrupted"),
    [
        ("ahn:eq-7", "Integral(exp(-beta*t), (t, 0, oo))", "Integral(exp(-beta*t), (t, 1, oo))"),
        ("ahn:eq-12", "Sum(exp(-beta*n), (n, 0, oo))", "Sum(exp(-beta*n), (n, 1, oo))"),
        ("ahn:eq-15", "(L/(1 + L))**n if n >= 0", "(L/(1 + L))**n if n >= 1"),
        ("ahn:eq-17", "if mu > lam", "if mu < lam"),
    ],
)
def test_a_wrong_range_or_limit_is_refuted(notebooks, entry, printed, corrupted):
    sources = symbolic_sources(notebooks["ahn"])
    [index] = (i for i, source in enumerate(sources) if printed in source)
    sources[index] = sources[index].replace(printed, corrupted)
    [output] = Chapter().run(sources, index, lambda step, steps: None)
    assert (output["entry"]["id"], output["entry"]["verdict"]) == (entry, "disagrees")


def test_the_pollaczek_khinchine_mean_rests_on_the_moments_in_view(notebooks):
    sources = symbolic_sources(notebooks["ahn"])
    [index] = (i for i, source in enumerate(sources) if "if mu > lam" in source)
    edited = [source.replace("S**2: 1 / mu**2 + sigma**2", "S**2: sigma**2") for source in sources]
    [output] = Chapter().run(edited, index, lambda step, steps: None)
    assert (output["entry"]["id"], output["entry"]["verdict"]) == ("ahn:eq-17", "disagrees")
