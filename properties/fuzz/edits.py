"""Ways to make a case smaller or plainer. None of them knows whether it still fails."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from mechanisms.instance import Flags
from properties.verdicts import Counterexample

Cases = Iterator[Counterexample]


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


def fewer_agents(case: Counterexample) -> Cases:
    instance = case.instance
    for gone in reversed(range(instance.agents)):
        if gone == case.agent:
            continue
        bids, clicks = np.delete(instance.bids, gone), np.delete(instance.clicks, gone, axis=1)
        smaller = edited(case, bids=bids, clicks=clicks, labels=None)
        smaller = replace(smaller, agent=case.agent - (gone < case.agent))
        # If the agents take turns, its turns should go with it, wherever the order starts.
        for first in 0, 1:
            others = (np.arange(instance.rounds) + first) % instance.agents != gone
            others[-1] = True
            yield _keeping(smaller, others)
        yield smaller


def fewer_dimensions(case: Counterexample) -> Cases:
    for gone in range(case.instance.dim if case.instance.dim > 1 else 0):
        yield edited(case, contexts=np.delete(case.instance.contexts, gone, axis=1))


def shorter_horizon(case: Counterexample, least: int) -> Cases:
    rounds, horizon = case.instance.rounds, case.instance.horizon
    for shorter in sorted({rounds, least, 10, 20, 50, 100, 200, 500, (rounds + horizon) // 2}):
        if rounds <= shorter < horizon:
            yield edited(case, horizon=shorter)


def fewer_clicks(case: Counterexample, known: Flags | None) -> Cases:
    instance = case.instance
    free = instance.clicks if known is None else instance.clicks & ~known[: instance.rounds]
    columns = [np.arange(instance.agents) == agent for agent in range(instance.agents)]
    masks = [~columns[case.agent], *columns]
    for mask in masks:
        if (free & mask).any():
            yield edited(case, clicks=instance.clicks & ~(free & mask))
    places = np.flatnonzero(free)
    for block in _blocks(len(places), 1):
        clicks = instance.clicks.copy()
        clicks.flat[places[block]] = False
        yield edited(case, clicks=clicks)


def _rounded(value: float) -> list[float]:
    """Shorter decimals near the value, the shortest first."""
    nearby = [
        round(round(value, digits) + step * 10.0**-digits, digits)
        for digits in range(min(9, decimals(value)))
        for step in (0, 1, -1)
    ]
    return [number + 0.0 for number in dict.fromkeys(nearby) if 0 <= number <= 1]


def decimals(value: float) -> int:
    return len(np.format_float_positional(value).partition(".")[2])


def plainer_contexts(case: Counterexample) -> Cases:
    contexts = case.instance.contexts
    for digits in range(4):
        yield edited(case, contexts=contexts.round(digits))
    pool, order, counts = np.unique(contexts, axis=0, return_inverse=True, return_counts=True)
    order, common = order.ravel(), np.argsort(-counts, kind="stable").tolist()
    for rank, rare in reversed(list(enumerate(common))):
        for other in common[: min(rank, 3)]:
            yield edited(case, contexts=pool[np.where(order == rare, other, order)])
    for place in np.ndindex(pool.shape):
        for value in _rounded(float(pool[place])):
            plainer = pool.copy()
            plainer[place] = value
            yield edited(case, contexts=plainer[order])


def plainer_bids(case: Counterexample) -> Cases:
    bids, other = case.instance.bids, case.other_bid()
    own = float(bids[case.agent])
    # Often only the order of the bids, or their ratios, matter; then they can only move together.
    both = np.append(bids, other or own)
    ranks = np.unique(-both, return_inverse=True)[1]
    ladders = [1 - step * ranks for step in (0.1, 0.01, 0.001)]
    for moved in [*ladders, *((both / both.max()).round(digits) for digits in (1, 2, 3))]:
        if moved.min() > 1e-9:
            *rest, last = moved.round(3).tolist()
            yield edited(case, bids=rest).with_bids(rest[case.agent], other and last)
    for value in filter(None, _rounded(other or 1.0)):
        yield case.with_bids(own, value)
    for bid in dict.fromkeys(bids.tolist()):
        for value in filter(None, _rounded(bid)):
            # Equal bids move together, since the fault may lie in their being equal.
            moved = edited(case, bids=np.where(bids == bid, value, bids))
            yield moved.with_bids(value if own == bid else own, value if other == bid else other)
    for agent, bid in enumerate(bids.tolist()):
        for value in filter(None, _rounded(bid) if (bids == bid).sum() > 1 else ()):
            yield edited(case, bids=case.instance.with_bid(agent, value).bids)


def untied(case: Counterexample) -> Cases:
    """Part equal bids. The search likes ties, and most faults do not need them."""
    other = case.other_bid()
    both = [*case.instance.bids.tolist(), *([other] if other else [])]
    for index, bid in enumerate(both):
        for factor in (0.9, 1.1, 0.999, 1.001) if both.count(bid) > 1 else ():
            moved = [*both[:index], min(1.0, bid * factor), *both[index + 1 :]]
            parted = edited(case, bids=moved[: case.instance.agents])
            yield parted.with_bids(moved[case.agent], other and moved[-1])
