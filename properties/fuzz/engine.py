"""One chunk of the search. It depends on the job and its index alone, so any worker can run it."""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import cycle, islice
from math import copysign, inf

from mechanisms import journal
from mechanisms.instance import Realisation
from mechanisms.journal import Stopped
from mechanisms.play import play
from properties import exact
from properties.expectation import Unfinished
from properties.fuzz.confirmation import Confirmation
from properties.fuzz.edge_cases import EDGE_CASES, EdgeCase, EdgeCases
from properties.fuzz.ladder import Ladder
from properties.fuzz.lockstep import Pair, as_case, lockstep
from properties.fuzz.mutations import Contest, Mutator
from properties.fuzz.repeatable import require_repeat, require_same
from properties.fuzz.scope import Job, Tally
from properties.fuzz.strategy import search_strategy
from properties.fuzz.sweep import Sweep, knife_edge
from properties.fuzz.trees import summed
from properties.verdicts import Counterexample

CHUNK = 512
_SWEEP_SHARE = 0.04  # of the fresh cases
_TREE_SHARE = 0.3  # of them, for a rule whose expectations can be summed
_MUTATION_SHARE = 0.55  # of the rounds played outside extremes and the ladder
_EDGE_SHARE = 0.025  # of the mutations
_EDGE_STEPS = 6
_OPENING = 300  # cases at the start, fresh pairs and extremes: most faults fall to those
_OPENING_EXTREMES = 0.5  # of the rounds played in the opening
_LATER_EXTREMES = 0.08  # of the rounds played after it
_RAMP = 10  # an opening extreme is this many times shorter than those before it together
_STRETCHES = 10  # of the ladder, in a chunk
_LADDER_SHARE = 0.1  # of the rounds played
_RAISES = 48  # cases at the start that only raise a fixed bid, which reads best in a report
_TINY = 16  # rounds
_REPEAT_EVERY = 32  # cases
_PROBE_EVERY = 8  # chunks
_SCREENING_ROUNDS = 6000  # a chunk may spend these on candidates, and as many again as it plays

Candidates = Iterator[Counterexample]


def search_chunks(job: Job, chunks: list[tuple[int, int]]) -> Tally:
    """Run each (index, cases) in turn, until one finds something or the supervisor says stop."""
    total = Tally()
    with suppress(Stopped):
        for index, cases in chunks:
            chunk = _Chunk(job, index)
            try:
                chunk.run(cases)
            finally:
                total.add(chunk.tally)
            if total.found:
                break
            if index < 2 or index % _PROBE_EVERY == 0:
                for probe in job.probes:
                    require_repeat(job.mechanism, probe)
    total.stray = journal.current.stray
    return total


