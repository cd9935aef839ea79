"""Thousands of rounds, for rules that refit, fill a buffer or use up a quota only late.

Few such runs fit in a budget, so the bids of each are first tried on its opening rounds.
"""

from properties.fuzz.mutations import Contest
from properties.fuzz.player import Candidates, Cases, Player
from properties.fuzz.scope import Scope
from properties.fuzz.sources import rivals

_OPENING, _ATTEMPTS = 60, 12
_DOUBLING_CHUNKS = 2  # in which the longest run doubles, so that a short search stays cheap


def counts(scope: Scope) -> list[float]:
    return scope.constants_within(scope.rounds[1] / 3, scope.widest("rounds"))


def cases(player: Player) -> Cases:
    usual, widest = player.scope.rounds[1], player.scope.widest("rounds")
    longest = min(widest, int(usual * 2 ** min(20, player.index / _DOUBLING_CHUNKS)))
    random, (least, most) = player.random, player.scope.agents
    while longest > usual:
        # Past a count that the rule's code names, or else with equal time for each scale.
        named = [count for count in counts(player.scope) if count < longest]
        if named and random.random() < 0.7:
            rounds = min(longest, int(random.choice(named) * random.uniform(1.1, 3)))
        else:
            rounds = int(1 / random.uniform(longest**-0.5, usual**-0.5) ** 2)
        # One run may cost more than a chunk's share, so it first waits its turn for part of that.
        player.work += 2 * rounds * random.random()
        yield None
        rates = rivals.click_rates(player, min(most, least + random.choice((0, 0, 1, 1, 2, 3))))
        realisation = rivals.eras(player, max(rounds, player.scope.rounds[0]), rates)
        yield _screened(
            player, [rivals.contest(player, realisation, rates) for _ in range(_ATTEMPTS)]
        )


def _screened(player: Player, contests: list[Contest]) -> Candidates:
    for contest in contests:
        opening = contest.realisation.prefix(_OPENING + 2 * player.scope.onset)
        yield from player.play(contest._replace(realisation=opening), staged=True)
        if player.close or player.job.property.other_bid is None:
            break
    yield from player.play(contest, kept=False)
