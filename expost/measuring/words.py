"""A measurement as a short table, with what it does and does not show."""

import math
import textwrap
from collections.abc import Sequence

from expost.measuring.intervals import FEWEST_DRAWS
from expost.measuring.results import Agent, Interval, Measurement, Outcome
from mechanisms.protocol import title
from properties.wording import counted, exact, listed, table, who

_MOST_ROWS = 12
_FEW_DRAWS = 10


def number(value: float | None, digits: int = 4) -> str:
    if value is None:
        return "-"
    return (
        f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e15 else f"{value + 0.0:.{digits}g}"
    )


def bid_text(bid: float) -> str:
    """A lie may be a hair from a rival's bid, so a short one is given in full."""
    return exact(bid) if len(exact(bid)) <= 11 else number(bid)


def span(interval: Interval) -> str:
    if interval is None:
        return "too few draws"
    low, high = interval
    size, width = max(abs(low), abs(high)), high - low
    digits = min(5, 2 + max(1, math.ceil(math.log10(size / width)))) if width else 4
    return f"{number(low, digits)} to {number(high, digits)}"


def foremost(found: Measurement, most: int) -> list[Agent]:
    """Those with the most to show, in their own order."""

    def size(agent: Agent) -> tuple[bool, float, float]:
        change = agent.fall.clicks if agent.fall else agent.gain
        return agent.shown, change or 0, agent.utility or 0

    return sorted(sorted(found.agents, key=size, reverse=True)[:most], key=lambda own: own.agent)


def describe(found: Measurement) -> str:
    own, name = found.instance, title(found.rule, found.parameters, found.resample)
    head = f"{name}: {counted(own.rounds, 'round')} in {found.source}"
    if not found.agents:
        empty = "Nothing was measured before the time ran out. Raise --budget, or lower --rounds."
        return "\n\n".join([*found.notes, head, empty])
    agents = foremost(found, _MOST_ROWS)
    rows = _gains(found, agents) if found.priced else _falls(found, agents)
    body = table(rows)
    if more := len(found.agents) - len(agents):
        body += f"\n  ... and {counted(more, 'more agent')} with less to show (--json has them all)"
    lines = [_conclusion(found), _truthful(found.truthful), _scope(found)]
    text = "\n".join(textwrap.fill(line, 96, break_on_hyphens=False) for line in lines if line)
    return "\n\n".join([*found.notes, head, body, text])


def _gains(found: Measurement, agents: Sequence[Agent]) -> list[list[str]]:
    value, bid = ("cost", "ask") if found.instance.market.reverse else ("value", "bid")
    rows = [
        ["", value, "utility", f"best {bid}", "gain", "95% interval", "share", "welfare", "revenue"]
    ]
    for agent in agents:
        row = [who(found.instance, agent.agent), bid_text(agent.value), number(agent.utility)]
        if agent.best_bid is None or agent.best_bid == agent.value:
            rows.append([*row, f"its {value}"])
            continue
        row += [bid_text(agent.best_bid), number(agent.gain), span(agent.interval)]
        row += ["-" if agent.share is None else f"{agent.share:.1%}"]
        lying = agent.lying
        rows.append([*row, *map(number, (lying.welfare, lying.revenue) if lying else (None, None))])
    return rows


def _falls(found: Measurement, agents: Sequence[Agent]) -> list[list[str]]:
    value, bid = ("cost", "ask") if found.instance.market.reverse else ("value", "bid")
    rows = [["", value, "clicks", f"from {bid}", f"to {bid}", "clicks lost", "95% interval"]]
    for agent in agents:
        clicks = next(point.clicks for point in agent.curve if point.bid == agent.value)
        row = [who(found.instance, agent.agent), bid_text(agent.value), number(clicks)]
        if fall := agent.fall:
            row += [*map(bid_text, (fall.from_bid, fall.to_bid)), number(fall.clicks)]
        rows.append([*row, span(fall.interval) if fall else "no fall seen"])
    return rows


def _conclusion(found: Measurement) -> str:
    shown = [who(found.instance, agent.agent) for agent in found.agents if agent.shown]
    names = listed(shown) if 0 < len(shown) <= 4 else counted(len(shown), "agent")
    doubt = "The other intervals reach zero. " if shown else ""
    if not any(not agent.shown and (agent.fall or agent.gain) for agent in found.agents):
        doubt = ""
    if found.priced:
        said = f"A gain is shown for {names}." if shown else "No gain is shown."
        if all(agent.best_bid == agent.value for agent in found.agents):
            return said
        return f"{said} {doubt}A row's welfare and revenue are with that agent alone lying."
    said = f"A fall in clicks is shown for {names}." if shown else "No fall in clicks is shown."
    return f"{said} {doubt}The rule has no prices: to measure gains, add some or pass --resample."


def _truthful(outcome: Outcome | None) -> str:
    if outcome is None:
        return ""
    parts = [("welfare", outcome.welfare, outcome.welfare_interval)]
    if outcome.revenue is not None:
        parts.append(("revenue", outcome.revenue, outcome.revenue_interval))
    told = (
        f"{name} is {number(mean)}"
        + (f" ({span(ends)})" if ends and number(ends[0]) != number(ends[1]) else "")
        for name, mean, ends in parts
    )
    return f"When all are truthful, {listed(told)}."


def _scope(found: Measurement) -> str:
    def several(counts: list[int]) -> str:
        return f"{min(counts):,}" + (f" to {max(counts):,}" if max(counts) > min(counts) else "")

    agents, (low, high) = found.agents, found.bids
    noun = "asks" if found.instance.market.reverse else "bids"
    fresh, same = [agent.draws for agent in agents], counted(agents[0].curve_draws, "draw")
    missed = "A better lie" if found.priced else "A fall"
    text = (
        f"Each agent tried {several([len(agent.curve) for agent in agents])} {noun} from "
        f"{bid_text(low)} to {bid_text(high)} on the same {same}, "
        f"and what was chosen was estimated on {several(fresh)} fresh ones. "
        f"{missed} may hide between those {noun}, or in another world."
    )
    if found.unmeasured:
        text += f" Time ran out before {counted(found.unmeasured, 'agent')} had a curve."
    if found.unmeasured or min(fresh) < _FEW_DRAWS or agents[0].curve_draws < FEWEST_DRAWS:
        text += " That is thin: raise --budget, lower --rounds, or name one --agent."
    return text
