"""A printed range or limit is judged against the range on which a result was derived."""

import pytest
import sympy as sp

from booktools.mutate import try_mutants, typed_numbers
from maxentq.ledger.display import MIME, listening
from maxentq.ledger.entry import Entry
from maxentq.ledger.proof import UndecidedError
from maxentq.reproduce import Paper

n, j = sp.symbols("n j", integer=True, nonnegative=True)
K = sp.Symbol("K", integer=True, positive=True)
a, x, p0, t, lam, mu, W = sp.symbols("a x p_0 t lambda mu W", positive=True)
BUSY = {"p[n] if n >= 1": a * x**n, "p[0]": p0}
FINITE = {"p[n] if 1 <= n <= K": a * x**n, "p[0]": p0, "p[n] otherwise": 0}
WAIT = {f"W if {lam < mu}": 1 / (mu - lam)}
DENSITY = {"f(t) if t >= 0": mu * sp.exp(-mu * t), "f(t) otherwise": 0}
FULL = {"p[n] if 0 <= n < K": a * x**n, "p[K]": 2 * a, "p[n] otherwise": 0}
TOTAL = "p0 + a * x * (1 - x**K)/(1 - x)"


def summed(side):
    return side.doit().subs({x < 1: True, sp.Eq(x, 1): False})


def judge(derived, printed, **options):
    seen = []
    paper = Paper("he2014", globals())
    paper.note(1, summary="S.", weight="slip", **{"using": summed, **options})
    with listening(lambda bundle, finding: seen.append((Entry(**bundle[MIME]["entry"]), finding))):
        paper.equation(1, derived, printed)
    return seen[0]


@pytest.mark.parametrize(
    ("derived", "printed"),
    [
        (BUSY, "p[n] = a * x**n if n >= 1"),
        (BUSY, "p[n] = a * x**n if n > 0; p[0] = p0"),
        (BUSY, "p[n] = a * x**n if 1 <= n <= K"),
        (BUSY, "p[n + 1] = x * p[n] if n >= 1"),
        (BUSY, "Sum(p[n], (n, 0, oo)) = p0 + a*x/(1 - x)"),
        (FINITE, "p[n] = a * x**n if 1 <= n <= K"),
        (FINITE, "p[n] = a * x**n if 1 <= n <= K - 1; p[K] = a * x**K"),
        (FINITE, f"Sum(p[n], (n, 0, K)) = {TOTAL}"),
        (FINITE, f"Sum(p[n], (n, 0, oo)) = {TOTAL}"),
        (FINITE, "Sum(p[j], (j, 0, n)) = p0 + a * x * (1 - x**n)/(1 - x) if 0 <= n <= K"),
        ({"p[n] if n >= 1": a * x**n, "p[0]": a}, "p[n] = a * x**n if n >= 0"),
        (FULL, "p[n] = a * x**n if 0 <= n < K; p[K] = 2*a"),
        (WAIT, "W = 1/(mu - lam) if mu > lam"),
        (DENSITY, "f(t) = mu * exp(-mu*t) if t >= 0"),
        (DENSITY, "Integral(f(t), (t, 0, oo)) = 1"),
    ],
)
def test_a_right_range_is_proved_and_no_corruption_survives(derived, printed):
    entry, finding = judge(derived, printed)
    assert entry.verdict == "reproduced"
    outcomes, faults = try_mutants(entry, finding)
    assert (faults, outcomes["refuted"] > 0) == ([], True)


@pytest.mark.parametrize(
    ("derived", "printed", "words"),
    [
        (BUSY, "p[n] = a * x**n if n >= 0", "$n = 0$"),
        (BUSY, "p[n] = a * x**n", "$n = 0$"),
        (BUSY, "p[n + 1] = x * p[n] if n >= 0", "$n = 0$"),
        (BUSY, "Sum(p[n], (n, -1, oo)) = p0 + a*x/(1 - x)", "outside the range"),
        (BUSY, "Sum(p[n], (n, 1, oo)) = p0 + a*x/(1 - x)", "left side"),
        (FINITE, "p[n] = a * x**n if 1 <= n <= K + 1", "left side is 0 "),
        (FINITE, "p[n] = a * x**n if 1 <= n <= 100", "left side is 0 "),
        (FINITE, "p[n] = a * x**n if 1 <= n < K", "part of the support"),
        (FINITE, "p[n] = a * x**n if 2 <= n <= K", "part of the support"),
        (FINITE, "p[n] = a * x**n if K < n < 1", "No value"),
        (FINITE, f"Sum(p[n], (n, 0, K - 1)) = {TOTAL}", "left side"),
        (FULL, "p[n] = a * x**n if 0 <= n < K", "part of the support"),
        ({"W": 1 / (1 - x)}, "W = 1/(1 - x) if x = 1", "undefined"),
        (WAIT, "W = 1/(mu - lam) if mu < lam", "outside the range"),
        (WAIT, "W = 1/(mu - lam) if mu >= lam", "outside the range"),
        (DENSITY, "f(t) = mu * exp(-mu*t) if t >= -1", "left side is 0 "),
        (DENSITY, "f(t) = mu * exp(-mu*t) if t >= 1", "part of the support"),
        (DENSITY, "f(t) = mu * exp(-mu*t) if 0 <= t <= 50", "part of the support"),
    ],
)
def test_a_wrong_range_is_refuted_at_a_point(derived, printed, words):
    entry, _ = judge(derived, printed)
    assert entry.verdict == "disagrees"
    assert words in entry.counterexample


