"""`Network` is scored on networks that played no part in choosing its method."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from maxentq.reproduce.networks import (
    HELD_OUT,
    TRAINING,
    VALIDATION,
    errors,
    held_out_errors,
    stored,
)


def test_the_held_out_networks_are_new_and_precisely_measured():
    runs, seen = stored(HELD_OUT), [run["network"] for run in stored(TRAINING) + stored(VALIDATION)]
    assert not any(run["network"] in seen for run in runs)
    assert max(error / value for value, error in (run["mean"] for run in runs)) < 0.02


def test_the_recommended_method_against_its_targets():
    means, tails = np.abs(held_out_errors()["recommended"])
    assert means.size == len(stored(HELD_OUT)) >= 45
    assert np.mean(means <= 0.1) >= 0.9
    assert means.max() <= 0.2
    assert np.mean(tails <= 0.1) >= 0.8
    assert tails.max() <= 0.3


def test_two_bottlenecks_in_a_loop_are_within_the_target():
    [run] = [run for run in stored(VALIDATION) if run["network"]["service_rates"][0] == 4.736]
    assert np.abs(errors([run], "recommended")).max() <= 0.3


@pytest.mark.parametrize("method", held_out_errors())
def test_the_stored_scores_are_those_of_the_library(method):
    scores, runs = held_out_errors()[method], stored(HELD_OUT)
    sample = [*np.abs(scores).argmax(axis=1), *range(0, len(runs), 22)]  # the worst, and each kind
    found = errors([runs[i] for i in sample], method)
    assert_allclose(found, scores[:, sample], atol=1e-3, err_msg="make networks PARTS=scores")
