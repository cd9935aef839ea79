"""What the sources of cases share: ways to draw a case, to play it, and to count it."""

from collections import deque
from collections.abc import Iterator
from math import copysign
from random import Random

import numpy as np

from mechanisms.instance import Realisation
from mechanisms.play import Play, recorded
from mechanisms.run import NO_AD
from properties.fuzz.lockstep import Outcome, Pair, lockstep
from properties.fuzz.mutations import Contest, Mutator
from properties.fuzz.scope import Job, Tally
from properties.verdicts import Counterexample

Candidates = Iterator[Counterexample]  # one case, which is played as they are asked for
Cases = Iterator[Candidates | None]  # what a source gives: None if it has no case just now

_SET_UP = 12  # rounds, which take as long as drawing a case and building its rules
_AGENTS_A_ROUND = 32  # that double the cost of a round
_KEPT_CONTESTS = 8
_GENEROUS_SHARE = 0.2  # of the cases, in which the agent keeps its clicks for a while
_RAISES = 48  # cases
_RAMP = 6  # in the first chunk, a case is this many times shorter than those before it together


class Player:
    """`work` is about the time spent, in rounds. `contests` are the latest close ones, and
    `indirect` the latest in which a bid changed a round of others.

    `differed`, `close` and `paid` are about the case being played: whether the bids changed a
    winner, whether the contest was close, and whether they changed a round of others.
    """

    def __init__(self, job: Job, index: int, random: Random) -> None:
        self.job, self.scope, self.index, self.random = job, job.scope, index, random
        self.mutator = Mutator(random, job.scope)
        self.bidder, self.generator = self.mutator.bidder, self.mutator.generator
        self.tally, self.work = Tally(), 0.0
        self.contests: deque[Contest] = deque(maxlen=_KEPT_CONTESTS)
        self.indirect: deque[Contest] = deque(maxlen=_KEPT_CONTESTS)
        self.sizes: set[tuple[int, int, int]] = set()
        self.differed = self.paid = self.close = False
        self.anchored = job.scope.fixed_bids is not None
        self.free = job.scope.given is None and not self.anchored

    @property
    def longest(self) -> int:
        """The search starts short: most faults need few rounds, and the rule may be slow."""
        least, most = self.scope.rounds
        return most if self.index else max(least, min(most, _RAMP + self.tally.rounds // _RAMP))

    def seed(self) -> int:
        return self.random.getrandbits(32) if self.job.mechanism.randomised else 0

    def bids(self, agents: int) -> list[float]:
        scope = self.scope
        if scope.fixed_bids is not None:
            return [float(bid) for bid in scope.fixed_bids]
        if scope.given and scope.given.bids is not None and self.random.random() < 0.5:
            return [self.bidder.clip(float(bid)) for bid in scope.given.bids]
        return self.bidder.bids(agents)

    def challenge(self, bids: list[float]) -> tuple[int, float]:
        """An agent and its other bid. A fixed bid is at first only raised, which reads best."""
        agent, other = self.bidder.challenge(bids)
        if self.anchored and self.index == 0 and self.tally.cases < _RAISES:
            other = self.bidder.clip(max(other, bids[agent] / other * bids[agent]))
        return agent, other

    def count(self, realisation: Realisation, rounds: int, differed: bool = False) -> None:
        length, agents = realisation.clicks.shape
        self.tally.rounds += rounds
        self.work += _SET_UP + rounds * (1 + agents / _AGENTS_A_ROUND)
        self.differed |= differed
        self.sizes.add((agents, length, realisation.contexts.shape[-1]))

    def impressions(self, realisation: Realisation, bids: list[float], seed: int) -> list[int]:
        """How often each agent is shown in one play."""
        shown, _ = recorded(
            Play(self.job.mechanism, bids, realisation, seed), realisation.market.slots
        )
        self.count(realisation, len(shown))
        counts: list[int] = np.bincount(shown[shown != NO_AD], minlength=len(bids)).tolist()
        return counts

    def lockstep(self, realisation: Realisation, pair: Pair, deny_from: float) -> Outcome:
        outcome = lockstep(self.job, realisation, pair, deny_from)
        self.count(realisation, outcome.rounds, bool(outcome.differing))
        self.tally.rounding = max(self.tally.rounding, outcome.rounding)
        self.close, self.paid = outcome.close, self.paid or bool(outcome.indirect)
        return outcome

    def play(
        self, contest: Contest, seed: int | None = None, staged: bool = False, kept: bool = True
    ) -> Candidates:
        """A `staged` contest has the clicks against the rule throughout.

        One that is not staged is `kept`, if it is close, for its neighbours to be tried.
        """
        realisation, bids, agent, other, _ = contest
        seed, deny_from = self.seed() if seed is None else seed, 0.0
        if not staged and self.random.random() < _GENEROUS_SHARE:
            deny_from = self.random.random() * len(realisation.contexts)
        other = self._apart(bids[agent], other)
        for pair in self.pairs(bids, agent, other, seed):
            outcome = self.lockstep(realisation, pair, deny_from)
            if outcome.close and kept and not staged:
                self.contests.append(Contest(realisation, bids, agent, other, outcome.differing))
            if outcome.indirect and not staged:
                self.indirect.append(Contest(realisation, bids, agent, other, outcome.indirect))
            if outcome.candidate:
                yield outcome.candidate
            if not outcome.tempted:
                return

    def _apart(self, own: float, other: float) -> float:
        scope = self.scope
        if own != other and not scope.distinct(own, other):
            other = self.bidder.clip(own + copysign(1.5 * scope.closest, other - own))
        while not scope.distinct(own, other):
            other = self.bidder.fresh()
        return other

    def pairs(
        self, bids: list[float], agent: int, other: float, seed: int, own: float | None = None
    ) -> list[Pair]:
        """Ways to compare two bids. A misreport may go either way, unless the value is fixed."""
        own, kind = bids[agent] if own is None else own, self.job.property.other_bid
        ways = [(own, other)]
        if kind == "raised_bid":
            ways = [(min(own, other), max(own, other))]
        elif kind == "misreport":
            ways = self.random.sample([(own, other), (other, own)], 2)
            ways = [way for way in ways if way[0] == bids[agent] or not self.anchored]
        return [Pair([*bids[:agent], a, *bids[agent + 1 :]], agent, b, seed) for a, b in ways]