def test_a_narrower_range_is_true_unless_it_is_the_support():
    assert judge(BUSY, "p[n] = a * x**n if n >= 2")[0].verdict == "reproduced"


@pytest.mark.parametrize(
    ("derived", "printed", "options"),
    [
        ({"W": a / (1 - x)}, "W = Sum(a * x**n, (n, 0, oo)) if a > 1", {}),
        (BUSY, "p[n] = a * x**n if n >= 1 and x > 1", {}),
        ({"w": [0, a, a]}, "w[j] = a if j >= 0", {"instances": {j: [1, 2]}}),
    ],
)
def test_a_condition_that_the_derivation_lacks_is_not_proved(derived, printed, options):
    with pytest.raises(UndecidedError, match="nothing was derived under"):
        judge(derived, printed, **options)


@pytest.mark.parametrize(
    ("printed", "verdict"),
    [
        ("p[0] = p0; p[n] = x**n if n >= 1", "misprint"),
        ("p[0] = p0; p[n] = a * x**n if n >= 0", "misprint"),
        ("p[0] = p0; p[n] = x**n if n >= 7", "disagrees"),
        ("p[1] = p0; p[n] = x**n if n >= 1", "disagrees"),
    ],
)
def test_a_misprint_does_not_hide_a_second_slip(printed, verdict):
    entry, finding = judge(BUSY, printed, corrected="p[0] = p0; p[n] = a * x**n if n >= 1")
    assert entry.verdict == verdict
    assert try_mutants(entry, finding)[1] == []
    tried = any("second slip" in change for change, _ in finding.mutants())
    assert tried == (verdict == "misprint")


def test_fixing_a_symbol_does_not_hide_a_range_that_names_it():
    assert judge(BUSY, "p[n] = a * x**n if n >= 0", at={n: 3})[0].verdict == "disagrees"


def test_a_product_that_starts_below_its_index_is_refuted():
    entry, _ = judge({"w[n] if n >= 0": sp.factorial(n)}, "w[n] = Product(j + 1, (j, -1, n - 1))")
    assert entry.verdict == "disagrees"


def test_mutate_can_move_a_limit_onto_a_pole():
    total = sp.Sum(x**n / sp.factorial(n) ** a, (n, 0, sp.oo))
    found = judge({"W": total}, "W = Sum(x**n / factorial(n)**a, (n, 0, oo))")
    assert try_mutants(*found)[1] == []


def test_mutate_finds_a_range_that_is_held_against_nothing():
    [fault] = try_mutants(*judge({"p[n]": a * x**n}, "p[n] = a * x**n if n >= 1"))[1]
    assert "is still reproduced" in fault


def test_mutate_holds_each_condition_of_a_range_to_account():
    derived = {"w[n] if n >= 1": a * x**n}
    [fault] = try_mutants(*judge(derived, "w[n] = a * x**n if n >= 1 and n != 5"))[1]
    assert "n != 5 + 1" in fault


@pytest.mark.parametrize("name", ["p[n]", "f_W(t)"])
def test_mutate_finds_a_distribution_with_no_support(name):
    [fault] = try_mutants(*judge({name: a * x}, f"{name} = a * x"))[1]
    assert fault.endswith(">= 3")


def test_mutate_leaves_out_a_case_of_a_distribution():
    _, finding = judge(FULL, "p[n] = a * x**n if 0 <= n < K; p[K] = 2*a")
    assert dict(finding.mutants())["no p[K] = 2 * a"]() == "disagrees"


def test_mutate_finds_a_decimal_typed_in_a_title():
    assert list(typed_numbers('f(claim="at a load of 1 the estimate is 0.24")')) == ["0.24"]


def test_mutate_finds_a_limit_that_is_proved_in_one_instance():
    [fault] = try_mutants(*judge({}, "Sum(x, (n, 1, K)) = K * x", instances={K: [4]}))[1]
    assert "(n, 1, 4)" in fault


def test_mutate_finds_a_helper_that_discards_a_limit():
    def from_zero(side):
        return summed(side.replace(sp.Sum, lambda term, ends: sp.Sum(term, (n, 0, ends[2]))))

    found = judge({"p[n]": a * x**n}, "Sum(p[n], (n, 0, oo)) = a/(1 - x)", using=from_zero)
    [fault] = try_mutants(*found)[1]
    assert "(n, 0 + 1, oo)" in fault


@pytest.mark.parametrize(
    ("summary", "numbers"),
    [
        ('"Eqs. 3, 4 and A.9 and Tables 1–4 hold for M/M/1/$K$, with $1 - p_0$."', []),
        ('f"It is {error:.1%} at load {load}."', []),
        ('"It is 12% at $p_0 = 0.1$."', ["12", "0.1"]),
    ],
)
def test_mutate_finds_a_number_typed_in_a_summary(summary, numbers):
    assert list(typed_numbers(f"paper.note(1, summary={summary})")) == numbers
