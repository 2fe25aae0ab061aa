"""The "Try your own numbers" cell of Shore's chapter agrees with the library."""

import pytest
from numpy.testing import assert_allclose
from scipy import stats

import maxentq as mq
from maxentq import exact


@pytest.mark.parametrize(
    ("rate", "mean", "scv"),
    [(1, 0.625, 1.24), (1, 0.5, 0), (2, 0.4, 1), (0.01, 99, 10), (300, 1e-4, 0.05)],
)
def test_the_numbers_are_the_librarys(try_numbers, rate, mean, scv):
    names = try_numbers("shore1979", arrival_rate=rate, mean_service=mean, service_scv=scv)
    queue, lengths = mq.MG1(rate, [mean, (1 + scv) * mean**2]), names["lengths"]
    assert_allclose(
        [names["your_wait"], names["your_residence"], names["your_length"]],
        [queue.moments(name, 1)[0] for name in ("waiting_time", "residence_time", "queue_length")],
        rtol=1e-9,
    )
    assert_allclose(names["your_estimate"], queue.queue_length(idle=False).pmf(lengths), rtol=1e-9)
    service = stats.gamma(1 / scv, scale=mean * scv) if scv else mean
    truth = exact.MG1(rate, service).queue_length().pmf(lengths)
    assert_allclose(names["your_exact"], truth, rtol=1e-6, atol=1e-14)


@pytest.mark.parametrize(
    ("numbers", "why"),
    [
        ({"arrival_rate": 1.6}, "grows without limit"),
        ({"arrival_rate": 0}, "must be positive"),
        ({"arrival_rate": -1, "mean_service": -0.5}, "must be positive"),
        ({"service_scv": -0.1}, "cannot be negative"),
    ],
)
def test_impossible_numbers_get_a_sentence(try_numbers, numbers, why):
    with pytest.raises(ValueError, match=why):
        try_numbers("shore1979", **numbers)
