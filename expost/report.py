"""What an audit or a proof concluded, as words, as JSON and as an exit status."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from counterexamples.format import plain, to_json
from mechanisms.protocol import title
from properties.verdicts import Counterexample, Verdict
from properties.wording import counted


def sizes(proved: Any, noun: str) -> str:
    """From "any", one size, or a list of consecutive ones."""
    if proved == "any":
        return f"any {noun}" if noun == "dimension" else f"any number of {noun}s"
    least, most = (proved, proved) if isinstance(proved, int) else (proved[0], proved[-1])
    return counted(most, noun) if least == most else f"{least} to {most} {noun}s"


@dataclass(frozen=True)
class Result:
    """The verdict on one property. `explanation` gives its evidence, scope or reason in words,
    `details` the same as data, and `path` is where the counterexample was saved."""

    property: str
    verdict: Verdict
    explanation: str
    counterexample: Counterexample | None = None
    path: Path | None = None
    details: Mapping[str, Any] = field(default_factory=dict)

    def headline(self) -> str:
        """A proof for some sizes only must not pass for one of the rule."""
        nouns = {"agents": "agent", "dim": "dimension"} if self.verdict is Verdict.PROVED else {}
        limits = [
            sizes(self.details[key], noun)
            for key, noun in nouns.items()
            if self.details.get(key, "any") != "any"
        ]
        words = f"{self.property} {self.verdict.upper()}"
        return f"{words} for {' and '.join(limits)}" if limits else words

    def to_json(self) -> dict[str, Any]:
        return {
            "property": self.property,
            "verdict": str(self.verdict),
            "counterexample": self.counterexample and to_json(self.counterexample),
            "path": self.path and str(self.path),
            "explanation": self.explanation,
            **plain(self.details),
        }


@dataclass(frozen=True, repr=False)
class Report:
    """The results for one rule. `report["epir"]` picks one, and `print(report)` shows them all."""

    rule: str
    parameters: Mapping[str, Any]
    resample: float | None
    results: tuple[Result, ...]
    notes: tuple[str, ...] = ()

    def __getitem__(self, property: str) -> Result:
        return {result.property: result for result in self.results}[property]

    @property
    def exit_status(self) -> int:
        """1 if anything is violated, else 3 if anything is inconclusive, else 0."""
        verdicts = {result.verdict for result in self.results}
        return 1 if Verdict.VIOLATED in verdicts else 3 if Verdict.INCONCLUSIVE in verdicts else 0

    def to_json(self) -> dict[str, Any]:
        return {
            "rule": self.rule,
            "parameters": plain(self.parameters),
            "resample": self.resample,
            "results": [result.to_json() for result in self.results],
            "notes": list(self.notes),
        }

    def __repr__(self) -> str:
        name = title(self.rule, self.parameters, self.resample)
        blocks = [f"{name}: {result.headline()}\n\n{result.explanation}" for result in self.results]
        return "\n\n".join([*self.notes, *blocks])
