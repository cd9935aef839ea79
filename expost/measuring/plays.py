"""What a worker does: one agent's bid on one draw gives a row of totals."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from mechanisms.instance import Floats, Instance
from mechanisms.journal import Stopped
from mechanisms.protocol import Mechanism
from properties.curve import ResampledLie
from properties.traffic import Draw
from properties.verdicts import FLOAT_ERROR

Point = tuple[int, float]  # an agent, and its bid while the others are truthful
Row = tuple[float, float, float, float]
CLICKS, UTILITY, WELFARE, REVENUE = range(4)
Totals = Callable[[Mechanism, Draw, int, float], Row]

_ANYONE = 0.1  # the chance that an agent is picked whatever its clicks


def rows(
    payload: tuple[Mechanism, Instance], totals: Totals, wanted: list[tuple[int, Point]]
) -> tuple[list[Row], float]:
    """A row for each (seed, point) until the supervisor says stop, and the seconds they took."""
    (mechanism, instance), started = payload, time.monotonic()
    found: list[Row] = []
    draw = None
    with suppress(Stopped):
        for seed, point in wanted:
            if draw is None or draw.seed != seed:
                draw = Draw(mechanism, instance, seed)
            found.append(totals(mechanism, draw, *point))
    return found, time.monotonic() - started


def _bids(draw: Draw, agent: int, bid: float) -> Floats:
    bids = draw.instance.bids.copy()
    bids[agent] = bid
    return bids


def as_played(mechanism: Mechanism, draw: Draw, agent: int, bid: float) -> Row:
    """For a rule without self-resampling."""
    values, sign = draw.instance.bids, draw.instance.market.direction
    clicks, payments = draw.totals(_bids(draw, agent, bid))
    utility = sign * (values[agent] * clicks[agent] - payments[agent])
    if abs(utility) < FLOAT_ERROR * payments[agent]:
        utility = 0.0
    return clicks[agent], utility, sign * (values @ clicks), sign * payments.sum()


def inside_resampling(mechanism: Mechanism, draw: Draw, agent: int, bid: float) -> Row:
    """Only the clicks, when this is the bid after resampling. The rest is integrated from those."""
    return draw.wrapped(agent, bid), 0.0, 0.0, 0.0


def through_resampling(mechanism: Mechanism, draw: Draw, agent: int, bid: float) -> Row:
    """Unbiased totals under self-resampling, but with the gain over the truth as the utility."""
    assert mechanism.delta is not None
    values, market, bids = draw.instance.bids, draw.instance.market, _bids(draw, agent, bid)
    gain = 0.0
    if bid != values[agent]:
        lie = ResampledLie(market, mechanism.delta, float(values[agent]), bid)
        gain = lie.gain(partial(draw.wrapped, agent), draw.seed)
    clicks = draw.totals(draw.resampled(bids))[0]
    revenue = _revenue(draw, mechanism.delta, bids, clicks)
    if market.reverse:
        revenue -= market.highest_ask * clicks.sum()
    return clicks[agent], gain, market.direction * (values @ clicks), revenue


def _revenue(draw: Draw, delta: float, bids: Floats, clicks: Floats) -> float:
    """Rebates are too rare and large to wait for. In expectation an agent pays its bid × (its
    clicks − its clicks when it is resampled). So one is resampled by force, and stands for all.
    """
    offers = draw.instance.market.mirrored(bids)
    worth = offers * clicks + 1e-300
    chances = (1 - _ANYONE) * worth / worth.sum() + _ANYONE / len(bids)
    rng = np.random.default_rng([draw.seed, 3])
    agent, factors = rng.choice(len(bids), p=chances), draw.factors.copy()
    factors[agent] = rng.random() ** (1 / (1 - delta))
    fewer = draw.totals(draw.resampled(bids, factors))[0]
    return float(offers[agent] * (clicks[agent] - fewer[agent]) / chances[agent])


def difference(table: Floats, priced: bool) -> Floats:
    """For each draw of two points: what the second gains or, without prices, loses in clicks."""
    column = table[..., UTILITY] if priced else -table[..., CLICKS]
    return column[:, 1] - column[:, 0]
