"""A counterexample in words: who changes what, what it gets, and the rounds that show it."""

from collections.abc import Callable

import numpy as np

from mechanisms.instance import Flags
from mechanisms.play import play
from mechanisms.protocol import Mechanism
from mechanisms.run import Run
from properties import epic, epir, monotonicity
from properties.solver import drop_words
from properties.verdicts import Counterexample
from properties.wording import counted, exact, listed, outcome, table, vector, who

_MOST_ROWS = 10


def explain(mechanism: Mechanism, case: Counterexample) -> str:
    """`case` must reproduce on this mechanism."""
    if case.property == monotonicity.NAME:
        parts = _monotonicity(mechanism, case.cut(case.round))
    elif case.property == epic.NAME:
        parts = _epic(mechanism, case)
    elif case.property == epir.NAME:
        parts = _epir(mechanism, case)
    else:
        return drop_words.explain(mechanism, case)
    return "\n\n".join([*parts, *_caveats(case)])


def _subject(case: Counterexample) -> str:
    name = who(case.instance, case.agent)
    return name[0].upper() + name[1:]


def _setting(case: Counterexample) -> str:
    instance = case.instance
    others = np.delete(instance.bids, case.agent)
    if len(others) > 8:
        bids = f"The other {len(others)} bids lie from {others.min():g} to {others.max():g}."
    elif len(others) > 1:
        bids = f"The other bids are {listed(map(exact, others))}."
    else:
        bids = f"The other bid is {exact(others[0])}." if len(others) else "It bids alone."
    told = f" The rule is told of {instance.horizon:,} rounds."
    return bids + told * (instance.horizon != instance.rounds)


def _monotonicity(mechanism: Mechanism, case: Counterexample) -> list[str]:
    low, high = exact(case.instance.bids[case.agent]), exact(case.raised_bid or 0)
    move = f"{_subject(case)} raises its bid from {low} to {high}"
    if case.expectation:
        lost = f"{case.expectation.estimate:.3g} clicks fewer in expectation"
        head = f"{move} and gets {lost}, over {counted(case.instance.rounds, 'round')}."
        return [f"{head}\n{_setting(case)}", *_in_expectation(mechanism, case)]
    runs = monotonicity.runs(mechanism, case)
    before, after = (int(run.clicks()[case.agent]) for run in runs)
    head = f"{move} and gets {counted(after, 'click')} instead of {before}."
    return [f"{head}\n{_setting(case)}", _side_by_side(case, runs)]


def _epic(mechanism: Mechanism, case: Counterexample) -> list[str]:
    value = float(case.instance.bids[case.agent])
    head = (
        f"{_subject(case)} values a click at {exact(value)}, bids {exact(case.misreport or 0)} and "
        f"gains {case.gain:.4g}{' in expectation' * bool(case.expectation)}, "
        f"over {counted(case.instance.rounds, 'round')}."
    )
    if case.expectation:
        return [f"{head}\n{_setting(case)}", *_in_expectation(mechanism, case)]
    runs = monotonicity.runs(mechanism, case)
    truth, lie = (
        f"{counted(int(run.clicks()[case.agent]), 'click')} for {run.payments()[case.agent]:.10g}"
        for run in runs
    )
    accounts = f"The truth gets it {truth}; the lie, {lie}."
    return [f"{head}\n{accounts}\n{_setting(case)}", _side_by_side(case, runs)]


def _epir(mechanism: Mechanism, case: Counterexample) -> list[str]:
    bid, price = float(case.instance.bids[case.agent]), case.price or 0.0
    coins = "" if case.seed is None else f", on the coins of seed {case.seed}"
    head = (
        f"{_subject(case)} bids its value, {exact(bid)}, and pays {price:.15g} for a click in "
        f"round {case.round}{coins}: a loss of {price - bid:.3g}."
    )
    run = play(mechanism, case.instance, case.seed or 0)
    rows = [["round", "context", "shown"]] + [
        [str(now), vector(case.instance.contexts[now]), _priced(run, now, case.agent)]
        for now in range(max(0, case.round - 4), case.round + 1)
    ]
    return [f"{head}\n{_setting(case)}", table(rows)]