class _Chunk:
    def __init__(self, job: Job, index: int) -> None:
        self.job, self.index, self.tally = job, index, Tally()
        self.random = random = job.random(str(index))
        self.mutator = Mutator(random, job.scope)
        self.bidder, self.generator = self.mutator.bidder, self.mutator.generator
        # The shares 1/2, 1/6, 1/12, ... add up to 1 over any number of chunks.
        false_alarm = job.false_alarm / ((index + 1) * (index + 2))
        self.confirmation = Confirmation(job, random, false_alarm, effort=min(1, (index + 1) / 8))
        self.contests: deque[Contest] = deque(maxlen=8)
        self.edge_cases = EdgeCases(random, job.scope, self.mutator)
        self.mutated_rounds = self.extreme_rounds = self.ladder_rounds = 0
        self.differed = False  # in the case being played
        self.sizes: set[tuple[int, ...]] = set()

    def run(self, cases: int) -> None:
        tally = self.tally
        if self.job.scope.instances is not None:
            return search_strategy(self.job, self.index, cases, tally, self.confirmation)
        try:
            for candidates in islice(self._cases(min(_OPENING, cases * 3 // 4)), cases):
                for candidate in candidates:
                    # Screening a randomised rule's candidates must leave time to look for others.
                    if self.confirmation.rounds <= tally.rounds + _SCREENING_ROUNDS:
                        tally.found = self.confirmation.follow(candidate)
                    if tally.found:
                        break
                    tally.candidates += 1
                tally.cases += 1
                tally.differed += self.differed
                self.differed = False
                if tally.found:
                    return
        except Unfinished:
            tally.unfinished = True
            raise
        finally:
            columns = zip(*self.sizes, strict=True)
            for name, seen in zip(("agents", "rounds", "dim"), columns, strict=False):
                tally.cover(name, min(seen), max(seen))

    def _cases(self, opening: int) -> Iterator[Candidates]:
        """Each case is played as its candidates are asked for."""
        tally, random, (least, most) = self.tally, self.random, self.job.scope.rounds
        free = self.job.scope.given is None and not self._anchored()
        extremes = cycle(EDGE_CASES)
        while self.index == 0 and tally.cases < opening:
            if free and self.extreme_rounds <= _OPENING_EXTREMES * tally.rounds + 30:
                yield self._extreme(next(extremes), 6 + self.extreme_rounds // _RAMP)
                continue
            # No one case should cost much more than those before it together.
            longest = max(least, min(most, 6 + tally.rounds // 6))
            realisation = self.generator.draw(min(longest, max(least, 2)), longest)
            yield self._fresh(realisation, sweep=False)
        yield self._fresh(self.generator.draw(most, most), sweep=False)
        stretches = deque(() if self._anchored() else range(_STRETCHES))
        while True:
            if stretches and self.ladder_rounds < _LADDER_SHARE * tally.rounds:
                yield self._climb(self.index * _STRETCHES + stretches.popleft())
            realisation = self.generator.draw(least, most)
            # A tiny run costs less to play than to draw, so it serves several sets of bids.
            for _ in range(1 + _TINY // len(realisation.contexts)):
                yield self._fresh(realisation, sweep=random.random() < _SWEEP_SHARE)
            if free and self.extreme_rounds < _LATER_EXTREMES * tally.rounds:
                yield self._extreme(self.edge_cases.vary(), int(most ** (random.random() ** 0.7)))
            staged = self.extreme_rounds + self.ladder_rounds
            while self.contests and self.mutated_rounds < _MUTATION_SHARE * (tally.rounds - staged):
                before = tally.rounds
                yield from map(self._contest, self._neighbours(random.choice(self.contests)))
                self.mutated_rounds += tally.rounds - before

    def _neighbours(self, contest: Contest) -> list[Contest]:
        if self._anchored() or self.random.random() > _EDGE_SHARE:
            return [self.mutator.bold(contest)]
        edge = knife_edge(self.job, contest, self._seed(), _EDGE_STEPS)
        self.tally.rounds += (_EDGE_STEPS + 2) * (contest.differing[0] + 1)
        return [self.mutator.aftermath(edge) for _ in range(_EDGE_STEPS)]

    def _extreme(self, extreme: EdgeCase, rounds: int) -> Candidates:
        least, most = self.job.scope.rounds
        contest = self.edge_cases.contest(extreme, max(least, min(most, rounds)))
        before = self.tally.rounds
        yield from self._staged(contest, self._seed())
        self.extreme_rounds += self.tally.rounds - before

    def _climb(self, number: int) -> Candidates:
        ladder, seed, before = Ladder(self.job, self.random), self._seed(), self.tally.rounds
        for contest in ladder.climb(number, seed):
            yield from self._staged(contest, seed)
        self.tally.rounds += ladder.rounds
        self.ladder_rounds += self.tally.rounds - before

    def _staged(self, contest: Contest, seed: int) -> Candidates:
        """Play a contest that was set up with care, with the clicks against the rule throughout."""
        if self.job.property.other_bid is None:
            return self._single(contest.realisation, contest.bids, seed)
        return self._compare(contest, seed, deny_from=0, keep=False)

    def _fresh(self, realisation: Realisation, sweep: bool) -> Candidates:
        mechanism, seed = self.job.mechanism, self._seed()
        bids = self._bids(realisation.clicks.shape[1])
        checked = self.tally.cases % _REPEAT_EVERY == _REPEAT_EVERY - 1
        before = play(mechanism, realisation.instance(bids), seed) if checked else None
        if self.job.property.other_bid is None:
            yield from self._single(realisation, bids, seed)
        elif sweep:
            yield from self._sweep(realisation, bids, self.random.randrange(len(bids)), seed)
        else:
            agent, other = self.bidder.challenge(bids)
            if self._anchored() and self.index == 0 and self.tally.cases < _RAISES:
                other = self.bidder.clip(max(other, bids[agent] ** 2 / other))
            if (
                self.job.statistical
                and exact.is_exact(mechanism)
                and self.random.random() < _TREE_SHARE
            ):
                yield from self._summed(realisation, bids, agent, other)
            else:
                yield from self._contest(Contest(realisation, bids, agent, other))
        if before:
            require_same(mechanism, before, play(mechanism, before.instance, seed), seed)

    def _summed(
        self, realisation: Realisation, bids: list[float], agent: int, other: float
    ) -> Candidates:
        if self.job.scope.distinct(bids[agent], other):
            low, high = sorted((bids[agent], other))
            pair = self.random.choice(self._orientations(bids, agent, low, high, 0))
            found, rounds, differed = summed(self.job, as_case(self.job, realisation, pair))
            self.tally.rounds += rounds
            self.differed |= differed
            if found:
                yield found

    def _seed(self) -> int:
        return self.random.getrandbits(32) if self.job.mechanism.randomised else 0

    def _count(self, realisation: Realisation, rounds: int, differed: bool = False) -> None:
        self.tally.rounds += rounds
        self.differed |= differed
        self.sizes.add(
            (realisation.clicks.shape[1], len(realisation.contexts), realisation.contexts.shape[-1])
        )

    def _bids(self, agents: int) -> list[float]:
        scope = self.job.scope
        if scope.fixed_bids is not None:
            return [float(bid) for bid in scope.fixed_bids]
        if scope.given and scope.given.bids is not None and self.random.random() < 0.5:
            return [self.bidder.clip(float(bid)) for bid in scope.given.bids]
        return self.bidder.bids(agents)

    def _single(self, realisation: Realisation, bids: list[float], seed: int) -> Candidates:
        outcome = lockstep(self.job, realisation, Pair(bids, 0, 0, seed))
        self._count(realisation, outcome.rounds, bool(outcome.differing))
        self.tally.rounding = max(self.tally.rounding, outcome.rounding)
        if outcome.candidate:
            yield outcome.candidate

    def _contest(self, contest: Contest) -> Candidates:
        random = self.random.random
        deny_from = 0 if random() < 0.8 else random() * len(contest.realisation.contexts)
        return self._compare(contest, self._seed(), deny_from, keep=True)

    def _compare(self, contest: Contest, seed: int, deny_from: float, keep: bool) -> Candidates:
        realisation, bids, agent, other, _ = contest
        scope, own = self.job.scope, bids[agent]
        if own != other and not scope.distinct(own, other):
            other = self.bidder.clip(own + copysign(1.5 * scope.closest, other - own))
        while not scope.distinct(own, other):
            other = self.bidder.fresh()
        low, high = sorted((bids[agent], other))
        ways = self._orientations(bids, agent, low, high, seed)
        self.random.shuffle(ways)
        outcome = lockstep(self.job, realisation, ways[0], deny_from)
        self._count(realisation, outcome.rounds, bool(outcome.differing))
        self.tally.rounding = max(self.tally.rounding, outcome.rounding)
        if keep and outcome.close:
            self.contests.append(Contest(realisation, bids, agent, other, outcome.differing))
        if outcome.tempted and len(ways) > 1:
            outcome = lockstep(self.job, realisation, ways[1], deny_from)
            self.tally.rounds += outcome.rounds
        if outcome.candidate:
            yield outcome.candidate

    def _sweep(
        self, realisation: Realisation, bids: list[float], agent: int, seed: int
    ) -> Candidates:
        job, random, rounds = self.job, self.random, len(realisation.contexts)
        sweep = Sweep(job, realisation.instance(bids), agent, seed, job.property.priced)
        plays = max(3, min(24, 200 // rounds))
        sweep.add(bids[agent])
        for _ in range(plays):
            sweep.add(self.bidder.deviation(bids, agent))
        sweep.bisect(random, plays)
        self._count(realisation, rounds * len(sweep.runs), sweep.differed())
        for low, high in sweep.pairs(bids[agent] if self._anchored() else None):
            for pair in self._orientations(bids, agent, low, high, seed):
                runs = sweep.runs[pair.bids[agent]], sweep.runs[pair.other]
                case = as_case(job, realisation, pair)
                levels = realisation.market.levels
                least = job.scope.allowance if job.property.priced else 0
                if any(job.property.losses(case, runs, level).max() > least for level in levels):
                    # It fails as it stands, or it may once the clicks are chosen against it.
                    fails = job.property.losses(case, runs).cumsum().max() > least
                    outcome = lockstep(job, realisation, pair, inf if fails else 0)
                    self.tally.rounds += outcome.rounds
                    if outcome.candidate:
                        yield outcome.candidate

    def _anchored(self) -> bool:
        return self.job.scope.fixed_bids is not None

    def _orientations(
        self, bids: list[float], agent: int, low: float, high: float, seed: int
    ) -> list[Pair]:
        """A misreport may go either way, unless the value is fixed."""
        ways = [(low, high)]
        if self.job.property.other_bid == "misreport":
            ways = [(low, high), (high, low)]
            if self._anchored():
                ways = [way for way in ways if way[0] == bids[agent]]
        return [
            Pair([*bids[:agent], own, *bids[agent + 1 :]], agent, other, seed)
            for own, other in ways
        ]
