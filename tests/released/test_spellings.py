"""One idea has one name, every released spelling still works, and results say what they are."""

import inspect
import pickle

import pytest
from numpy.testing import assert_allclose

import maxentq as mq
from maxentq import exact


def test_order_was_k():
    law = mq.queue_length(2)
    assert law.moment(order=2) == law.moment(k=2) == pytest.approx(10)
    assert list(inspect.signature(law.moment).parameters) == ["order"]
    with pytest.raises(TypeError, match="k is another name for order"):
        law.moment(order=2, k=2)


def test_load_was_rho():
    assert exact.Borel(load=0.5).mean() == exact.Borel(rho=0.5).mean() == pytest.approx(2)


def test_load_is_the_same_idea_on_each_queue():
    queues = [
        mq.MG1(2, [0.25]),
        mq.GGc(3, 2, servers=3),
        mq.Balking(1.5, 1, servers=3),
        exact.MM1(2, 4),
        exact.MG1(2, 0.25),
        exact.MG1K(2, 0.25, 3),
        exact.Borel(0.5),
    ]
    assert [queue.load for queue in queues] == [0.5] * len(queues)
    assert (queues[0].utilisation, queues[2].rho) == (0.5, 1.5)


def test_service_moments_was_a_method_of_the_exact_queue():
    queue = exact.MG1(0.25, 2)
    assert queue.service_moments == mq.MG1(0.25, queue.service_moments).service_moments
    assert (
        queue.service_moments == pickle.loads(pickle.dumps(queue.service_moments)) == (2, 4, 8, 16)
    )
    assert list(queue.service_moments(5)) == [2, 4, 8, 16, 32]
    assert list(queue.service_moments(count=2)) == list(queue.moments("service_time", order=2))


@pytest.mark.parametrize("quantity", ["waiting_time", "queue_length"])
def test_both_single_server_queues_give_moments_alike(quantity):
    queue = exact.MG1(0.25, 2)
    assert_allclose(queue.moments(quantity, 3), mq.MG1(0.25, [2, 4, 8, 16]).moments(quantity, 3))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: mq.MG1(0.5, [1, 2]), "service_moments=(1.0, 2.0)"),
        (lambda: mq.MG1(0.5, [1, 2]).recommended_waiting_time(), "two service moments"),
        (lambda: mq.queue_length([1, 2.5]), "means [1. , 2.5]"),
        (lambda: mq.Balking(1.2, 0.25), "r=0.25"),
        (lambda: mq.fit_balking([50, 30, 15, 5]), "r = "),
        (lambda: exact.MM1(1, 2), "service_rate=2"),
        (lambda: exact.MG1(0.25, [3, 1]), "mean service time 2 and load 0.5"),
        (lambda: exact.MG1K(1, 2, 5), "M/G/1/5"),
        (lambda: exact.Borel(0.5), "Borel(0.5)"),
    ],
)
def test_a_result_says_what_it_is(make, words):
    assert words in repr(make())
