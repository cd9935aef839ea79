"""Rivals whose bid × click rate is close, in a run whose users and click rates change in eras.

Faults of learning need a history: a dry spell and then a burst, or a leader that falls behind.
"""

from itertools import pairwise

import numpy as np

from mechanisms.instance import Floats, Realisation
from properties.fuzz.mutations import Contest
from properties.fuzz.player import Cases, Player

_SHORTEST = 10  # rounds, if the scope has room
_ERAS = 1, 2, 2, 3, 3, 4, 6
_NAMED_SHARE = 0.15  # of the lengths and of the bids, which follow a number in the rule's code
_UNRELATED_SHARE = 0.15  # of the bids, which are drawn as in any fresh case
_WIDE_SHARE = 0.05  # of the cases, which have more dimensions than usual
_SPREADS = 0.0, 0.003, 0.03, 0.03, 0.1, 0.3  # of the rivals' scores


def cases(player: Player) -> Cases:
    while player.scope.given is None and (player.index or not player.anchored):
        yield player.play(draw(player))


def draw(player: Player) -> Contest:
    random, (least, most) = player.random, player.scope.agents
    shortest = min(player.longest, max(_SHORTEST, player.scope.rounds[0]))
    agents = min(most, least + random.choice((0, 1, 1, 2, 3, random.randint(0, most - least))))
    rates = click_rates(player, agents)
    rounds, named = (
        player.generator.length(shortest, player.longest),
        player.scope.constants_within(shortest, player.longest),
    )
    if named and random.random() < _NAMED_SHARE:
        rounds = min(player.longest, int(random.choice(named) * random.uniform(1.5, 5)))
    return contest(player, eras(player, rounds, rates), rates)


def click_rates(player: Player, agents: int) -> Floats:
    rng = player.generator.rng
    rates: Floats = rng.uniform(0.05, 0.95, player.random.choice((1, agents))) * np.ones(agents)
    return rates


def contest(player: Player, realisation: Realisation, rates: Floats) -> Contest:
    """Close bids, or close products with the rates, and a change of any size in one of them."""
    random, bidder, agents = player.random, player.bidder, len(rates)
    named = player.scope.constants_within(*player.scope.bids)
    if named and not player.anchored and random.random() < _NAMED_SHARE:
        return _across(player, realisation, random.choice(named))
    if player.anchored or random.random() < _UNRELATED_SHARE:
        bids = player.bids(agents)
    else:
        level, spread = bidder.fresh(), random.choice(_SPREADS)
        shares = (
            (rates.min() / rates) ** player.scope.market.direction
            if random.random() < 0.5
            else np.ones(agents)
        )
        bids = [
            bidder.clip(level * share * (1 + spread * random.uniform(-1, 1)))
            for share in shares.tolist()
        ]
    agent = random.randrange(agents)
    other = bidder.clip(
        bids[agent] * (1 + 10 ** random.uniform(-2.5, 0.2)) ** random.choice((1, 1, -1))
    )
    return Contest(realisation, bids, agent, other)


def _across(player: Player, realisation: Realisation, threshold: float) -> Contest:
    """The leader of a close field crosses a number that the rule's code names."""
    random, clip, way = player.random, player.bidder.clip, player.scope.market.direction
    gap = way * 10 ** random.uniform(-4, -1)
    bids = [
        clip(threshold * (1 - gap * random.random())) for _ in range(realisation.clicks.shape[1])
    ]
    agent = bids.index(max(bids) if way > 0 else min(bids))
    return Contest(
        realisation, bids, agent, clip(threshold * (1 + gap * random.choice((0, 0.1, 1))))
    )


def eras(player: Player, rounds: int, rates: Floats) -> Realisation:
    random, generator, agents = player.random, player.generator, len(rates)
    least, most = player.scope.dim
    wide = player.index and random.random() < _WIDE_SHARE
    dim = random.randint(least, player.scope.widest("dim") if wide else most)
    contexts, chances = generator.rng.random((rounds, dim)), np.empty((rounds, agents))
    ends = sorted(_end_of_era(player, rounds) for _ in range(random.choice(_ERAS) - 1))
    for start, end in pairwise([0, *ends, rounds]):
        users = random.random()
        if users < 0.25 and start:
            contexts[start:end] = contexts[random.randrange(start)]
        elif users < 0.45 and start < end:
            contexts[start:end] = generator.contexts(end - start, dim, agents)
        fortunes = (
            rates,
            rates,
            0,
            1,
            generator.rng.random(agents),
            generator.rng.integers(2, size=agents),
        )
        # One user who comes again and again mostly does one thing.
        chances[start:end] = random.choice((*fortunes, 1, 1, 1, 0) if users < 0.25 else fortunes)
    return generator.realisation(contexts, generator.levels(chances, *chances.shape), rounds)


def _end_of_era(player: Player, rounds: int) -> int:
    """Anywhere, or soon after a count that the rule's code names has been reached."""
    random, counts = player.random, player.scope.constants_within(4, rounds)
    if counts and random.random() < 0.4:
        return min(rounds, int(random.choice(counts) * random.choice((1, random.uniform(1, 3)))))
    return random.randrange(rounds)
