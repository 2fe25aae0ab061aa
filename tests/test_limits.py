"""A call past a limit is refused before it allocates, and one at the limit is answered."""

import re
import sys
from fractions import Fraction

import pytest
from benchmarks import limits

import maxentq as mq


@pytest.fixture(scope="module")
def capped():
    if sys.platform != "linux":
        pytest.skip("only Linux enforces a cap on a process's memory")
    return limits.run()


def test_the_cap_is_in_force(capped):
    assert capped["control"]["error"] == "MemoryError"


@pytest.mark.parametrize("call", limits.CALLS)
def test_a_call_past_a_limit_is_refused_within_a_gibibyte(capped, call):
    assert capped[call]["error"] == "ValueError"
    message = capped[call]["message"].replace(",", "")
    assert re.search(r"(limit (of|is)|at most) (64|10{7}|10{8})\b", message)


def test_sixty_four_constraints_are_within_the_limit():
    masses = [Fraction(n + 1, 65 * 33) for n in range(64)]
    each = [mq.Expectation(lambda x, n=n: x == n, equals=p) for n, p in enumerate(masses)]
    dist = mq.maxent(mq.Integers(0, 65), constraints=each)
    assert dist.pmf([0, 63, 64, 65]) * 65 * 33 == pytest.approx([1, 64, 32.5, 32.5], rel=1e-9)
