"""Dozens of agents, for rules with shortlists, shards and pages.

Most of a crowd never wins, so one play shows who does, and those move past their rivals.
"""

from itertools import pairwise

from mechanisms.instance import Realisation
from properties.fuzz.mutations import Contest
from properties.fuzz.player import Cases, Player
from properties.fuzz.scope import Scope
from properties.fuzz.sources import rivals

_ROUNDS = 12, 40  # of most runs
_TURNS = 12  # for each agent, in the others
_MOVES = 8  # on each realisation


def counts(scope: Scope) -> list[float]:
    return scope.constants_within(scope.agents[1], scope.widest("agents"))


def cases(player: Player) -> Cases:
    random, scope = player.random, player.scope
    usual, widest = scope.agents[1], scope.widest("agents")
    while player.index and widest > usual:
        named = counts(scope)
        if named and random.random() < 0.6:  # just past a count that the rule's code names
            agents = int(
                random.choice(named) * random.choice((1, 1, 1.2, 1.5, 2))
            ) + random.randint(1, 3)
        else:
            agents = round(usual * (widest / usual) ** random.random())
        agents = max(usual + 1, min(widest, agents))
        rounds = (
            random.randint(*_ROUNDS)
            if random.random() < 0.9
            else random.randint(agents, _TURNS * agents)
        )
        rates = rivals.click_rates(player, agents)
        realisation = rivals.eras(player, max(scope.rounds[0], min(scope.rounds[1], rounds)), rates)
        bids, seed = _bids(player, agents), player.seed()
        shown = player.impressions(realisation, bids, seed)
        winners = [agent for agent in range(agents) if shown[agent]] or [0]
        for _ in range(_MOVES):
            yield player.play(_move(player, realisation, bids, random.choice(winners)), seed)


def _bids(player: Player, agents: int) -> list[float]:
    random, bidder = player.random, player.bidder
    if random.random() < 0.25:
        return bidder.bids(agents)
    level, spread, weak = (
        bidder.uniform(),
        10 ** random.uniform(-3, -0.3),
        random.choice((0, 0, 0.3)),
    )
    shares = (
        random.uniform(1 - spread, 1) * (random.random() if random.random() < weak else 1)
        for _ in range(agents)
    )
    return [bidder.facing(bidder.clip(level * share)) for share in shares]


def _move(player: Player, realisation: Realisation, bids: list[float], agent: int) -> Contest:
    """The agent moves from its own place to another, or crosses one place in the order of bids."""
    random, near = player.random, player.bidder.near
    others = sorted([*bids[:agent], *bids[agent + 1 :]], reverse=not player.scope.market.reverse)
    way = player.scope.market.direction
    ends = [near(others[0], way), *others, near(others[-1], -way)]
    places = [(above + below) / 2 for above, below in pairwise(ends)]  # from the best
    if random.random() < 0.4:
        other = random.choice((places[0], places[-1], *random.choices(places, k=3)))
        return Contest(realisation, bids, agent, other)
    named = [int(count) for count in player.scope.constants_within(2, len(others))]
    place = (
        random.choice(named) if named and random.random() < 0.7 else random.randint(1, len(others))
    )
    moved = [*bids[:agent], places[place], *bids[agent + 1 :]]
    return Contest(realisation, moved, agent, places[place - 1])
