"""The calls that a chapter makes: each computes a verdict and shows its entry."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import wraps
from inspect import cleandoc
from typing import Any, TypeVar, cast

import sympy as sp

from maxentq.ledger import claims, comparisons, display, identities
from maxentq.ledger.comparisons import Cell
from maxentq.ledger.derivation import Derivation
from maxentq.ledger.entry import Entry
from maxentq.ledger.finding import Finding, slip_of_a_digit
from maxentq.ledger.meaning import Meaning
from maxentq.ledger.proof import Point
from maxentq.ledger.source import PrintedTable, Source
from maxentq.ledger.typeset import Typesetter
from maxentq.ledger.typeset import display as display_maths

SCAN = "One lost or misread character in our scan would explain this."


def name_of(label: str | int) -> str:
    """Return the part of an identifier that follows the paper's key."""
    return str(label) if str(label).startswith("claim-") else f"eq-{label}"


def unchecked(shown: Any) -> str:
    """Return display maths for LaTeX, a SymPy formula or a sequence of those."""
    parts = shown if isinstance(shown, list | tuple | sp.Tuple) else [shown]
    lines = [part if isinstance(part, str) else sp.latex(part, ln_notation=True) for part in parts]
    return display_maths(lines) if any(lines) else ""


_Method = TypeVar("_Method", bound=Callable[..., None])


def _with_note(method: _Method) -> _Method:
    """Add to a call the keyword arguments that `Paper.note` holds for its label."""

    @wraps(method)
    def noted(paper: "Paper", *arguments: Any, **keywords: Any) -> None:
        label = arguments[0] if arguments else keywords.get("label", keywords.get("name"))
        method(paper, *arguments, **(paper._notes.get(str(label), {}) | keywords))

    return cast(_Method, noted)


