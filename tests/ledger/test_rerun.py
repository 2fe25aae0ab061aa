"""A page's cells run after those that they need, with SymPy alone."""

import subprocess
import sys

import pytest

from maxentq.ledger.rerun import Chapter, needed

CELLS = [
    "import sympy as sp\nfrom maxentq.reproduce import Paper\npaper = Paper('he2014', globals())",
    "x, L = sp.symbols('x L', positive=True)",
    "unused = 1 / 0",
    "[ratio] = sp.solve(x / (1 - x) - L, x)\nratio",
    "paper.equation(11, {'x': ratio}, 'x = L / (1 + L)', summary='It is unused.')",
]


def test_a_cell_needs_only_what_it_names():
    assert needed(CELLS, 4) == [0, 1, 3]
    assert needed(["def f():\n return a", "a = 1", "b = 2", "f()"], 3) == [0, 1]


def test_an_edit_changes_the_verdict_and_only_what_changed_runs_again():
    chapter, steps = Chapter(), []

    def verdict(old="", new=""):
        steps.clear()
        cells = [cell.replace(old, new) for cell in CELLS]
        [output] = chapter.run(cells, 4, lambda step, _: steps.append(step))
        return output["entry"]["verdict"], steps

    assert verdict() == ("reproduced", [1, 2, 3, 4])
    assert verdict("1 + L", "1 - L") == ("disagrees", [4])
    assert verdict("1 - x", "2 - x") == ("disagrees", [3, 4])
    assert verdict() == ("reproduced", [3, 4])


@pytest.mark.parametrize(("noted", "called"), [("11", "11"), ("10 + 1", "11"), ("11", "10 + 1")])
def test_a_note_reaches_its_entry_after_the_paper_is_made_again(noted, called):
    note = f"paper.note({noted}, summary='Noted.')"
    cells = [*CELLS[:4], note, f"paper.equation({called}, {{'x': ratio}}, 'x = L / (1 + L)')"]
    chapter = Chapter()
    for _ in range(2):
        assert chapter.run(cells, 5, max)[0]["entry"]["summary"] == "Noted."
        chapter.run(cells, 0, max)


def test_impossible_numbers_get_the_sentence_alone():
    cell = "from maxentq.reproduce import require\nrequire(1 > 2, 'The load is too high.')"
    [output] = Chapter().run([cell], 0, max)
    assert output == {"error": "The load is too high.", "cell": 0, "impossible": True}


def test_impossible_numbers_do_not_make_the_derivation_run_again():
    chapter, steps = Chapter(), []
    derivation = "from maxentq.reproduce import require\nmost = 1"

    def run(load):
        steps.clear()
        cells = [derivation, f"require({load} < most, 'Too high.')\nmost - {load}"]
        return chapter.run(cells, 1, lambda step, _: steps.append(step))

    assert run(2)[0]["impossible"]
    assert run(0.5) == [{"text": "0.5"}]
    assert steps == [2]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("a = (", "Line 1: '(' was never closed."),
        ("a = 1\nb = a / 0", "Line 2: ZeroDivisionError: division by zero"),
        ("import absent", "Line 1: there is no absent here. A cell on the page has SymPy alone."),
    ],
)
def test_an_error_is_one_line(cell, message):
    assert Chapter().run([cell], 0, print) == [{"error": message, "cell": 0}]


def test_judging_needs_no_numpy():
    code = f"""
import sys
sys.modules.update(dict.fromkeys(["numpy", "scipy", "matplotlib", "IPython"]))
from maxentq.ledger.rerun import Chapter
print(Chapter().run({CELLS!r}, 4, max)[0]["entry"]["verdict"])
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "reproduced\n"
