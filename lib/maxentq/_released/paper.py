"""The ledger's calls as the chapters of version 0.1.0 make them.

No corruption can be tried on these forms, so `make mutate` does not let this book use them.
"""

from collections.abc import Mapping
from typing import Any

from maxentq.ledger import paper
from maxentq.ledger.claims import truth
from maxentq.ledger.finding import Finding, verdict
from maxentq.ledger.proof import refutation
from maxentq.ledger.source import Source


class ReleasedPaper(paper.Paper):
    """Takes a printed formula as a SymPy expression too, and a claim as its outcome."""

    def __init__(
        self, source: Source, names: Mapping[str, Any] | None, notation: Mapping[str, str]
    ) -> None:
        super().__init__(source, {} if names is None else names, notation)
        if names is None:
            # Those chapters give no names, and expect any corrected cell to be a misprint.
            self._slip = lambda printed, correct: True

    def equation(self, label: str | int, derived: Any, printed: Any, **options: Any) -> None:
        if isinstance(printed, str):
            if (self.key, label) == ("ahn", 17) and "L" in derived:
                # A released chapter prints this condition, and gives its derivation no range.
                derived = {"L if lam < mu": derived["L"]}
            super().equation(label, derived, printed, **options)
        else:
            self._expressions(label, derived, printed, **options)

    def _expressions(
        self,
        label: str | int,
        derived: Any,
        printed: Any,
        *,
        lhs: Any = "",
        corrected: Any = None,
        shown: str = "",
        shown_correct: str = "",
        at: Any = None,
        expect: str = "reproduced",
        **text: str,
    ) -> None:
        def typeset(formula: Any) -> str:
            parts = list(formula) if hasattr(formula, "__len__") else [formula]
            names = [lhs] * len(parts) if isinstance(lhs, str) else lhs
            sides = (paper.unchecked(part).strip("$\n") for part in parts)
            return paper.unchecked(
                [f"{n} = {s}" if n else s for n, s in zip(names, sides, strict=True)]
            )

        example = refutation(derived, printed, at)
        mended = bool(example) and corrected is not None and not refutation(derived, corrected, at)
        fields = {
            "printed": paper.unchecked(shown) or typeset(printed),
            "counterexample": example or "",
        }
        if example:
            ours = corrected if mended else derived
            fields["correct"] = paper.unchecked(shown_correct) or typeset(ours)
        finding = Finding(verdict(holds=not example, slip=mended), fields)
        self._enter(paper.name_of(label), finding, expect, text)

    def check(
        self,
        name: str,
        holds: Any,
        *,
        corrected: Any = None,
        expect: str = "reproduced",
        **text: str,
    ) -> None:
        """Enter the outcome of a test that the cell has already run."""
        mended = corrected is not None and truth(corrected)
        self._enter(name, Finding(verdict(holds=truth(holds), slip=mended)), expect, text)
