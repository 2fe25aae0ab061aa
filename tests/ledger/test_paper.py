"""The checker itself: a wrong digit and a wrong formula must each change the verdict."""

from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

from booktools.site.gather import faults
from maxentq.ledger.digits import agrees, tidy
from maxentq.ledger.display import MIME
from maxentq.ledger.proof import UndecidedError
from maxentq.ledger.source import PrintedTable
from maxentq.reproduce import Paper, figure, same, show
from maxentq.reproduce.sources import load

x, L = sp.symbols("x L", positive=True)
[RATIO] = sp.solve(x / (1 - x) - L, x)
THIRDS = {"a": [1 / 3, 2 / 3], "b": [0.00023, 12.5]}


@pytest.fixture
def outputs(monkeypatch):
    shown = []
    monkeypatch.setattr("IPython.display.display", lambda bundle, **_: shown.append(bundle))
    return shown


def last(outputs):
    return outputs[-1][MIME]["entry"]


def paper(cell=".666"):
    made = Paper("he2014", {})
    table = PrintedTable("n", ["a", "b"], {"0": [".333", "2.3E-4"], "1": [cell, "12.5"]})
    made._source = replace(made._source, tables={"1": table})
    return made


@pytest.mark.parametrize(
    ("printed", "computed", "error", "expected"),
    [
        (".666", 2 / 3, None, True),
        (".665", 2 / 3, None, False),
        ("0.500", 0.501, None, True),
        ("0.500", 0.50101, None, False),
        ("0.5", 0.59, None, True),
        ("2.3E-4", 2.39e-4, None, True),
        ("2.3E-4", 2.41e-4, None, False),
        (".50", 0.53, 0.03, True),
        (".50", 0.54, 0.03, False),
        ("0", 0.3, None, False),
    ],
)
def test_agreement_is_within_one_unit(printed, computed, error, expected):
    assert agrees(printed, computed, error) is expected


def test_nothing_is_judged_by_nan_or_by_an_endless_error():
    for computed, error in ((np.nan, None), (1, np.inf), (1, np.nan)):
        with pytest.raises(ValueError, match="cannot judge"):
            agrees("1.0", computed, error)


def test_a_tie_rounds_the_same_from_both_sides():
    assert tidy(np.nextafter(0.1875, 0), 3) == tidy(np.nextafter(0.1875, 1), 3)


def test_a_wrong_digit_changes_the_verdict(outputs):
    paper().table(1, THIRDS, summary="S.")
    assert last(outputs)["verdict"] == "reproduced"
    with pytest.raises(AssertionError, match="he2014:table-1 is disagrees, not reproduced"):
        paper(".676").table(1, THIRDS, summary="S.")
    paper(".676").table(1, THIRDS, expect="disagrees", summary="S.", ruled_out="R.")
    assert [cell["agrees"] for cell in last(outputs)["cells"]] == [True, True, False, True]
    assert "≠" in outputs[-1]["text/markdown"]


def test_a_correction_must_itself_agree(outputs):
    options = {"expect": "misprint", "summary": "S."}
    paper(".676").table(1, THIRDS, corrections={("1", "a"): ".667"}, **options)
    assert last(outputs)["cells"][2]["correct"] == ".667"
    with pytest.raises(AssertionError, match="is disagrees"):
        paper(".676").table(1, THIRDS, corrections={("1", "a"): ".686"}, **options)


def test_a_misprinted_cell_needs_a_small_slip_or_a_mechanism(outputs):
    options = {"corrections": {("1", "a"): ".667"}, "expect": "misprint", "summary": "S."}
    with pytest.raises(AssertionError, match="is disagrees"):
        paper("9.999").table(1, THIRDS, **options)
    paper(".500").table(1, THIRDS, mechanism={("1", "a"): 1 / 2}, **options)
    with pytest.raises(AssertionError, match="is disagrees"):
        paper("9.999").table(1, THIRDS, mechanism={("1", "a"): 1 / 2}, **options)


def test_no_printed_cell_can_be_left_out():
    with pytest.raises(ValueError, match="exactly the columns"):
        paper().table(1, {"a": THIRDS["a"]}, summary="S.")
    with pytest.raises(ValueError, match="2 rows"):
        paper().table(1, {"a": [1 / 3], "b": [0.00023]}, summary="S.")


def test_a_setting_shows_in_the_verdict():
    with pytest.raises(AssertionError, match="is reproduced-with-setting"):
        paper().table(1, THIRDS, summary="S.", setting="Fifty points.")


def test_a_wrong_formula_changes_the_verdict(outputs):
    right, wrong = 1 - 1 / (1 + L), L / (2 + L)
    paper().equation(11, RATIO, right, summary="S.")
    assert last(outputs)["verdict"] == "reproduced"
    with pytest.raises(AssertionError, match="is disagrees"):
        paper().equation(11, RATIO, wrong, summary="S.")
    paper().equation(11, RATIO, wrong, corrected=right, expect="misprint", summary="S.")
    assert "the derivation gives" in last(outputs)["counterexample"]
    with pytest.raises(AssertionError, match="is disagrees"):
        paper().equation(11, RATIO, wrong, corrected=L, expect="misprint", summary="S.")
    with pytest.raises(AssertionError, match="is reproduced, not misprint"):
        paper().equation(11, RATIO, right, corrected=right, expect="misprint", summary="S.")


def test_agreement_at_sample_points_is_not_a_proof():
    with pytest.raises(UndecidedError):
        same(sp.Abs(1 - x), 1 - x)
    assert not same(sp.Abs(1 - x), 1 - x, at={x: 2})


def test_other_kinds_of_statement():
    g, n = sp.Function("g"), sp.Symbol("n", integer=True)
    assert same([x * (1 + x), sp.Eq(L, 2 * x)], [x + x**2, sp.Eq(L, x + x)])
    assert not same([x, x], [x, x**2])
    assert not same(g(n + 1), g(n))
    assert same(x - 1 >= 0, x >= 1)
    assert not same(x >= 1, x <= 1)
    with pytest.raises(TypeError, match="exact numbers"):
        same(0.5 * x, x / 2)


def test_an_entry_must_be_complete():
    with pytest.raises(ValueError, match="no Equation 30"):
        paper().definition(30, summary="S.")
    with pytest.raises(ValueError, match="needs ruled_out"):
        paper().check("claim-a", False, expect="disagrees", summary="S.")
    with pytest.raises(TypeError, match="True or False"):
        paper().check("claim-a", [False], summary="S.")


def test_missing_and_doubled_entries_are_faults():
    required = list(load("he2014").required)
    assert len(required) == 5 + 2 + 29
    assert faults(required, ["he2014"]) == []
    assert faults([*required[1:], "he2014:eq-3"], ["he2014"]) == [
        "he2014:table-1 has no entry",
        "he2014:eq-3 has 2 entries",
    ]


@pytest.mark.parametrize("draw", ["plot", "bar", "scatter", "fill_between", "step"])
def test_a_change_in_plotted_data_changes_what_nbval_compares(outputs, draw):
    for top in (3, 3.1):
        fig, axes = figure(height=1)
        getattr(axes, draw)([0, 1, 2], [1, top, 2])
        show(fig, caption="C.", alt="A.")
    assert outputs[0]["text/plain"] != outputs[2]["text/plain"]
