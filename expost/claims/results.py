"""A claim, what checking it gave, and the table of them all."""

import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from expost.claims.sources import Sources
from properties.verdicts import Verdict
from properties.wording import counted, listed, table

WIDTH = 100
PAPER = (
    "Abhishek, Jain and Gujar, Designing Truthful Contextual Multi-Armed Bandits based\n"
    "Sponsored Search Auctions"
)
READING = (
    "Our reading: rounds and agents count from 0, ties go to the lowest index, and a realisation "
    "fixes every agent's click in every round. ELinUCB-SB takes its bounds at the batch's own mean "
    "context, as the prose says. In SupLinUCB-S only the agent shown learns."
)
MEANINGS = {
    "violated": "false as printed: a run that was just replayed shows it",
    "proved": "Z3 proved it, within the stated scope",
    "not-found": "a search found no counterexample, which is no proof",
    "reproduced": "we see what the paper reports",
    "partly-reproduced": "we see it in some of the comparisons",
    "not-reproduced": "our measurement is against it",
    "inconclusive": "the evidence does not decide it",
}


@dataclass(frozen=True)
class ClaimResult:
    """`command` reproduces it; without one, only `expost claims` does. `computed` is False where
    the verdict was read from a record. `failed` means that the check itself did not go through."""

    verdict: str
    scope: str
    evidence: str
    command: str = ""
    computed: bool = True
    failed: bool = False


def gone(scope: str, why: str, command: str = "") -> ClaimResult:
    """The evidence on record no longer stands. That alone shows nothing of the claim."""
    return ClaimResult(Verdict.INCONCLUSIVE, scope, why, command, failed=True)


Check = Callable[[Sources], ClaimResult]


@dataclass(frozen=True)
class Claim:
    """`source` is where the paper makes it, and `expected` is the verdict on record."""

    id: str
    statement: str
    source: str
    expected: str
    check: Check


def _document(claim: Claim, outcome: ClaimResult) -> dict[str, Any]:
    return {
        "id": claim.id,
        "statement": claim.statement,
        "source": claim.source,
        "verdict": str(outcome.verdict),
        "scope": outcome.scope,
        "evidence": outcome.evidence,
        "command": outcome.command or f"expost claims --only {claim.id}",
        "basis": "now" if outcome.computed else "record",
        "expected": str(claim.expected),
        "as_recorded": outcome.verdict == claim.expected and not outcome.failed,
    }


def _labelled(label: str, text: str) -> str:
    return textwrap.fill(
        text,
        WIDTH,
        initial_indent=f"  {label:<10}",
        subsequent_indent=" " * 12,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _block(row: dict[str, Any]) -> str:
    lines = [f"{row['id']}: {row['statement']} [{row['source']}]: {row['verdict'].upper()}"]
    if len(lines[0]) > WIDTH:
        lines = [lines[0].replace(" [", "\n  [")]
    if not row["as_recorded"]:
        lines += [_labelled("CHANGED", f"This is not the result on record ({row['expected']}).")]
    lines += [_labelled("Scope", row["scope"]), _labelled("Evidence", row["evidence"])]
    return "\n".join([*lines, f"  {'Run':<10}{row['command']}"])  # on one line, to be pasted


@dataclass(frozen=True)
class Table:
    """It is not `complete` if the run was interrupted."""

    results: tuple[tuple[Claim, ClaimResult], ...]
    complete: bool = True

    @property
    def rows(self) -> list[dict[str, Any]]:
        return [_document(*result) for result in self.results]

    @property
    def changed(self) -> list[str]:
        """The ids of the claims whose result is not the one on record."""
        return [row["id"] for row in self.rows if not row["as_recorded"]]

    def to_json(self) -> dict[str, Any]:
        as_recorded = self.complete and not self.changed
        return {"claims": self.rows, "as_recorded": as_recorded, "reading": READING}

    def __str__(self) -> str:
        rows = self.rows
        cells = [[r["id"], r["statement"], r["basis"], r["verdict"].upper()] for r in rows]
        verdicts = [row["verdict"] for row in rows]
        used = [verdict for verdict in MEANINGS if verdict in verdicts]
        legend = [[verdict, MEANINGS[verdict]] for verdict in used]
        legend += [["now, record", "the verdict was computed in this run, or read from a record"]]
        tally = listed(f"{verdicts.count(verdict)} {verdict}" for verdict in used)
        state = "All as recorded." if self.complete else "The others were not checked."
        state = f"NOT as recorded: {listed(self.changed)}." if self.changed else state
        return "\n\n".join(
            [
                f"The claims of {PAPER}",
                textwrap.fill(READING, WIDTH),
                *map(_block, rows),
                table(legend),
                table([["id", "claim", "from", "verdict"], *cells]),  # last, to stay on the screen
                "\n".join(
                    textwrap.fill(line, WIDTH, break_on_hyphens=False)
                    for line in (f"{counted(len(rows), 'claim')}: {tally}.", state)
                ),
            ]
        )
