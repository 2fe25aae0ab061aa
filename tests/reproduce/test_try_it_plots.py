"""`plot` gives the page and Matplotlib the same data."""

import math

import pytest
import sympy as sp

from maxentq.ledger.display import MIME, listening
from maxentq.reproduce import plot
from maxentq.reproduce.plots import draw

WORDS = {"xlabel": "n", "ylabel": "Probability", "caption": "A caption.", "alt": "Two bars."}


def chart(*arguments, **options):
    shown = []
    with listening(lambda bundle, _: shown.append(bundle[MIME]["chart"])):
        plot(*arguments, **WORDS, **options)
    return shown[0]


def test_a_value_that_the_axis_cannot_show_leaves_a_gap():
    values = {"p": [sp.Rational(1, 2), 0, -1, math.nan, sp.oo]}
    assert chart(range(5), values)["traces"][0]["y"] == [0.5, 0, -1, None, None]
    assert chart(range(5), values, log=True)["traces"][0]["y"] == [0.5, None, None, None, None]


def test_bars_stand_side_by_side_under_the_points():
    series = {"a": [1, 2], "b": [3, 4], "c": [5, 6]}
    [axes] = draw(chart([0, 1], series, styles={"a": "bars", "b": "bars", "c": "points"})).axes
    assert [bar.get_x() for bar in axes.patches] == pytest.approx([-0.4, 0.6, 0, 1])
    assert [bar.get_height() for bar in axes.patches] == [1, 2, 3, 4]
    assert axes.lines[0].get_xydata().tolist() == [[0, 5], [1, 6]]


@pytest.mark.parametrize(
    ("x", "series", "styles", "message"),
    [
        ([0, 1], {"p": [1]}, None, "p has 1 values, but x has 2"),
        ([0], {"p": [sp.Symbol("x")]}, None, "p must be a list of real numbers"),
        ([], {"p": []}, None, "at least one number"),
        ([0], {}, None, "from 1 to 8 series"),
        ([0], {"p": [1]}, {"q": "bars"}, "styles must map"),
        ([0], {"p": [1]}, {"p": "pie"}, "styles must map"),
    ],
)
def test_bad_data_is_named(x, series, styles, message):
    with pytest.raises(ValueError, match=message):
        chart(x, series, styles=styles)