class Paper:
    """The ledger of one paper. `maxentq.reproduce.Paper` describes the arguments."""

    def __init__(
        self, source: Source, names: Mapping[str, Any], notation: Mapping[str, str]
    ) -> None:
        self.key = source.key
        self._source = source
        self._names = names
        self._typesetter = Typesetter(names, notation)
        self._slip: comparisons.SlipRule = slip_of_a_digit
        self._notes: dict[str, dict[str, Any]] = {}

    def note(self, label: str | int, **keywords: Any) -> None:
        """Hold keyword arguments for the later call that has this label.

        A hidden cell gives the summary, the caveat and the expected verdict in this way, so that
        the cell in view is the mathematics alone.
        """
        self._notes[str(label)] = keywords

    def printed(self, number: int) -> PrintedTable:
        """Return a table as the paper prints it."""
        return self._source.tables[str(number)]

    @_with_note
    def equation(
        self,
        label: str | int,
        derived: Mapping[Any, Any],
        printed: str,
        *,
        corrected: str | None = None,
        mechanism: Mapping[Any, Any] | None = None,
        using: Mapping[Any, Any] | Callable[[Any], Any] | None = None,
        at: Point | None = None,
        instances: Mapping[Any, Iterable[Any]] | None = None,
        expect: str = "reproduced",
        **text: str,
    ) -> None:
        """Prove a printed formula from what was derived, or find a counterexample.

        Parameters
        ----------
        label
            The equation's number, or "claim-some-name" for a formula that has none.
        derived
            What the chapter derived for the formula's names, such as ``{"p[n]": form}``. That key
            also serves ``p[0]`` or ``p[n + 1]``, unless another key matches. A plain name may map
            to an expression, a list or a function. A key carries the range of its derivation, as
            in ``"p[n] if 1 <= n <= K"``, and a printed range that reaches further is refuted.
            Adding ``"p[n] otherwise": 0`` says that the range is the support, so that one that is
            too narrow is refuted as well. A printed condition such as ``rho < 1`` is not proved
            unless some key's range names that parameter.
        printed
            The formula, as one string in SymPy's syntax. Both sides are judged, and the same
            string is typeset. Semicolons part statements, each of which may be a chain or an
            inequality and may end in a range, as in ``if n > 0``. ``:=`` names an abbreviation.
        corrected, mechanism
            A formula that fails is a misprint if `corrected` is proved, and either differs from
            it by at most two symbols or signs, all in one statement or all in one range, or
            `mechanism` (what a mistaken route derives) proves the printed form.
        using
            Substitutions, or a function, applied to each side before the proof.
        at
            Values that keep the search for a counterexample where the formula is meant to hold.
            They do not bind a symbol that the printed range names.
        instances
            Values of symbols to prove it for, where SymPy cannot prove it in general.
        """
        cases = {symbol: list(values) for symbol, values in (instances or {}).items()}
        derivation = Derivation(Meaning(self._names, derived), using, at or {}, cases)
        finding = identities.judge(derivation, self._typesetter, printed, corrected, mechanism)
        self._enter(name_of(label), finding, expect, text)

    @_with_note
    def definition(self, label: str | int, shown: Any = "", **text: str) -> None:
        """Enter an equation that defines or assumes. `shown` is its LaTeX or SymPy form."""
        finding = Finding("definition", {"printed": unchecked(shown), "basis": "none"})
        self._enter(name_of(label), finding, "definition", text)

    def table(
        self,
        number: int,
        computed: Mapping[str, Any],
        *,
        errors: Mapping[str, Any] | None = None,
        corrections: Mapping[tuple[str, str], str] | None = None,
        mechanism: Mapping[tuple[str, str], Any] | None = None,
        inputs: Sequence[str] = (),
        expect: str = "reproduced",
        **text: str,
    ) -> None:
        """Compare every printed cell with `computed`, which maps each column to its values.

        `errors` maps a random column to its sampling errors. `inputs` names the columns that
        are settings and not results. A cell that differs is a misprint if, by row and column,
        `corrections` has a string that agrees with ours and is one slip from the printed one, or
        `mechanism` has a value from a mistaken route that agrees with the printed one.
        """
        printed = self.printed(number)
        columns = [column for column in printed.columns if column not in inputs]
        errors = errors or {}
        if set(computed) != set(columns) or not set(errors) <= set(columns):
            raise ValueError(f"Table {number} needs exactly the columns {columns}")
        if any(len(v) != len(printed.rows) for v in (*computed.values(), *errors.values())):
            raise ValueError(f"Table {number} has {len(printed.rows)} rows")
        scans = {(repair["row"], repair["column"]): repair["scanned"] for repair in printed.repairs}
        cells = [
            Cell(
                row,
                column,
                printed.column(column)[index],
                float(list(computed[column])[index]),
                _number(list(errors[column])[index] if column in errors else None),
                (corrections or {}).get((row, column)),
                _number((mechanism or {}).get((row, column))),
                scans.get((row, column)),
            )
            for index, row in enumerate(printed.rows)
            for column in columns
        ]
        finding = comparisons.judge(cells, self._slip)
        finding.fields["headings"] = {"": printed.corner, **printed.headings}
        self._enter(f"table-{number}", finding, expect, text)

    @_with_note
    def values(
        self,
        name: str,
        values: Mapping[str, tuple[Any, ...]],
        *,
        corrections: Mapping[str, str] | None = None,
        mechanism: Mapping[str, Any] | None = None,
        shown: str = "",
        expect: str = "reproduced",
        **text: str,
    ) -> None:
        """Compare numbers printed outside a table, for a `name` such as "eq-17" or "claim-x".

        `values` maps each quantity to (printed string, computed) or, for a random one,
        (printed string, computed, sampling error). The rest is as for `table`, by quantity.
        """
        cells = [
            Cell(
                row,
                "value",
                printed,
                float(computed),
                _number(error[0] if error else None),
                (corrections or {}).get(row),
                _number((mechanism or {}).get(row)),
            )
            for row, (printed, computed, *error) in values.items()
        ]
        finding = comparisons.judge(cells, self._slip)
        finding.fields["printed"] = unchecked(shown)
        self._enter(name, finding, expect, text)

    @_with_note
    def claim(
        self,
        name: str,
        test: Callable[[Any], Any],
        readings: Mapping[str, Any],
        controls: Mapping[str, Any],
        *,
        corrected: str | None = None,
        quoted: Mapping[str, tuple[str, Any]] | None = None,
        expect: str = "reproduced",
        **text: str,
    ) -> None:
        """Judge a claim in words, for a `name` such as "claim-some-name".

        `readings` and `controls` map a description to an argument for `test`. The claim disagrees
        only if it fails on every reading, and needs a `setting` if it fails on some. On a control
        the test must come out the other way, which ``make mutate`` confirms. For a slip in words,
        the reading is the printed phrase, and `corrected` is at most two words from it.
        `quoted` sets the claim's numbers beside ours, as in `values`. The test gives the verdict.
        """
        finding = claims.judge(test, readings, controls, corrected)
        finding.fields["cells"] = [
            Cell(row, "value", printed, float(computed)).data(self._slip)
            for row, (printed, computed) in (quoted or {}).items()
        ]
        self._enter(name, finding, expect, text)

    def _entry(self, name: str, finding: Finding, expect: str, text: Mapping[str, str]) -> Entry:
        words = {key: cleandoc(value).strip() for key, value in text.items()}
        for key in ("summary", "caveat", "where"):
            words[key] = " ".join(words.get(key, "").split())
        partly = any(not reading["holds"] for reading in finding.fields.get("readings", ()))
        verdict = finding.verdict
        if verdict == "reproduced" and (partly or words.get("setting")):
            verdict = "reproduced-with-setting"
        entry = Entry(f"{self.key}:{name}", verdict, **{**finding.fields, **words})
        if entry.kind != "claim" and entry.id not in self._source.required:
            raise ValueError(f"the paper has no {entry.title}")
        # A reader who edits a formula wants to see the new verdict, and not an error.
        if not display.listeners:
            if verdict != expect:
                raise AssertionError(f"{entry.id} is {verdict}, not {expect}\n\n{entry.markdown()}")
            entry.require_evidence()
        return entry

    def _enter(self, name: str, finding: Finding, expect: str, text: Mapping[str, str]) -> None:
        entry = self._entry(name, finding, expect, text)
        shown = {"text/markdown": entry.markdown(), display.MIME: {"entry": entry.data()}}
        display.publish(shown, finding=finding)


def _number(value: Any) -> float | None:
    return None if value is None else float(value)
