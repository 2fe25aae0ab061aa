"""He et al.'s chapter: its formulas against the library, and its ranges against corruptions."""

import re

import numpy as np
import pytest
import sympy as sp

import maxentq as mq
from maxentq.ledger.rerun import Chapter

CHAPTER = Chapter()  # shared, so that the cells before an equation run once


@pytest.mark.parametrize(
    ("capacity", "mean", "idle"),
    [(6, 2, 0.1), (6, 3.15, 0.1), (6, 5, 0.1), (2, 1.5, 0), (60, 30, 0.4), (6, 0.9001, 0.1)],
)
def test_your_own_numbers_give_the_librarys_estimate(try_numbers, capacity, mean, idle):
    found = try_numbers("he2014", my_K=capacity, my_L=mean, my_p0=idle)["my_p"]
    estimate = mq.queue_length(mean, p_empty=idle, capacity=capacity)
    np.testing.assert_allclose(found, estimate.pmf(np.arange(capacity + 1)), rtol=1e-6)


@pytest.mark.parametrize(
    ("numbers", "words"),
    [
        ({"my_K": 2.5}, "whole number"),
        ({"my_K": 1}, "whole number"),
        ({"my_p0": 1}, "less than 1"),
        ({"my_p0": -0.1}, "at least 0"),
        ({"my_L": 0.5}, "between 0.9 and 5.4"),
        ({"my_L": 5.5}, "between 0.9 and 5.4"),
    ],
)
def test_impossible_numbers_get_a_reason(try_numbers, numbers, words):
    with pytest.raises(ValueError, match=words):
        try_numbers("he2014", **numbers)


def rerun(notebook, label, printed="", corrupted=""):
    """Run the cell in view of one equation, after an edit. Return its names and the verdict."""
    symbolic = (c for c in notebook["cells"] if "symbolic" in c["metadata"].get("tags", []))
    sources = ["".join(cell["source"]) for cell in symbolic]
    [index] = (i for i, text in enumerate(sources) if re.search(rf"equation\(\s*{label},", text))
    assert printed in sources[index]
    sources[index] = sources[index].replace(printed, corrupted)
    [output] = CHAPTER.run(sources, index, lambda step, steps: None)
    return CHAPTER.names, output["entry"]["verdict"]


@pytest.mark.parametrize(
    ("label", "name", "idle"), [(10, "geometric", None), (17, "with_idle", 0.1)]
)
def test_an_estimate_with_infinite_capacity_is_the_librarys(notebooks, label, name, idle):
    names, _ = rerun(notebooks["he2014"], label)
    derived = sp.lambdify([names["L"], names["p0"], names["n"]], names[name])
    states = np.arange(1, 30)
    np.testing.assert_allclose(
        derived(2, idle, states), mq.queue_length(2, p_empty=idle).pmf(states)
    )


@pytest.mark.parametrize(
    ("label", "printed", "corrupted"),
    [
        (17, "if n >= 1", "if n >= 0"),
        (17, "if n >= 1", "if n >= 2"),
        (24, "1 <= n <= K", "1 <= n <= K + 1"),
        (25, "Sum(x**n, (n, 1, K))", "Sum(x**n, (n, 0, K))"),
        (27, "= L/(1 - ", "= L/(1 + "),
    ],
)
def test_an_edit_to_the_cell_in_view_refutes_it(notebooks, label, printed, corrupted):
    assert rerun(notebooks["he2014"], label)[1] == "reproduced"
    assert rerun(notebooks["he2014"], label, printed, corrupted)[1] == "disagrees"
