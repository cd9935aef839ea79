"""From the samples to a measurement's results."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from expost.measuring.curves import Choice, Curve, Pair
from expost.measuring.intervals import FEWEST_DRAWS, Estimate, estimate
from expost.measuring.looking import Seen
from expost.measuring.plays import REVENUE, UTILITY, WELFARE, difference
from expost.measuring.results import Agent, Fall, Measurement, Outcome, Point
from expost.measuring.sampling import Sample
from expost.measuring.setting import Setting
from mechanisms.instance import Floats


def summarise(
    setting: Setting,
    seen: Seen,
    curves: Sequence[Curve],
    choices: Sequence[Choice],
    fresh: Sample,
) -> Measurement:
    own, rule, truthful = setting.instance, setting.mechanism, None
    if curves and fresh.count(truth := (curves[0].agent, curves[0].value)):
        truthful = _outcome(fresh.table([truth])[:, 0], seen.priced)
    return Measurement(
        rule.name,
        rule.parameters,
        rule.resample,
        setting.source,
        own,
        setting.bids,
        tuple(_agent(curve, _latest(curve, choices, fresh), fresh, seen) for curve in curves),
        len(setting.agents) - len(curves),
        truthful,
        setting.fit.to_json() if setting.fit else None,
        (*setting.notes, *seen.notes),
    )


def _latest(curve: Curve, choices: Sequence[Choice], fresh: Sample) -> Pair | None:
    """The last choice that there was time to estimate."""
    made = [choice.get(curve.agent) for choice in reversed(choices)]
    for pair in made:
        if all(fresh.count((curve.agent, bid)) >= FEWEST_DRAWS for bid in pair or ()):
            return pair
    return made[0]


def _outcome(rows: Floats, priced: bool) -> Outcome:
    welfare = estimate(rows[:, WELFARE])
    revenue = estimate(rows[:, REVENUE]) if priced else (None, None)
    return Outcome(*welfare, *revenue)


def _points(curve: Curve) -> tuple[Point, ...]:
    def point(place: int) -> Point:
        clicks = estimate(curve.clicks[:, place])
        utility = (None, None) if curve.utility is None else estimate(curve.utility[:, place])
        return Point(float(curve.bids[place]), *clicks, *utility)

    return tuple(map(point, curve.allowed))


def _agent(curve: Curve, pair: Pair | None, fresh: Sample, seen: Seen) -> Agent:
    agent, value, priced = curve.agent, curve.value, seen.priced
    points, labels = _points(curve), curve.setting.instance.labels
    found = Agent(agent, labels[agent] if labels else None, value, points, len(curve.clicks))
    table = fresh.table([(agent, bid) for bid in pair or (value, value)])
    change: Estimate | tuple[None, None] = None, None
    if pair and len(table):
        others = curve.differences(pair)
        if seen.rare_price:
            others = np.append(others, seen.rare_price * curve.charges)
        change = estimate(difference(table, priced), others, curve.rounding)
    if not priced:
        return replace(found, draws=len(table), fall=pair and Fall(*pair, *change))
    utility = next(point.utility for point in points if point.bid == value)
    # Under self-resampling only the curve integrates the rebates. Elsewhere, more draws are better.
    if curve.setting.mechanism.delta is None and len(table) >= len(curve.clicks):
        utility = float(table[:, 0, UTILITY].mean()) + 0.0
    gain, interval = change if pair else (0.0, (0.0, 0.0))
    return replace(
        found,
        draws=len(table),
        utility=utility,
        best_bid=pair[1] if pair else value,
        gain=gain,
        interval=interval,
        share=gain / utility if gain is not None and utility and utility > curve.rounding else None,
        lying=_outcome(table[:, 1], priced) if len(table) else None,
    )
