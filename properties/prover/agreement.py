"""Holding a model to real plays of the rule, before anything is called proved."""

import copy
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np

from mechanisms.instance import Instance
from mechanisms.play import LIBRARY_SEEDS, Page, Play
from mechanisms.run import NO_AD
from properties.prover.logic.terms import BOOL, Term
from properties.prover.replaying import Disagreement, Replay, Unknown, are_close
from properties.prover.rounds import Model
from properties.prover.state.values import MISSING

_DIMS = 1, 2, 3, 4, 7  # that are played, if the proof is for any


def check(model: Model, rounds: int, samples: int) -> int:
    """Raises Disagreement. Returns in how many rounds the model gave every agent's place.

    Two plays differ in one bid. Some of their rounds are replayed in the model, and whatever is
    held to ignore that bid must be the same in both.
    """
    setting = model.setting
    rng = np.random.default_rng([setting.agents, setting.dim or 0, rounds])
    dim, (low, high) = setting.dim or _DIMS[(setting.agents + rounds) % len(_DIMS)], setting.bids
    shape = (rounds, *[setting.agents] * setting.ad_contexts, dim)
    bids = high - (high - low) * rng.uniform(0.05, 0.7, setting.agents)
    levels = rng.choice(setting.market.levels, (rounds, setting.agents))
    instance = Instance(bids, rng.uniform(*setting.contexts, shape), levels, market=setting.market)
    agent = int(rng.integers(setting.agents))
    due = {0, *np.geomspace(1, rounds - 1, samples // 2).astype(int).tolist()}
    due |= set(rng.integers(rounds, size=samples // 2).tolist())
    ends = (instance.with_bid(agent, bid) for bid in (high, low + 0.02 * (high - low)))
    explained = 0
    for (one, a), (two, b) in zip(*(_replays(model, own, due) for own in ends), strict=True):
        explained += a + b
        for term in one.keys() & two.keys():
            if (
                not term.bids >> agent & 1
                and term.sort != BOOL
                and not are_close(one[term], two[term])
            ):
                raise Disagreement(
                    "something that was held to ignore the bids differs between two plays"
                )
    return explained


def _replays(
    model: Model, instance: Instance, due: set[int]
) -> Iterator[tuple[dict[Term, Any], bool]]:
    assert model.built and model.after
    m, coins = model.m, np.random.default_rng(1).random(instance.rounds).tolist()

    def pick(chances: list[float]) -> int:
        below = np.flatnonzero(coins[game.round] < np.cumsum(chances))
        return int(below[0]) if len(below) else NO_AD

    game = Play(model.mechanism, instance.bids, instance, rng=np.random.default_rng(0), pick=pick)
    rule = game.rule.rule if game.draws else game.rule
    start = _started(model, instance)
    start.match(model.rule, _copied(rule), model.built.store, "self")
    pages = iter(game)
    for now in range(max(due) + 1):
        if now not in due:
            next(pages)
            continue
        replay = Replay(start.known, m.globals)
        replay.known |= dict(zip(model.levels, map(int, instance.clicks[now]), strict=True))
        replay.known[model.coin] = coins[now]
        replay.match(model.rule, _copied(rule), model.invariant.before, "self")
        page = next(pages)
        replay.play(m.tape[model.at_start[2] :], instance.contexts[now])
        explained = _same_page(model, replay, page)
        replay.match(model.rule, rule, model.after.store, "self")
        yield {t: x for t, x in replay.known.items() if t not in replay.guessed}, explained


def _generators(value: Any, depth: int) -> Iterator[Any]:
    """They cannot be copied, and so are left out of the check."""
    if isinstance(value, Iterator) and not hasattr(type(value), "__setstate__"):
        yield value
    for inner in getattr(value, "__dict__", {}).values() if depth else ():
        yield from _generators(inner, depth - 1)


def _copied(rule: Any) -> Any:
    try:
        return copy.deepcopy(rule, {id(own): MISSING for own in _generators(rule, 3)})
    except Exception as error:
        raise Disagreement(f"its state cannot be copied to be checked ({error!r})") from None


def _started(model: Model, instance: Instance) -> Replay:
    rng, replay = (
        np.random.default_rng(0),
        Replay(dict(zip(model.bids, instance.bids.tolist(), strict=True)), model.m.globals),
    )
    given = {"rng": rng, "dim": instance.dim, "horizon": instance.horizon}
    if "seed" in model.inputs:
        given["seed"] = int(rng.integers(LIBRARY_SEEDS))
    for name, value in model.inputs.items():
        replay.match(value, given[name], {}, name)
    replay.play(model.m.tape[: model.at_start[2]])
    return replay


def _same_page(model: Model, replay: Replay, page: Page) -> bool:
    outcome, (shown, prices), explained = model.outcome, page, 0
    for fact in chain(outcome.assumed, *outcome.pricing):
        with suppress(Unknown):
            if not replay.value(fact):
                raise Disagreement("it went on where the model has it raise")
    for agent, own in enumerate(outcome.slots):
        slot = shown.index(agent) if agent in shown else len(shown)
        with suppress(Unknown):
            if outcome.chances:
                replay.number(outcome.chances[agent])
            elif replay.value(own) != slot:
                raise Disagreement("it showed other ads than the model does")
            explained += 1
            if not (outcome.prices and prices and agent in shown):
                continue
            if not are_close(replay.number(outcome.prices[agent]), prices[slot]):
                raise Disagreement("it set another price than the model does")
    return explained == len(outcome.slots)