def _in_expectation(mechanism: Mechanism, case: Counterexample) -> list[str]:
    mean = case.expectation
    assert mean
    lines = [
        f"On {mean.count:,} fresh seeds the interval is {mean.interval[0]:.3g} to "
        f"{mean.interval[1]:.3g}.\nThe chance that it misses the true mean is at most "
        f"{mean.false_alarm:.2g}."
    ]
    if case.property == epic.NAME and mechanism.delta is not None:
        lines += [
            "Its own resampling is integrated along its allocation curve; the others' is drawn."
        ]
    elif case.property == epic.NAME and mechanism.price_range:
        low, high = map(exact, mechanism.price_range)
        lines += [f"That assumes that every price lies from {low} to {high}, as declared."]
    elif case.property == epic.NAME:
        lines += [
            "That assumes the paper's model of prices: from 0 to the winner's bid, on every draw.",
            "No price was seen outside it. If the rule has rare rebates, give --price-range.",
        ]
    stakes = epic.stakes if case.property == epic.NAME else monotonicity.stakes
    if mechanism.delta is not None and not mechanism.has_coins:
        runs = monotonicity.runs(mechanism.inner, case)
        return ["\n".join([*lines, "When nobody is resampled:"]), _side_by_side(case, runs, False)]
    for seed in range(mean.first, mean.first + mean.count):
        runs = monotonicity.runs(mechanism, case, seed)
        if stakes(case.agent, *runs) @ case.instance.clicks[:, case.agent] > 0:
            return ["\n".join([*lines, "On one of those seeds:"]), _side_by_side(case, runs)]
    return ["\n".join(lines)]


def _priced(run: Run, now: int, agent: int) -> str:
    paid = run.prices is not None and run.shown[now] == agent and run.instance.clicks[now, agent]
    return outcome(run, now) + (f", pays {run.prices[now]:.10g}" if paid else "")  # type: ignore[index]


def _side_by_side(case: Counterexample, runs: tuple[Run, Run], prices: bool = True) -> str:
    """The rounds in which the runs differ, with the stretches between them summed up."""
    agent, (first, second) = case.agent, runs
    differ = first.shown != second.shown
    cell: Callable[[Run, int], str] = outcome
    if prices and case.property == epic.NAME:
        differ |= (epic.stakes(agent, first, second) != 0) & case.instance.clicks[:, agent]
        cell = lambda run, now: _priced(run, now, agent)  # noqa: E731
    rounds = np.flatnonzero(differ).tolist()
    if len(rounds) > _MOST_ROWS:
        rounds = rounds[: _MOST_ROWS // 2] + rounds[-_MOST_ROWS // 2 :]
    rows = [["round", "context", *(f"at {exact(run.bids[agent])}" for run in runs)]]
    start = 0
    for now in [*rounds, case.instance.rounds]:
        if start < now:
            rows.append(_stretch(runs, agent, slice(start, now), differ))
        if now < case.instance.rounds:
            context = vector(case.instance.contexts[now])
            rows.append([str(now), context, cell(first, now), cell(second, now)])
        start = now + 1
    return table(rows)


def _stretch(runs: tuple[Run, Run], agent: int, span: slice, differ: Flags) -> list[str]:
    name = str(span.start) if span.stop - span.start == 1 else f"{span.start}-{span.stop - 1}"
    first, second = (counted(int(run.clicks_of(agent)[span].sum()), "click") for run in runs)
    if differ[span].any():
        return [name, f"{differ[span].sum()} more differ", first, second]
    return [name, "", f"the same: {first} each"]


def _caveats(case: Counterexample) -> list[str]:
    instance, lines = case.instance, []
    if instance.clicks[~instance.contexts.any(axis=1)].any():
        lines.append("It has a click on an all-zero context, which no linear click model allows.")
    if isinstance(assumed := case.extra.get("assumed_clicks"), int):
        lines.append(
            f"These are the log's first {counted(instance.rounds, 'row')}, with every logged click "
            f"as it was.\nIt assumes {counted(assumed, 'click')} on ads that the log did not show."
        )
    return ["\n".join(lines)] if lines else []
