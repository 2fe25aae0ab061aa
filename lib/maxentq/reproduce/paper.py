"""The ledger of one of this book's papers."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from maxentq._released.paper import ReleasedPaper
from maxentq.ledger.finding import Finding
from maxentq.reproduce.sources import load

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Paper(ReleasedPaper):
    """The ledger of one paper, whose `key` is its chapter's file name.

    `names` is the chapter's ``globals()``, where formulas find their symbols. `notation` gives the
    LaTeX of a name that needs it, with ``#1`` and ``#2`` for its arguments.

    Each method computes a verdict, shows the entry, and raises ``AssertionError`` unless the
    verdict is `expect`. They share these keyword arguments, in Markdown:

    summary
        One sentence on the result. It also stands alone on the results page.
    setting
        A setting or reading that the paper does not state, and how it was found.
    ruled_out
        For a disagreement, the causes that were tried. It is required there.
    evidence
        Anything more that the entry should show.
    claim, printed, correct
        For a claim: its title in a few plain words and, if it fails, the two versions.
    basis, weight, where, caveat
        As in ``results.json``. Only a claim in words needs to be told its basis.
    repeats
        The earlier entry that this one repeats, such as "eq-11".
    """

    def __init__(
        self,
        key: str,
        names: Mapping[str, Any] | None = None,
        *,
        notation: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(load(key), names, notation or {})

    def figure(self, number: int, fig: "Figure", *, caption: str, alt: str, **text: str) -> None:
        """Enter and show a figure that was redrawn from the paper's parameters."""
        from maxentq.reproduce.plots import show_entry

        if not any(axes.has_data() for axes in fig.axes):
            raise ValueError(f"Figure {number} is empty")
        finding = Finding("redrawn", {"basis": "none"})
        show_entry(fig, caption, alt, self._entry(f"figure-{number}", finding, "redrawn", text))
