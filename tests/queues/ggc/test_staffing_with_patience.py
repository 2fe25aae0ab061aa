"""`servers_needed` when customers abandon, against a Markov chain solved here."""

import math

import numpy as np
import pytest
from scipy import linalg

import maxentq as mq


def started_in_time(offered, servers, patience, wait, places=250):
    """The share of all arrivals whose service starts within the wait, with a service rate of 1."""
    present = np.arange(1, servers + places)
    leaving = np.minimum(present, servers) + np.maximum(present - servers, 0) / patience
    found = np.append(1, np.cumprod(offered / leaving))
    found /= found.sum()
    # Follow one customer. State j + 1 has j others waiting ahead, and state 0 is in service.
    advance = servers + np.arange(places) / patience
    generator = np.diag(advance, -1) - np.diag(np.append(0, advance + 1 / patience))
    started = linalg.expm(generator * wait)[1:, 0]
    return found[:servers].sum() + found[servers:] @ started


def test_the_chain_gives_known_service_levels():
    assert started_in_time(10, 13, 2, 1 / 9) == pytest.approx(0.852415, abs=1e-6)
    assert started_in_time(10, 12, 2, 1 / 9) == pytest.approx(0.761779, abs=1e-6)


@pytest.mark.parametrize(
    ("offered", "wait", "level", "patience", "servers"),
    [(10, 1 / 9, 0.8, 2, 13), (100, 0.1, 0.8, 1, 100), (100, 0.1, 0.8, math.inf, 107)],
)
def test_known_answers(offered, wait, level, patience, servers):
    assert mq.servers_needed(offered, 1, wait, level, patience=patience) == servers
    assert (
        mq.servers_needed(offered / 60, 1 / 60, 60 * wait, level, patience=60 * patience) == servers
    )


@pytest.mark.parametrize(
    ("offered", "wait", "level", "patience"),
    [(30, 0, 0.5, 0.3), (30, 5, 0.6, 1), (3, 0.2, 0.999, 0.01), (50, 1, 0.95, 10)],
)
def test_it_is_the_fewest_that_meet_the_level(offered, wait, level, patience):
    servers = mq.servers_needed(offered, 1, wait, level, patience=patience)
    fewer, enough = (started_in_time(offered, c, patience, wait) for c in (servers - 1, servers))
    assert fewer < level <= enough


def test_patience_needs_exponential_times_and_a_positive_mean():
    with pytest.raises(ValueError, match=r"service_scv=1.*simulate"):
        mq.servers_needed(10, 1, 0.1, service_scv=2, patience=2)
    with pytest.raises(ValueError, match="patience"):
        mq.servers_needed(10, 1, 0.1, patience=0)
