"""Ways to make a case smaller or plainer. None of them knows whether it still fails."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from mechanisms.instance import Flags, Levels
from properties.fuzz.scope import Scope, unit_of
from properties.verdicts import Counterexample

Cases = Iterator[Counterexample]
_FEW = 8  # agents, which go one at a time


def edited(case: Counterexample, **changes: Any) -> Counterexample:
    instance = replace(case.instance, **changes)
    return replace(case, instance=instance, round=instance.rounds - 1)


def _keeping(case: Counterexample, rounds: Flags) -> Counterexample:
    return edited(
        case, contexts=case.instance.contexts[rounds], clicks=case.instance.clicks[rounds]
    )


def _blocks(rounds: int, agents: int) -> Iterator[Flags]:
    """Masks of consecutive rounds, large ones first. Multiples of `agents` keep a turn order."""
    halves = [rounds >> shift for shift in range(1, rounds.bit_length())]
    sizes = {*halves, *(size - size % agents for size in halves), 2 * agents, agents, 2, 1}
    index = np.arange(rounds)
    for size in sorted((size for size in sizes if 0 < size < rounds), reverse=True):
        for start in range(0, rounds - size + 1, size if rounds > 40 else 1):
            yield (start <= index) & (index < start + size)


def fewer_rounds(case: Counterexample) -> Cases:
    instance = case.instance
    for block in _blocks(instance.rounds, instance.agents):
        shorter = _keeping(case, ~block)
        yield shorter
        if block.sum() > instance.agents:  # a fault may be timed by the share of the horizon
            horizon = instance.horizon * shorter.instance.rounds // instance.rounds
            yield edited(shorter, horizon=horizon)


def _without(case: Counterexample, gone: Any) -> Counterexample:
    """`gone` is an agent, or an array of them."""
    instance = case.instance
    bids, clicks = np.delete(instance.bids, gone), np.delete(instance.clicks, gone, axis=1)
    contexts = np.delete(instance.contexts, gone, 1) if instance.ad_contexts else instance.contexts
    smaller = edited(case, bids=bids, contexts=contexts, clicks=clicks, labels=None)
    return replace(smaller, agent=case.agent - int(np.sum(gone < case.agent)))


def fewer_agents(case: Counterexample) -> Cases:
    instance = case.instance
    others = np.delete(np.arange(instance.agents), case.agent)
    for block in _blocks(len(others), 1) if len(others) > _FEW else ():
        if block.sum() == 1:
            break
        yield _without(case, others[block])
    for gone in reversed(range(instance.agents)):
        if gone == case.agent:
            continue
        smaller = _without(case, gone)
        # If the agents take turns, its turns should go with it, wherever the order starts.
        for first in 0, 1:
            kept = (np.arange(instance.rounds) + first) % instance.agents != gone
            kept[-1] = True
            if not kept.all():
                yield _keeping(smaller, kept)
        yield smaller


def fewer_dimensions(case: Counterexample) -> Cases:
    for gone in range(case.instance.dim if case.instance.dim > 1 else 0):
        yield edited(case, contexts=np.delete(case.instance.contexts, gone, axis=-1))


def shorter_horizon(case: Counterexample, least: int) -> Cases:
    rounds, horizon = case.instance.rounds, case.instance.horizon
    for shorter in sorted({rounds, least, 10, 20, 50, 100, 200, 500, (rounds + horizon) // 2}):
        if rounds <= shorter < horizon:
            yield edited(case, horizon=shorter)


def fewer_clicks(case: Counterexample, least: Levels | None) -> Cases:
    """`least` are the clicks that must stay."""
    instance = case.instance
    floor = np.zeros_like(instance.clicks) if least is None else least[: instance.rounds]
    free = instance.clicks > floor
    columns = [np.arange(instance.agents) == agent for agent in range(instance.agents)]
    masks = [~columns[case.agent], *columns]
    for mask in masks:
        if (free & mask).any():
            yield edited(case, clicks=np.where(mask, floor, instance.clicks))
    places = np.flatnonzero(free)
    for block in _blocks(len(places), 1):
        clicks = instance.clicks.copy()
        clicks.flat[places[block]] = floor.flat[places[block]]
        yield edited(case, clicks=clicks)


def _places(unit: float) -> int:
    return Decimal(repr(unit)).adjusted()


def decimals(value: float, unit: float = 1) -> int:
    """The digits that it has after those of the unit."""
    exponent = Decimal(repr(float(value))).normalize().as_tuple().exponent
    return max(0, _places(unit) - int(exponent)) if value else 0


def _short(values: Any, digits: int, unit: float) -> Any:
    return np.round(values, digits - _places(unit)) + 0.0


def _rounded(value: float, unit: float) -> list[float]:
    """Shorter numbers near the value, the shortest first."""
    nearby = [
        round(round(value, digits) + step * 10.0**-digits, digits) + 0.0
        for digits in range(-_places(unit), min(9, decimals(value, unit)) - _places(unit))
        for step in (0, 1, -1)
    ]
    return list(dict.fromkeys(nearby))


def context_unit(scope: Scope) -> float:
    return unit_of(max(map(abs, scope.contexts)))


def plainer_contexts(case: Counterexample, scope: Scope) -> Cases:
    contexts, unit, (low, high) = case.instance.contexts, context_unit(scope), scope.contexts
    for digits in range(4):
        yield edited(case, contexts=_short(contexts, digits, unit).clip(low, high))
    rows = contexts.reshape(-1, case.instance.dim)
    pool, order, counts = np.unique(rows, axis=0, return_inverse=True, return_counts=True)
    order, common = order.reshape(contexts.shape[:-1]), np.argsort(-counts, kind="stable").tolist()
    for rank, rare in reversed(list(enumerate(common))):
        for other in common[: min(rank, 3)]:
            yield edited(case, contexts=pool[np.where(order == rare, other, order)])
    for place in np.ndindex(pool.shape):
        for value in _rounded(float(pool[place]), unit):
            if low <= value <= high:
                plainer = pool.copy()
                plainer[place] = value
                yield edited(case, contexts=plainer[order])


def plainer_bids(case: Counterexample, scope: Scope) -> Cases:
    bids, other, unit, high = case.instance.bids, case.other_bid(), scope.unit, scope.bids[1]
    own = float(bids[case.agent])

    def shorter(bid: float) -> list[float]:
        return [value for value in _rounded(bid, unit) if 0 < value <= high]

    # Often only the order of the bids, or their ratios, matter; then they can only move together.
    both = np.append(bids, other or own)
    ranks = np.unique(-both, return_inverse=True)[1]
    ladders = [high - unit * step * ranks for step in (0.1, 0.01, 0.001)]
    for moved in [*ladders, *(_short(both / both.max() * high, d, unit) for d in (1, 2, 3))]:
        *rest, last = _short(moved, 3, unit).tolist()
        if min(*rest, last) > 0:
            yield edited(case, bids=rest).with_bids(rest[case.agent], other and last)
    for value in shorter(other) if other else ():
        yield case.with_bids(own, value)
    for bid in dict.fromkeys(bids.tolist()):
        for value in shorter(bid):
            # Equal bids move together, since the fault may lie in their being equal.
            moved = edited(case, bids=np.where(bids == bid, value, bids))
            yield moved.with_bids(value if own == bid else own, value if other == bid else other)
    for agent, bid in enumerate(bids.tolist()):
        for value in shorter(bid) if (bids == bid).sum() > 1 else ():
            yield edited(case, bids=case.instance.with_bid(agent, value).bids)


def untied(case: Counterexample, scope: Scope) -> Cases:
    """Part equal bids. The search likes ties, and most faults do not need them."""
    other = case.other_bid()
    both = [*case.instance.bids.tolist(), *([other] if other else [])]
    for index, bid in enumerate(both):
        for factor in (0.9, 1.1, 0.999, 1.001) if both.count(bid) > 1 else ():
            moved = [*both[:index], min(scope.bids[1], bid * factor), *both[index + 1 :]]
            parted = edited(case, bids=moved[: case.instance.agents])
            yield parted.with_bids(moved[case.agent], other and moved[-1])
