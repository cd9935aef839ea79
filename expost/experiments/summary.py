"""What an experiment found, as words and as JSON."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from counterexamples.format import plain
from expost.experiments import design
from expost.experiments.design import Settings
from expost.experiments.findings import Comparison, Finding, compare, findings
from expost.experiments.intervals import FEWEST_WORLDS, Estimate, mean, number, standard_error
from expost.experiments.trials import Trial
from mechanisms.instance import Floats
from mechanisms.mreg import default_exploration

Trials = Mapping[str, Sequence[Trial]]  # each rule's, in the order of the worlds

_BASELINES = design.TURNS, design.M_REG, design.EXPLORE_FIRST
_KEY = """\
dropped  is the share of worlds in which an agent that is best on some user was eliminated.
revenue  is net of rebates. Rare worlds hold most rebates, so a few dozen worlds can be far off.
m-reg    is our reconstruction. The other m- rules resample the bids, and the rest do not.
         explore-first is m-reg with no confidence width and fewer free rounds."""


@dataclass(frozen=True)
class Row:
    """One rule's means over the worlds, after the last round. `dropped` is the share of worlds in
    which it eliminated an agent that is best on some user, and `one_left` in which it eliminated
    all agents but one. What does not apply to the rule is None."""

    rule: str
    regret: Estimate
    standard_error: float | None
    median_regret: float
    revenue: Estimate | None
    rebates: Estimate | None
    dropped: float | None
    one_left: float | None


@dataclass(frozen=True)
class Spot:
    """One rule's totals early in one world, cheap enough for the reference rule to recompute."""

    rule: str
    iteration: int
    rounds: int
    regret: float
    revenue: float | None


@dataclass(frozen=True, repr=False)
class Summary:
    """`summary["m-reg"]` picks a row, and `print(summary)` shows what the command does.

    `repair` compares the repaired ELinUCB-SB with the printed one, with and without resampling.
    `added` names the user's rules, and `files` what was written.
    """

    settings: Settings
    rows: tuple[Row, ...]
    findings: tuple[Finding, ...]
    repair: tuple[Comparison, ...]
    spots: tuple[Spot, ...]
    added: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()

    def __getitem__(self, rule: str) -> Row:
        return {row.rule: row for row in self.rows}[rule]

    def to_json(self) -> dict[str, Any]:
        document: dict[str, Any] = plain(asdict(self))
        return document | {"files": [str(path) for path in self.files]}

    def table(self) -> list[list[str]]:
        """The main rules' figures as text, under a header."""
        pairs = [rule for name in design.RESAMPLED for rule in (name, design.unresampled(name))]
        names = dict.fromkeys([*_BASELINES, *pairs, *self.added])
        played = {row.rule: row for row in self.rows}  # an older record has fewer rules
        cells = [["rule", "regret", "median", "revenue", "rebates", "dropped"]]
        for row in (played[name] for name in names if name in played):
            money = [number(e.value) if e else "-" for e in (row.revenue, row.rebates)]
            dropped = "-" if row.dropped is None else f"{100 * row.dropped:.3g}%"
            cells.append([row.rule, f"{row.regret}", number(row.median_regret), *money, dropped])
        return cells

    def __repr__(self) -> str:
        worlds, cells = self.settings.iterations, self.table()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        table = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
        scope = (
            f"Means over {worlds:,} world{'s' * (worlds > 1)} at {self.settings.rounds:,} rounds, "
            f"seed {self.settings.seed}. "
        )
        enough = worlds >= FEWEST_WORLDS
        scope += (
            "Brackets hold 95% intervals." if enough else f"Intervals need {FEWEST_WORLDS} worlds."
        )
        blocks = [scope, "\n".join(table), _KEY]
        if self.settings.rounds != Settings.rounds:
            blocks.append(
                f"These verdicts are for this size, not the paper's {Settings.rounds:,} rounds."
            )
        for finding in self.findings:
            lines = (f"\n  {c}".replace(", or ", ",\n      or ") for c in finding.comparisons)
            blocks.append(f"{finding.statement}: {finding.verdict}{''.join(lines)}")
        costs = (f"\n  {cost.difference} against {cost.against}" for cost in self.repair)
        blocks.append(f"The repair adds this much regret:{''.join(costs)}")
        if self.files:
            blocks.append(
                f"Wrote into {self.files[0].parent}: {', '.join(f.name for f in self.files)}"
            )
        return "\n\n".join([*blocks, *self.notes])


def curves(trials: Sequence[Trial]) -> Floats:
    """Regret by checkpoint, and then by world."""
    return np.stack([trial.regret for trial in trials], axis=1)


def summarise(settings: Settings, trials: Trials, added: Sequence[str]) -> Summary:
    def regrets(rule: str, rounds: int) -> Floats:
        point = settings.checkpoints.index(rounds)
        return np.array([trial.regret[point] for trial in trials[rule]])

    pair = design.REPAIR, design.ELINUCB
    repair = (
        compare(regrets, repaired, printed, settings.rounds)
        for repaired, printed in (pair, map(design.unresampled, pair))
    )
    return Summary(
        settings,
        tuple(_row(rule, own) for rule, own in trials.items()),
        findings(regrets, settings),
        tuple(repair),
        _spots(settings, trials),
        tuple(added),
    )


def _row(rule: str, trials: Sequence[Trial]) -> Row:
    regret = np.array([trial.regret[-1] for trial in trials])
    revenue = [0.0 if trial.revenue is None else trial.revenue[-1] for trial in trials]
    priced = any(trial.revenue is not None for trial in trials)
    eliminates = all(trial.dropped is not None for trial in trials)
    return Row(
        rule,
        mean(regret),
        standard_error(regret),
        float(np.median(regret)),
        mean(revenue) if priced else None,
        mean([trial.rebates or 0.0 for trial in trials]) if priced else None,
        sum(bool(trial.dropped) for trial in trials) / len(trials) if eliminates else None,
        sum(trial.survivors == 1 for trial in trials) / len(trials) if eliminates else None,
    )


def _spots(settings: Settings, trials: Trials) -> tuple[Spot, ...]:
    # The first world with a rebate, so that resampling counts.
    world = next((i for i, trial in enumerate(trials[design.ELINUCB]) if trial.rebates), 0)
    spots, points = [], settings.checkpoints
    later = {
        design.M_REG: default_exploration(design.AGENTS, settings.rounds) + 1,  # past exploring
        design.ANCHORED: settings.rounds // 25,  # at full size, into its first phase with a clip
    }
    for rule in (*_BASELINES, *design.RESAMPLED, *map(design.batched, (1, 150))):
        least = later.get(rule, settings.rounds // 100)
        point = next((i for i, rounds in enumerate(points) if rounds >= least), -1)
        trial = trials[rule][world]
        revenue = None if trial.revenue is None else float(trial.revenue[point])
        spots.append(Spot(rule, world, points[point], float(trial.regret[point]), revenue))
    return tuple(spots)
