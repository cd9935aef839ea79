"""A counterexample in words: who changes what, what it gets, and the rounds that show it."""

from collections.abc import Sequence

import numpy as np

from counterexamples.why import why
from counterexamples.world import in_its_world
from mechanisms.instance import Flags, Instance
from mechanisms.protocol import Mechanism
from mechanisms.run import NO_AD, Run
from properties.definition import Property, runs
from properties.verdicts import Counterexample
from properties.wording import counted, exact, listed, table, vector, who

_MOST_ROWS = 10
_LEAD_IN = 4  # rounds shown before the one in which a single run fails
_SHOWN_SEEDS = 2_000  # searched for one that shows the loss


def explain(mechanism: Mechanism, property: Property, case: Counterexample) -> str:
    """`case` must reproduce on this mechanism."""
    shown = case if property.over == "whole" else case.cut(case.round)
    if case.expectation:
        head, body = property.describe(shown, ()), _in_expectation(mechanism, property, shown)
    else:
        played = runs(mechanism, shown, case.seed or 0)
        head, body = (
            property.describe(shown, played),
            _rounds(mechanism, property, shown, played, case.seed or 0),
        )
    return "\n\n".join([f"{head}\n{_setting(shown)}", *body, *_caveats(property, case)])


def _setting(case: Counterexample) -> str:
    instance, noun = case.instance, "ask" if case.instance.market.reverse else "bid"
    others = np.delete(instance.bids, case.agent)
    if len(others) > 8:
        parts = [f"The other {len(others)} {noun}s lie from {others.min():g} to {others.max():g}."]
    elif len(others) > 1:
        parts = [f"The other {noun}s are {listed(map(exact, others))}."]
    else:
        parts = [f"The other {noun} is {exact(others[0])}." if len(others) else "It bids alone."]
    if instance.market.slots > 1:
        parts.append(f"The slots weigh {listed(f'{w:.4g}' for w in instance.market.weights)}.")
    if instance.horizon != instance.rounds:
        parts.append(f"The rule is told of {instance.horizon:,} rounds.")
    return " ".join(parts)


def _in_expectation(mechanism: Mechanism, property: Property, case: Counterexample) -> list[str]:
    mean = case.expectation
    assert mean and property.in_expectation
    if mean.exact:
        lines = [f"That is exact: every path of the draws was played, {mean.count:,} at most."]
    else:
        lines = [
            f"On {mean.count:,} fresh seeds the interval is {mean.interval[0]:.3g} to "
            f"{mean.interval[1]:.3g}.\nThe chance that it misses the true mean is at most "
            f"{mean.false_alarm:.2g}.",
            *property.in_expectation.method(mechanism),
        ]
        if property.priced and mechanism.delta is None:
            lines += _on_prices(mechanism, case)
    if property.ex_post:
        return [*in_its_world(mechanism, property, case), "\n".join(lines)]
    if not mechanism.has_coins:
        played = runs(mechanism.inner, case)
        return [
            "\n".join([*lines, "When nobody is resampled:"]),
            _side_by_side(case, played),
            *_why(mechanism.inner, case, 0, played[0].differs(played[1])),
        ]
    for seed in range(mean.first, mean.first + min(_SHOWN_SEEDS, max(mean.count, 64))):
        played = runs(mechanism, case, seed)
        if property.losses(case, played).sum() > 0:
            which = "On one draw:" if mean.exact else "On one of those seeds:"
            return ["\n".join([*lines, which]), *_rounds(mechanism, property, case, played, seed)]
    return ["\n".join(lines)]


def _on_prices(mechanism: Mechanism, case: Counterexample) -> list[str]:
    if mechanism.price_range:
        low, high = map(exact, mechanism.price_range)
        return [f"That assumes that every price lies from {low} to {high}, as declared."]
    most = "the highest ask in scope" if case.instance.market.reverse else "the winner's bid"
    return [
        f"That assumes the paper's model of prices: from 0 to {most}, on every draw.",
        "No price was seen outside it. If the rule has rare rebates, give --price-range.",
    ]


def _context(instance: Instance, now: int, agent: int) -> str:
    return vector(instance.contexts[now, agent] if instance.ad_contexts else instance.contexts[now])


