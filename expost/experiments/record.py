"""The shipped summary of the full experiment, and a check that it still describes our rules."""

import math
from pathlib import Path

from pydantic import TypeAdapter

from expost.experiments.design import lineup
from expost.experiments.simulators import as_written
from expost.experiments.summary import Summary
from expost.experiments.trials import account

RECORD = Path(__file__).with_name("recorded.json")  # a copy of the command's summary.json


def recorded() -> Summary:
    return TypeAdapter(Summary).validate_json(RECORD.read_bytes())


def mismatches(summary: Summary) -> list[str]:
    """Where the reference rules no longer give the summary's early totals, a sentence each.

    It takes a second or two and needs no Numba. It is a spot check: a change that shows only late,
    or only in other worlds, gets past it.
    """
    rules, found = lineup(summary.settings), []
    for spot in summary.spots:
        world, drawn = summary.settings.realisation(spot.iteration, spot.rounds)
        trial = account(as_written(rules[spot.rule], drawn), world, drawn, [spot.rounds])
        for what, then, curve in (
            ("regret", spot.regret, trial.regret),
            ("revenue", spot.revenue, trial.revenue),
        ):
            now = 0.0 if curve is None else float(curve[0])
            if not math.isclose(now, then or 0.0, rel_tol=1e-9, abs_tol=1e-9):
                found.append(
                    f"{spot.rule} has a {what} of {now:.10g} after {spot.rounds:,} rounds of world "
                    f"{spot.iteration}, but the record has {then or 0.0:.10g}."
                )
    return found
