"""Playing a rule on ordinary traffic: contexts and clicks that are drawn from a world.

A rule chooses and prices a round before it sees that round's clicks. So each ad that it shows is
credited with its chance of a click, not with the click that was drawn. The expectation is the same,
and the noise is far less.
"""

import sys
from collections.abc import Iterable
from dataclasses import fields, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mechanisms.answers import Pick
from mechanisms.coins import coins
from mechanisms.instance import Floats, Instance, Realisation, World
from mechanisms.market import Account, Market
from mechanisms.play import Play, play
from mechanisms.protocol import Mechanism
from mechanisms.resampling import draw_factors, scaled_bids
from mechanisms.run import NO_AD, Run, at_levels
from mechanisms.worlds import draw
from properties import exact
from properties.verdicts import FLOAT_ERROR

_FIELDS = [field.name for field in fields(Account)]


def parts(instance: Instance) -> tuple[World, Floats, Floats]:
    """The instance's world, with its support and its probabilities."""
    world = instance.world
    assert world and world.support is not None and world.probabilities is not None
    return world, world.support, world.probabilities


def start(
    world: World, bids: ArrayLike, horizon: int, market: Market, labels: tuple[str, ...] | None
) -> Instance:
    """An instance of one round without a click, to be `drawn` from."""
    assert world.support is not None
    no_clicks = np.zeros((1, len(world.theta)), np.uint8)
    return Instance(bids, world.support[:1], no_clicks, horizon, world, labels, market)


def drawn(instance: Instance, seed: int, rounds: int | None = None) -> Instance:
    """Another realisation of the instance's world, independent of the seed's coins."""
    world, support, _ = parts(instance)
    rng = np.random.default_rng([seed, 2])
    users, clicks = draw(world, rounds or instance.rounds, rng, instance.market.weights)
    return instance.with_realisation(support[users], clicks)


def unusual(instance: Instance, seed: int) -> Instance:
    """A realisation that the world allows, with rare contexts and clicks as common as any."""
    world, support, chances = parts(instance)
    rng, market = np.random.default_rng([seed, 2]), instance.market
    contexts = support[rng.choice(np.flatnonzero(chances), instance.rounds)]
    rates = world.rates(contexts).clip(0, 1)
    often = (rates > 0) & (rng.random(rates.shape) < seed % 3 / 2)
    certain = (rates[..., None] * market.weights >= 1).sum(axis=2)
    return replace(instance, contexts=contexts, clicks=np.where(often, market.slots, certain))


def top_rate(instance: Instance, agent: int) -> float:
    """The agent's greatest chance of a click in a round."""
    world, support, _ = parts(instance)
    return float(world.rates(support)[:, agent].clip(0, 1).max()) * instance.market.weights[0]


def mixed(chance: Any, hit: Account, miss: Account) -> Account:
    """The expected account, if a click has this chance."""
    return Account(*(chance * getattr(hit, f) + (1 - chance) * getattr(miss, f) for f in _FIELDS))


def by_slot(run: Run, values: Floats) -> Account:
    """The expected account of whoever was shown, with a row a round and an entry a slot."""
    instance, market = run.instance, run.instance.market
    shown = run.shown.reshape(instance.rounds, -1)
    prices = None if run.prices is None else run.prices.reshape(shown.shape)
    contexts = instance.contexts[:, None]
    if instance.ad_contexts:
        contexts = np.take_along_axis(instance.contexts, shown[..., None], axis=1)
    chance = np.vecdot(contexts, parts(instance)[0].theta[shown]).clip(0, 1) * market.weights
    hit, miss = (at_levels(market, values, shown, prices, level) for level in (market.slots, 0))
    return mixed(chance, hit, miss)


def account(run: Run, agent: int, values: Floats) -> Account:
    """One agent's expected account, round by round."""
    slots, here = by_slot(run, values), run.shown.reshape(run.instance.rounds, -1) == agent
    return Account(*((getattr(slots, field) * here).sum(axis=1) for field in _FIELDS))


