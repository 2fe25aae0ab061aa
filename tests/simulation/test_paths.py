"""Every kind of sample path offers the same attributes, and they fit together."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import expon

import maxentq as mq

PATHS = {
    "one server": lambda: mq.simulate(expon(), expon(scale=0.7), customers=200, seed=1),
    "losses": lambda: mq.simulate(
        expon(), expon(scale=3), customers=200, servers=2, capacity=4, patience=2, seed=1
    ),
    "balking": lambda: mq.simulate_balking(3, 1, 1, servers=2, arrivals=200, seed=1),
    "log": lambda: mq.observe([2, 0, 1, 9], [6, 4, 3, 10], starts=[4, 0, np.nan, 9]),
}


@pytest.mark.parametrize(("kind", "servers"), list(zip(PATHS, [1, 2, 2, None], strict=True)))
def test_the_attributes_of_every_kind_of_path_agree_with_each_other(kind, servers):
    path = PATHS[kind]()
    assert (path.servers, path.unit) == (servers, None)
    assert_allclose(np.cumsum(path.interarrival_time)[path.served], path.arrival_time)
    assert_allclose(path.waiting_time + path.service_time, path.residence_time)
    assert_allclose(path.arrival_time + path.residence_time, path.departure_time)
    assert path.served.sum() == path.number_served.sum() == len(path.rows) == path.customers
    assert path.share_lost == pytest.approx(1 - path.served.mean())


def test_rows_skip_those_who_were_not_served():
    assert_array_equal(mq.simulate([0, 1, 5], 2, capacity=1).rows, [0, 2])
