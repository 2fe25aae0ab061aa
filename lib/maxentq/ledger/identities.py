"""Judge a printed formula: prove it from what was derived, or find a counterexample."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from maxentq.ledger import corruptions
from maxentq.ledger.derivation import Derivation, Formula
from maxentq.ledger.finding import Finding, Mutant, slip_of_the_pen, verdict
from maxentq.ledger.formula import read
from maxentq.ledger.keys import with_support
from maxentq.ledger.typeset import Typesetter


def _one_slip(printed: Formula, corrected: Formula) -> bool:
    """Return whether two formulas differ by a small slip, in one statement or in one range."""

    def pieces(formula: Formula) -> Iterator[str]:
        for statement in formula:
            yield from str(statement).partition(" if ")[::2]

    if len(printed) != len(corrected):
        return False
    changed = [(a, b) for a, b in zip(pieces(printed), pieces(corrected), strict=True) if a != b]
    return len(changed) == 1 and slip_of_the_pen(*changed[0])


@dataclass(frozen=True)
class _Trial:
    """A derivation, the correction on offer, and the mistaken route that may explain the print."""

    derivation: Derivation
    corrected: Formula | None
    mechanism: Derivation | None

    def outcome(self, printed: Formula) -> tuple[str, str | None, bool]:
        """Return the verdict, a counterexample, and whether the correction is proved."""
        example = self.derivation.refutation(printed)
        if not (example and self.corrected) or self.derivation.refutation(self.corrected):
            return verdict(holds=not example, slip=False), example, False
        small = _one_slip(printed, self.corrected)
        slip = small or bool(self.mechanism and not self.mechanism.refutation(printed))
        return verdict(holds=False, slip=slip), example, True

    def verdict(self, printed: Formula) -> str:
        return self.outcome(printed)[0]

    def mutants(self, printed: Formula, found: str) -> Iterator[Mutant]:
        if found == "reproduced":
            declared = with_support(self.derivation.meaning.derived)
            last = {str(symbol): [*some][-1] for symbol, some in self.derivation.instances.items()}
            for change, formula in (
                *corruptions.of(printed),
                *corruptions.of_supports(printed, declared),
                *corruptions.of_instances(printed, last),
            ):
                yield change, partial(self.verdict, formula)
        elif self.corrected:
            yield "the correct form as printed", partial(self.verdict, self.corrected)
            if found == "misprint":
                yield "nonsense as printed", partial(self.verdict, corruptions.nonsense(printed))
                wrong = replace(self, corrected=corruptions.nonsense(self.corrected))
                yield "nonsense as the correction", partial(wrong.verdict, printed)
                for change, formula in corruptions.second_slips(printed, self.corrected):
                    yield f"a second slip, in {change}", partial(self.verdict, formula)

    def shifts(self, formula: Formula, found: str) -> Iterator[list[Mutant]]:
        """Yield the corruptions of each range, case and limit of the formula that was proved."""

        def judged(changed: Formula) -> str:
            return "refuted" if self.derivation.refutation(changed) else found

        for group in corruptions.of_ranges_and_limits(formula):
            yield [(change, partial(judged, changed)) for change, changed in group]


def judge(
    derivation: Derivation,
    typesetter: Typesetter,
    printed: str,
    corrected: str | None,
    mechanism: Mapping[Any, Any] | None,
) -> Finding:
    """Judge a printed formula, and typeset the very statements that were judged."""
    mistaken = replace(derivation, meaning=replace(derivation.meaning, derived=mechanism or {}))
    trial = _Trial(
        derivation, read(corrected) if corrected else None, mistaken if mechanism else None
    )
    formula = read(printed)
    found, example, mended = trial.outcome(formula)
    fields = {
        "printed": typesetter.formula(formula),
        "correct": typesetter.formula(trial.corrected) if mended and trial.corrected else "",
        "counterexample": example or "",
        "basis": "instances" if derivation.instances else "proof",
    }
    proved = formula if found == "reproduced" else trial.corrected if mended else None
    shifts = partial(trial.shifts, proved or [], found)
    return Finding(found, fields, partial(trial.mutants, formula, found), shifts)