def expected(tree: exact.Tree, agent: int, values: Floats) -> Account:
    """The same over several runs, each with its chance. They are added up as one, for speed."""
    chances, runs = zip(*tree, strict=True)
    first, contexts = runs[0], np.concatenate([run.instance.contexts for run in runs])
    prices = None if first.prices is None else np.concatenate([run.prices for run in runs])
    joined = first.instance.with_realisation(contexts, first.instance.clicks)  # clicks go unread
    shown = np.concatenate([run.shown for run in runs])
    own = account(Run(joined, first.bids, shown, prices), agent, values)
    return Account(*(chances @ getattr(own, field).reshape(len(runs), -1) for field in _FIELDS))


def trees(
    mechanism: Mechanism, instance: Instance, bids: Iterable[Floats], most_rounds: int
) -> list[exact.Tree] | None:
    """Under each vector of bids, every course that a play can take in the world.

    None if those are many, or the rule has coins that expost does not draw.
    """
    contexts, rounds = int(np.count_nonzero(parts(instance)[2])), instance.rounds
    hidden = mechanism.randomised and not exact.is_exact(mechanism)
    if hidden or contexts ** min(rounds, 64) * rounds > most_rounds:
        return None
    walks = (partial(_walk, mechanism, instance, own) for own in bids)
    return exact.all_or_none(exact.every_path(walk, most_rounds) for walk in walks)


def _walk(mechanism: Mechanism, instance: Instance, bids: Floats, pick: Pick) -> Run:
    world, support, chances = parts(instance)
    market, rounds, agents = instance.market, instance.rounds, instance.agents
    shares = (chances / chances.sum()).tolist()
    contexts = support[[pick(shares) for _ in range(rounds)]]
    rates = world.rates(contexts).clip(0, 1).tolist()
    clicks = bytearray(rounds * agents)
    levels = np.frombuffer(clicks, np.uint8).reshape(rounds, agents)
    game = Play(mechanism, bids, Realisation(contexts, levels, instance.horizon, market), pick=pick)
    pages = []
    for now, (page, prices) in enumerate(game.before_clicks(clicks)):
        pages.append((page, prices))
        # The last round's clicks change nothing, and are credited by their chance.
        for winner, weight in zip(page, market.weights, strict=True) if now < rounds - 1 else ():
            chance = 0 if winner == NO_AD else weight * rates[now][winner]
            if chance > FLOAT_ERROR / 100 and pick([chance]) != NO_AD:
                levels[now, winner] = market.slots
    shape = (-1, market.slots) if market.slots > 1 else (-1,)
    shown, charged = (np.array(column) for column in zip(*pages, strict=True))
    played = instance.with_realisation(contexts, levels)
    return Run(played, bids, shown.reshape(shape), charged.reshape(shape) if game.priced else None)


class Draw:
    """One seed's realisation and coins, on which any bids can be played. Each is played once."""

    def __init__(self, mechanism: Mechanism, instance: Instance, seed: int) -> None:
        self.instance, self.seed = drawn(instance, seed), seed
        self._rule, self._delta = mechanism.inner, mechanism.delta
        self._known: dict[bytes, Floats] = {}

    def totals(self, bids: Floats) -> Floats:
        """Each agent's expected clicks, and its payment, from the rule inside any resampling."""
        if (key := bids.tobytes()) not in self._known:
            # The rule's coins must be independent of the draws that resample the bids.
            seed = self.seed if self._delta is None else self.seed + 2**61
            run = play(self._rule, self.instance, seed, bids)
            slots, places = by_slot(run, bids), run.shown.ravel() - NO_AD
            columns = slots.clicked.ravel(), slots.payment.ravel()
            sums = [np.bincount(places, column, len(bids) + 1)[1:] for column in columns]
            self._known[key] = np.array(sums)
        return self._known[key]

    @cached_property
    def factors(self) -> Floats:
        assert self._delta is not None
        return draw_factors(self.instance.agents, self._delta, coins(self.seed))

    def resampled(self, bids: Floats, factors: Floats | None = None) -> Floats:
        """The bids that the rule inside is given, by this seed's factors unless others are."""
        mirrored, factors = (
            self.instance.market.mirrored,
            self.factors if factors is None else factors,
        )
        moved: Floats = np.where(factors < 1, mirrored(scaled_bids(mirrored(bids), factors)), bids)
        return moved

    def wrapped(self, agent: int, bid: float) -> float:
        """The agent's clicks if its bid is `bid` after resampling, and the others' are drawn."""
        bids = self.resampled(self.instance.bids)
        bids[agent] = max(bid, sys.float_info.min)
        return float(self.totals(bids)[0, agent])