def _heading(instance: Instance) -> list[str]:
    return ["round", "its context" if instance.ad_contexts else "context"]


def _page(run: Run, now: int, charged: int | None) -> str:
    """For example `agent 0, clicked`. Only the price of the agent `charged` is given."""
    instance, cells = run.instance, list[str]()
    for agent in run.shown[now].reshape(-1).tolist():
        parts = [who(instance, agent)]
        if agent != NO_AD:
            account = run.account(agent)
            if account.clicked[now]:
                parts.append("clicked")
            due = account.clicked[now] or instance.market.pay_per_impression
            if agent == charged and due and run.prices is not None:
                verb = "is paid" if instance.market.reverse else "pays"
                parts.append(f"{verb} {account.payment[now]:.10g}")
        if agent != NO_AD or not cells:
            cells.append(", ".join(parts))
    return " | ".join(cells)


def _why(mechanism: Mechanism, case: Counterexample, seed: int, differ: Flags) -> list[str]:
    rounds = np.flatnonzero(differ).tolist()
    return [why(mechanism, case, seed, rounds[0], len(rounds) == 1)] if rounds else []


def _rounds(
    mechanism: Mechanism, property: Property, case: Counterexample, played: Sequence[Run], seed: int
) -> list[str]:
    charged = case.agent if property.priced else None
    if len(played) > 1:
        differ = played[0].differs(played[1]) | (property.losses(case, played) != 0)
        return [_side_by_side(case, played, charged, differ), *_why(mechanism, case, seed, differ)]
    rows = [
        [str(now), _context(case.instance, now, case.agent), _page(played[0], now, charged)]
        for now in range(max(0, case.round - _LEAD_IN), case.round + 1)
    ]
    return [table([[*_heading(case.instance), "shown"], *rows])]


def _side_by_side(
    case: Counterexample,
    played: Sequence[Run],
    charged: int | None = None,
    lossy: Flags | bool = False,
) -> str:
    """The rounds in which the runs differ, with the stretches between them summed up."""
    agent, instance = case.agent, case.instance
    differ = played[0].differs(played[1]) | lossy
    rounds = np.flatnonzero(differ).tolist()
    if len(rounds) > _MOST_ROWS:
        rounds = rounds[: _MOST_ROWS // 2] + rounds[-_MOST_ROWS // 2 :]
    rows = [[*_heading(instance), *(f"at {exact(run.bids[agent])}" for run in played)]]
    start = 0
    for now in [*rounds, instance.rounds]:
        if start < now:
            rows.append(_stretch(played, agent, slice(start, now), differ))
        if now < instance.rounds:
            pages = (_page(run, now, charged) for run in played)
            rows.append([str(now), _context(instance, now, agent), *pages])
        start = now + 1
    return table(rows)


def _stretch(played: Sequence[Run], agent: int, span: slice, differ: Flags) -> list[str]:
    name = str(span.start) if span.stop - span.start == 1 else f"{span.start}-{span.stop - 1}"
    first, second = (counted(int(run.clicks_of(agent)[span].sum()), "click") for run in played)
    if differ[span].any():
        return [name, f"{differ[span].sum()} more differ", first, second]
    return [name, "", f"the same: {first} each"]


def _caveats(property: Property, case: Counterexample) -> list[str]:
    instance, lines = case.instance, []
    if instance.clicks[~instance.contexts.any(axis=-1)].any():
        lines.append("It has a click on an all-zero context, which no linear click model allows.")
    unfinished = property.over == "whole" and instance.horizon > instance.rounds
    if unfinished and instance.market.pay_per_impression:
        lines.append(
            "It ends before its horizon, and impressions after that could change the total."
        )
    if isinstance(assumed := case.extra.get("assumed_clicks"), int):
        rounds = counted(instance.rounds, "page" if instance.market.slot_weights else "row")
        where = (
            "where the log does not tell"
            if instance.market.slots > 1
            else "on ads that the log did not show"
        )
        lines.append(
            f"These are the log's first {rounds}, with every logged click as it was.\n"
            f"It assumes {counted(assumed, 'click')} {where}."
        )
    return ["\n".join(lines)] if lines else []
