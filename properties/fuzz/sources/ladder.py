"""Climb the whole range of bids in small steps, with a rival just behind at every one.

A narrow band of mistreated bids shows only to a raise that enters it while a rival is close
enough to profit. Random draws wait long for both; the ladder visits every band in turn.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from random import Random

from mechanisms.instance import Realisation
from mechanisms.play import Play
from properties.fuzz.bids import Bidder
from properties.fuzz.mutations import Contest
from properties.fuzz.player import Candidates, Cases, Player
from properties.fuzz.realisations import Generator
from properties.fuzz.scope import Job

_RUNGS = 20  # steps in a stretch, which is climbed on one realisation
_PASSES = (50, 50, 250)  # stretches in each pass over the range
_STRIDE = 31  # shares no factor with those, so a pass visits each stretch once, out of order
_ATTEMPTS = 4
_STRETCHES = 10  # in a chunk
_WARM_UP = 100  # it waits until runs may be this long, for the sake of slow rules


def stretch(span: tuple[float, float], number: int, seed: int) -> list[float]:
    """The bids of the search's `number`th stretch, from the lowest."""
    number %= sum(_PASSES)
    for stretches in _PASSES:
        if number < stretches:
            break
        number -= stretches
    (low, high), first = span, (_STRIDE * number + seed) % stretches * _RUNGS
    step = (high - low) / (stretches * _RUNGS)
    return [min(high, low + step * rung) for rung in range(first, first + _RUNGS + 1)]


def cases(player: Player) -> Cases:
    """Each chunk climbs its own stretches, as far as its time goes. A stretch is one case."""
    if player.anchored or not player.job.property.other_bid:
        return
    while player.longest < min(player.scope.rounds[1], _WARM_UP):
        yield None
    for number in range(_STRETCHES):
        yield _climb(player, player.index * _STRETCHES + number)


def _climb(player: Player, number: int) -> Candidates:
    ladder, seed = Ladder(player.job, player.random), player.seed()
    for contest in ladder.climb(number, seed):
        yield from player.play(contest, seed, staged=True)
    player.tally.rounds += ladder.rounds
    player.work += 1 + 2 * ladder.rounds  # its runs are so short that building them counts


class Ladder:
    """`rounds` is the work that it has spent on placing the rival."""

    def __init__(self, job: Job, random: Random) -> None:
        least, most = job.scope.agents
        self._job, self._random, self._agents = job, random, min(most, max(least, 2))
        self._generator = Generator(random, replace(job.scope, agents=(self._agents, self._agents)))
        self._facing, self.rounds = Bidder(random, job.scope).facing, 0

    def climb(self, number: int, seed: int) -> Iterator[Contest]:
        """A contest for each step. The agent only just wins its last round at the lower bid."""
        rungs = stretch(self._job.scope.bids, number, self._job.seed)
        duel = self._duel(rungs[0], seed)
        if duel is None:
            return
        realisation, agent, rival = duel
        (low, high), step = self._job.scope.bids, rungs[1] - rungs[0]

        def wins(own: float, against: float) -> bool:
            return self._wins(realisation, self._bids(agent, own, rival, against), agent, seed)[-1]

        beaten, unbeaten = low, high
        while unbeaten / beaten > 1 + max(1e-9, step / rungs[-1] / 4):
            middle = math.sqrt(beaten) * math.sqrt(unbeaten)
            beaten, unbeaten = (middle, unbeaten) if wins(rungs[0], middle) else (beaten, middle)
        for own, raised in pairwise(rungs):
            # The rival keeps in proportion, and drops back where the rule does not.
            for _ in range(_ATTEMPTS):
                if wins(own, beaten):
                    break
                beaten = max(low, beaten * (own / raised))
            yield Contest(
                realisation, self._bids(agent, own, rival, beaten), agent, self._facing(raised)
            )
            beaten = min(high, beaten * (raised / own))

    def _duel(self, own: float, seed: int) -> tuple[Realisation, int, int] | None:
        """A short run, an agent, and a rival whose bid decides if the agent wins the last round."""
        scope = self._job.scope
        rounds = min(scope.rounds[1], 2 * (scope.onset + self._agents))
        for _ in range(_ATTEMPTS if self._agents > 1 else 0):
            realisation = self._generator.draw(*[max(rounds, scope.rounds[0])] * 2).prefix(rounds)
            pair = self._random.sample(range(self._agents), 2)
            for agent, rival in pair, pair[::-1]:
                easy, hard = (
                    self._wins(realisation, self._bids(agent, own, rival, end), agent, seed)
                    for end in scope.bids
                )
                for now in range(rounds):
                    if easy[now] and not hard[now]:
                        return realisation.prefix(now + 1), agent, rival
        return None

    def _bids(self, agent: int, own: float, rival: int, against: float) -> list[float]:
        bids = [self._job.scope.bids[0]] * self._agents
        bids[agent], bids[rival] = own, against
        return [self._facing(bid) for bid in bids]

    def _wins(
        self, realisation: Realisation, bids: list[float], agent: int, seed: int
    ) -> list[bool]:
        game = Play(self._job.mechanism, bids, realisation, seed)
        self.rounds += len(realisation.contexts)
        return [shown[0] == agent for shown, _ in game]
