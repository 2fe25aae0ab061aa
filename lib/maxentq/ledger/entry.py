"""One entry of the ledger, and how it reads."""

import re
from dataclasses import asdict, dataclass, field
from typing import Any

from maxentq.ledger import tables

VERDICTS = {
    "reproduced": "Each printed value is within one unit of its last digit (a random one, within "
    "its stated sampling error), or SymPy proves the identity.",
    "reproduced-with-setting": "The same, given a setting or a reading that the paper does not "
    "state. The entry names it and says how it was found.",
    "misprint": "The printed form is wrong, the entry proves the correction, and a small slip or a "
    "shown mechanism leads from one to the other.",
    "disagrees": "We get something else. The entry shows both and what was ruled out.",
    "redrawn": "A figure made from the stated parameters. The original image was not compared.",
    "definition": "An equation that defines or assumes, so there is nothing to check.",
}
BASES = {
    "proof": "SymPy decides it in general.",
    "instances": "It is decided exactly, for the stated cases.",
    "numbers": "It is checked numerically.",
    "simulation": "It is checked by simulation.",
    "none": "There is nothing to check.",
}
WEIGHTS = {
    "result": "One who uses it goes wrong.",
    "conjecture": "The paper left it open.",
    "slip": "Nothing later depends on it.",
}
_IDENTIFIER = re.compile(
    r"\w+:(table-\d+|figure-\d+|eq-([A-Z]\.|\d+\.)?\d+|claim-[a-z0-9]+(-[a-z0-9]+)*)"
)


@dataclass(frozen=True)
class Entry:
    """A verdict on one table, figure, equation or claim, with its evidence.

    The text fields are Markdown. Each of `cells` is the data of a `comparisons.Cell`, and
    `headings` typesets their columns. Each of `readings` has a `reading` and whether it `holds`.
    """

    id: str
    verdict: str
    summary: str
    basis: str = ""
    weight: str = ""
    where: str = ""
    caveat: str = ""
    repeats: str = ""
    printed: str = ""
    correct: str = ""
    counterexample: str = ""
    evidence: str = ""
    setting: str = ""
    ruled_out: str = ""
    claim: str = ""
    readings: list[dict[str, Any]] = field(default_factory=list)
    controls: list[str] = field(default_factory=list)
    cells: list[dict[str, Any]] = field(default_factory=list)
    headings: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not _IDENTIFIER.fullmatch(self.id):
            raise ValueError(f"{self.id!r} is not like KEY:table-3, KEY:eq-27 or KEY:claim-a-name")
        for name, choices in (("verdict", VERDICTS), ("basis", BASES), ("weight", WEIGHTS)):
            if getattr(self, name) not in choices and (name == "verdict" or getattr(self, name)):
                raise ValueError(f"{name} must be one of {', '.join(choices)}")
        if not self.summary:
            raise ValueError(f"{self.id} needs a summary")

    @property
    def paper(self) -> str:
        return self.id.partition(":")[0]

    @property
    def kind(self) -> str:
        return self.id.partition(":")[2].partition("-")[0]

    @property
    def label(self) -> str:
        return self.id.partition(":")[2].partition("-")[2]

    @property
    def anchor(self) -> str:
        return self.id.replace(":", "-")

    @property
    def differs(self) -> bool:
        return self.verdict in ("misprint", "disagrees")

    @property
    def title(self) -> str:
        if self.kind == "claim":
            return f"Claim: {self.claim or self.label.replace('-', ' ')}"
        return f"{'Equation' if self.kind == 'eq' else self.kind.title()} {self.label}"

    @property
    def original(self) -> "Entry | None":
        """A stand-in for the entry that this one repeats, which gives its title and anchor."""
        return Entry(f"{self.paper}:{self.repeats}", self.verdict, "-") if self.repeats else None

    def require_evidence(self) -> None:
        """Refuse to say that a paper is wrong without showing why."""
        if self.verdict == "disagrees" and not self.ruled_out:
            raise ValueError(f"{self.id} disagrees, so it needs ruled_out")
        if self.differs and not (self.cells or (self.printed and self.correct)):
            raise ValueError(f"{self.id} needs both the printed form and a correct one that holds")

    def missing(self) -> list[str]:
        """Name the fields that a citer needs and this entry lacks."""
        needed = {
            "basis": True,
            "weight": self.differs,
            "where": self.kind == "claim",
            "setting": self.verdict == "reproduced-with-setting",
        }
        return [name for name, wanted in needed.items() if wanted and not getattr(self, name)]

    def data(self) -> dict[str, Any]:
        """Return the fields that are set, ready for JSON."""
        return {name: value for name, value in asdict(self).items() if value}

    def versions(self) -> str:
        """Return what the paper prints and, where that fails, what we get."""
        if not self.correct:
            return self.printed
        ours = "Correct" if self.verdict == "misprint" else "We get"
        parts = zip(("Printed", ours), (self.printed, self.correct), strict=True)
        return "\n\n".join(
            f"**{name}**\n\n{text}" if text.startswith("$$") else f"**{name}.** {text}"
            for name, text in parts
            if text
        )

    def doubts(self) -> str:
        """Return what limits the verdict, which goes wherever the verdict does."""
        return _labelled(Setting=self.setting, Caveat=self.caveat)

    def grounds(self) -> str:
        """Return the evidence, and how the verdict was reached."""
        outcomes = {True: "Holds", False: "Fails"}
        readings = [f"- {outcomes[one['holds']]}: {one['reading']}" for one in self.readings]
        control = "The same test gives another verdict for: " + "; ".join(self.controls) + "."
        parts = [
            f"{self.counterexample} {self.evidence}".strip(),
            "\n".join(readings) if len(readings) > 1 else "",
            _labelled(**{"Ruled out": self.ruled_out, "Control": self.controls and control}),
            _labelled(**{"In the paper": self.where and self.where.rstrip(".") + "."}),
        ]
        return "\n\n".join(filter(None, parts))

    def markdown(self) -> str:
        """Return the whole entry, as Jupyter shows it."""
        parts = [
            f"**{self.title}** · *{self.verdict}* · `{self.id}`",
            self.summary + (f" It repeats {self.original.title}." if self.original else ""),
            self.versions(),
            tables.once(self.cells, self.headings) if self.cells else "",
            self.doubts(),
            self.grounds(),
        ]
        return "\n\n".join(filter(None, parts))


def _labelled(**parts: Any) -> str:
    return "\n\n".join(f"**{label}.** {text}" for label, text in parts.items() if text)
