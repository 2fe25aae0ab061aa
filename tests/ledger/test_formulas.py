"""One string is both shown and judged, and each way of corrupting it changes the verdict."""

import pytest
import sympy as sp

from booktools.mutate import try_mutants
from maxentq.ledger.display import MIME, listening
from maxentq.ledger.entry import Entry
from maxentq.ledger.formula import read
from maxentq.ledger.proof import UndecidedError
from maxentq.reproduce import Paper

n, k, K = sp.symbols("n k K", integer=True, positive=True)
x, g, Z, L, t, lam, mu, p = sp.symbols("x g Z L t lambda mu p", positive=True)
s, f = sp.symbols("s_0:4"), sp.Function("f")
mean = x / (1 - x)  # A result of the chapter, which a formula cannot use unless it is declared.
DISTRIBUTION = {"p[n] if n >= 0": (1 - x) * x**n, "p[n] otherwise": 0, "L": mean}


def run(call, *arguments, **options):
    """Return an entry, and the faults that `make mutate` finds in it."""
    seen = []
    paper = Paper("he2014", globals(), notation={"served": "P(M = #1)"})
    with listening(lambda bundle, finding: seen.append((bundle[MIME]["entry"], finding))):
        getattr(paper, call)(*arguments, summary="S.", weight="slip", where="W", **options)
    [(data, finding)] = seen
    return Entry(**data), try_mutants(Entry(**data), finding)[1]


def equation(derived, printed, **options):
    return run("equation", 1, derived, printed, **options)


@pytest.mark.parametrize(
    ("printed", "latex"),
    [
        ("L = 1 - x + g", "L = 1 - x + g"),
        ("L = x - (g - 1)", "L = x - (g - 1)"),
        ("L = -x * g / (1 + x)", r"L = -\frac{x g}{1 + x}"),
        ("L = g * -x", r"L = g\, (-x)"),
        ("L = (-x)**n + (x**n)**2", r"L = (-x)^{n} + (x^{n})^{2}"),
        ("L = (x/g)**(1/n)", r"L = \left(\frac{x}{g}\right)^{1 / n}"),
        ("L = 1 / (x / (g * Z))", r"L = \frac{1}{x / (g Z)}"),
        ("L = 2 * 3 + 2 * (1/3)", r"L = 2 \cdot 3 + 2 \cdot \frac{1}{3}"),
        ("L = Sum(p[n], (n, 0, 2)) * x", r"L = \left(\sum_{n = 0}^{2} p_{n}\right)\, x"),
        ("f(t) = lam * exp(-lam*t)", r"f(t) = \lambda\, e^{-\lambda t}"),
        ("L = ln(x * g) + factorial(n + 1)", r"L = \ln (x\, g) + (n + 1)!"),
        ("served(n) = binomial(K, n) if n < K", r"P(M = n) = {\binom{K}{n}} \quad (n < K)"),
    ],
)
def test_a_formula_is_shown_as_it_was_printed(printed, latex):
    typesetter = Paper("he2014", globals(), notation={"served": "P(M = #1)"})._typesetter
    assert typesetter.formula(read(printed)) == f"$$\n{latex}\n$$"


@pytest.mark.parametrize(
    ("printed", "options"),
    [
        ("p[n] = 1/(1 + L) * (L/(1 + L))**n", {}),
        ("p[0] = 1 - x; p[n + 1]/p[n] = x = L/(1 + L)", {}),
        ("kappa := 1 - x\np[n] = kappa\n * x**n", {}),
        ("Sum(p[n], (n, 0, K)) = 1 - x**(K + 1)", {"instances": {K: range(1, 4)}}),
        ("x * Derivative(L, x) = L * (1 + L)", {}),
        ("L > x", {"using": {x: 1 / (1 + t)}}),
        ("Limit(exp(t), t, oo) > x", {}),
    ],
)
def test_a_true_formula_is_proved_and_no_corruption_survives(printed, options):
    entry, faults = equation(DISTRIBUTION, printed, **options)
    assert (entry.verdict, faults) == ("reproduced", [])
    assert entry.basis == ("instances" if "instances" in options else "proof")


