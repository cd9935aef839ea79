"""Cases for a property in expectation over clicks: a world, an agent, and a few of its bids.

Every bid is played on the same few draws, and the pair that loses the most is the candidate.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from mechanisms.instance import Floats, Instance, Realisation, World
from mechanisms.market import Account
from mechanisms.play import play
from properties import traffic
from properties.catalogue import PREMISE
from properties.definition import Property
from properties.exact import Tree
from properties.fuzz import worlds
from properties.fuzz.player import Candidates, Player
from properties.fuzz.scope import Given, Job
from properties.verdicts import TOLERANCE, Counterexample

ATTEMPTS = 3  # worlds that are tried around one failure ex post
_OTHER_BIDS = 3
_DRAWS = 2
_TREE_ROUNDS = 64  # the largest tree that is summed for every bid
_PER_PLAY = 40  # rounds that take as long as building the rule and adding up its run


class _Loss(NamedTuple):
    """From bidding `own` where one could bid `other`, up to this round."""

    each_round: float
    own: float
    other: float
    round: int


def scouting(job: Job, seed: int) -> Job:
    """The ex-post search whose failures are worth trying in a world.

    What fails in expectation must fail on some realisation. Self-resampling can be gamed only where
    the rule inside loses clicks, which shows without the noise.
    """
    scope, given = replace(job.scope, drawn=False), job.scope.given
    if given and given.world:
        bids, rounds = np.ones(len(given.world.theta)), scope.rounds[1]
        start = traffic.start(given.world, bids, rounds, scope.market, given.labels)
        contexts, clicks, *_ = Realisation.of(traffic.drawn(start, seed, rounds))
        scope = replace(scope, given=Given(contexts, clicks, clicks, rounds, bids=given.bids))
    property = job.property.ex_post if job.mechanism.delta is None else PREMISE
    assert property
    return replace(job, mechanism=job.mechanism.inner, property=property, scope=scope)


def fresh(player: Player, at_full_length: bool) -> Candidates:
    least, most = player.scope.rounds
    rounds = most if at_full_length else player.generator.length(least, player.longest)
    horizon = rounds if player.random.random() < 0.75 else player.random.randint(rounds, most)
    world = _fixed(player) or worlds.fresh(player)
    bids = player.bids(len(world.theta))
    agent, other = player.challenge(bids)
    others = [other, *(player.bidder.deviation(bids, agent) for _ in range(_OTHER_BIDS - 1))]
    return _case(player, _instance(player, world, bids, rounds, horizon), agent, others)


def around(player: Player, failure: Counterexample, attempt: int) -> Candidates:
    """The bids and the length of a failure ex post, in a world like its realisation."""
    own, agent, other = failure.instance, failure.agent, failure.other_bid() or 0
    bids, fixed = own.bids.tolist(), player.scope.fixed_bids
    if fixed is not None and bids[agent] != fixed[agent]:  # the lower bid was the lie
        bids[agent], other = other, bids[agent]
    rounds = min(own.horizon, (failure.round + 1) * (1 + attempt))
    if player.job.property.over == "whole":  # the rule may act on the horizon that it is told
        rounds = max(rounds, player.scope.rounds[0]) if attempt else own.horizon
    world = _fixed(player) or worlds.around(player, own.prefix(failure.round + 1), attempt)
    return _case(player, _instance(player, world, bids, rounds, own.horizon), agent, [other])


def _fixed(player: Player) -> World | None:
    return player.scope.given.world if player.scope.given else None


def _instance(
    player: Player, world: World, bids: list[float], rounds: int, horizon: int
) -> Instance:
    """A total over all rounds needs them all, since the world goes on clicking."""
    scope, told = player.scope, rounds if player.job.property.over == "whole" else horizon
    start = traffic.start(
        world, bids, told, scope.market, scope.given.labels if scope.given else None
    )
    return traffic.drawn(start, player.random.getrandbits(32), rounds)


def _case(player: Player, instance: Instance, agent: int, others: list[float]) -> Candidates:
    property, bids = player.job.property, [float(instance.bids[agent])]
    for bid in others:
        if all(player.scope.distinct(bid, known) for known in bids):
            bids.append(bid)
    trees = _played(player, instance, agent, bids)
    accounts = {bid: traffic.expected(tree, agent, instance.bids) for bid, tree in trees.items()}
    lead = property if player.job.mechanism.delta is None else replace(PREMISE, over=property.over)
    if (worst := _worst(player, lead, accounts)) is None:
        return
    ways = [(worst.own, worst.other)]
    if lead is not property:
        ways = _ways(player, property, [bid for bid in bids if bid in ways[0]])
    for own, other in ways:
        key: Any = {property.other_bid: other}
        found = Counterexample(property.name, instance.with_bid(agent, own), agent, 0, **key)
        yield player.job.adopt(found).cut(worst.round)


def _played(player: Player, instance: Instance, agent: int, bids: list[float]) -> dict[float, Tree]:
    """For each bid, every course of the play if they are few, and otherwise some draws."""
    rule, first = player.job.mechanism.inner, player.random.getrandbits(32)
    vectors = [np.where(np.arange(instance.agents) == agent, bid, instance.bids) for bid in bids]
    draws = [instance, *(traffic.drawn(instance, first + i) for i in range(1, _DRAWS))]
    runs = [[play(rule, own, first + i, each) for i, own in enumerate(draws)] for each in vectors]
    differed = any(run.differs(runs[0][i]).any() for own in runs[1:] for i, run in enumerate(own))
    trees, plays = [[(1 / _DRAWS, run) for run in own] for own in runs], len(bids) * _DRAWS
    if differed and (whole := traffic.trees(rule, instance, vectors, _TREE_ROUNDS)):
        trees, plays = whole, plays + sum(map(len, whole))
    player.count(Realisation.of(instance), plays * instance.rounds, differed)
    player.work += plays * _PER_PLAY
    return dict(zip(bids, trees, strict=True))


def _ways(player: Player, property: Property, bids: Sequence[float]) -> list[tuple[float, float]]:
    """The pairs that the property compares. A fixed bid, which comes first, is in each."""
    pairs = [pair for pair in combinations(bids, 2) if pair[0] == bids[0] or not player.anchored]
    if property.other_bid == "raised_bid":
        return [(min(pair), max(pair)) for pair in pairs]
    return pairs if player.anchored else pairs + [(second, first) for first, second in pairs]


def _worst(player: Player, property: Property, accounts: dict[float, Account]) -> _Loss | None:
    """The largest loss for each round played, since a test needs draws in inverse proportion."""
    market, found = player.scope.market, []
    rounding = player.scope.allowance if property.priced else TOLERANCE
    for own, other in _ways(player, property, list(accounts)):
        both = (market.revalued(accounts[bid], own) for bid in (own, other))
        totals: Floats = np.cumsum(property.loss(market, *both))
        means = totals / np.arange(1, len(totals) + 1)
        end = len(means) - 1 if property.over == "whole" else int(means.argmax())
        if means[end] > rounding:
            found.append(_Loss(float(means[end]), own, other, end))
    return max(found, default=None)