@pytest.mark.parametrize(
    "printed",
    [
        "p[n + 1] = (1 - x) * x**n",
        "p[n] = (1 + x) * x**n",
        "p[0] = 1 - x = x",
        "L = Sum(n * p[n], (n, 2, oo))",
        "L < x",
    ],
)
def test_a_false_formula_gets_a_counterexample(printed):
    entry, _ = equation(DISTRIBUTION, printed)
    assert entry.verdict == "disagrees"
    assert "left side is" in entry.counterexample


def test_a_counterexample_lies_in_the_stated_range():
    with pytest.raises(UndecidedError):
        equation({}, "Max(n, K) = K if n < K")
    assert equation({}, "Max(n, K) = K if n > K")[0].verdict == "disagrees"


def test_a_special_case_goes_before_the_general_one():
    derived = {"p[n]": g * x**n, "p[0]": Z}
    assert equation(derived, "p[0] = Z; p[2] = g * x**2")[0].verdict == "reproduced"
    assert equation(derived, "p[n] = g * x**n", instances={n: [0, 1]})[0].verdict == "disagrees"


def test_lists_are_indexed_in_each_instance():
    sums = [sum(s[: last + 1]) for last in range(4)]
    entry, faults = equation({"w": sums}, "w[k] = Sum(s[n], (n, 0, k))", instances={k: [1, 2]})
    assert (entry.verdict, faults) == ("reproduced", [])


@pytest.mark.parametrize(
    ("printed", "error", "message"),
    [
        ("L = mean", NameError, "mean is not one of"),
        ("L + 1", ValueError, "two sides"),
        ("L = (x", ValueError, "cannot read"),
        ("L = x.args", ValueError, "cannot hold"),
    ],
)
def test_a_malformed_formula_is_refused(printed, error, message):
    with pytest.raises(error, match=message):
        equation(DISTRIBUTION, printed)


def test_a_misprint_needs_a_small_slip_or_a_mechanism():
    right, far = "p[n] = (1 - x) * x**n", "p[n] = 1/(1 + x) * (x/(1 + x))**n"
    entry, faults = equation(DISTRIBUTION, "p[n] = (1 - x)**n", corrected=right)
    assert (entry.verdict, faults) == ("misprint", [])
    entry, faults = equation(DISTRIBUTION, far, corrected=right)
    assert (entry.verdict, faults) == ("disagrees", [])
    mistake = {"p[n]": DISTRIBUTION["p[n] if n >= 0"].subs(x, x / (1 + x))}
    entry, faults = equation(DISTRIBUTION, far, corrected=right, mechanism=mistake)
    assert (entry.verdict, faults) == ("misprint", [])
    assert equation(DISTRIBUTION, right, corrected=right)[0].verdict == "reproduced"


def test_a_check_that_cannot_fail_has_survivors():
    assert equation(DISTRIBUTION, "L = x + 1", using=lambda side: sp.Integer(0))[1]
    assert run("claim", "claim-a", lambda _: True, {"A": 1}, {"B": 2}, basis="numbers")[1]
    assert run("values", "claim-a", {"A": ("1.0", 1.0, 50)})[1]
    assert run("check", "claim-a", True, basis="numbers")[1]


@pytest.mark.parametrize(
    ("readings", "control", "verdict"),
    [([2, 4], 1, "reproduced"), ([1, 2], 3, "reproduced-with-setting"), ([1, 3], 2, "disagrees")],
)
def test_a_claim_disagrees_only_on_every_reading(readings, control, verdict):
    described = {f"reading {value}": value for value in readings}
    entry, faults = run(
        "claim", "claim-a", lambda v: v % 2 == 0, described, {"C": control}, basis="numbers"
    )
    assert entry.verdict == verdict
    assert faults == (["he2014:claim-a has no setting"] if "setting" in verdict else [])


def test_a_claim_exports_the_numbers_that_it_quotes():
    arguments = ("claim-a", lambda error: error <= 10, {"A": 7.1}, {"B": 16})
    entry, faults = run("claim", *arguments, quoted={"Bound": ("10", 7.1)}, basis="numbers")
    assert (entry.verdict, faults) == ("reproduced", [])
    assert entry.cells == [
        {"row": "Bound", "column": "value", "printed": "10", "computed": 7.1, "agrees": False}
    ]


def test_a_slip_in_words():
    arguments = ("claim-a", "the least".__eq__, {"A": "the most"}, {"B": "far from both of them"})
    entry, faults = run("claim", *arguments, corrected="the least", basis="numbers")
    assert (entry.verdict, faults) == ("misprint", [])
