"""One chunk of the search. It depends on the job and its index alone, so any worker can run it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from math import inf
from random import Random

from mechanisms.journal import Stopped
from mechanisms.play import play
from properties import epic, epir
from properties.catalogue import COMPARISONS
from properties.expectation import NEGLIGIBLE
from properties.search.bids import Bidder, distinct
from properties.search.leads import Judge
from properties.search.lockstep import Pair, lockstep
from properties.search.realisations import Realisation, Realiser
from properties.search.repeatable import require_same
from properties.search.scope import Job, Tally
from properties.search.sweep import Sweep
from properties.verdicts import Counterexample

CHUNK = 128
_SWEEP_SHARE = 0.15
_REPEAT_EVERY = 32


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
    return total


class _Chunk:
    def __init__(self, job: Job, index: int) -> None:
        self.job, self.index, self.tally = job, index, Tally()
        self.random = random = Random(f"{job.seed} {job.property} {index}")
        self.bidder, self.realiser = Bidder(random, job.scope.bids), Realiser(random, job.scope)
        # The shares 1/2, 1/6, 1/12, ... add up to 1 over any number of chunks.
        self.judge = Judge(job, random, job.false_alarm / ((index + 1) * (index + 2)))

    def run(self, cases: int) -> None:
        tally, random = self.tally, self.random
        sizes = set()
        try:
            for number in range(cases):
                # The very first cases are short, since most faults need only a few rounds.
                world = self.realiser.draw(4 + number**2 // 8 if self.index == 0 else 2**62)
                self.lowering = self.index > 0 or number >= CHUNK // 4
                bids = self._bids(world.clicks.shape[1])
                seed = random.getrandbits(32) if self.job.mechanism.randomised else 0
                if number % _REPEAT_EVERY == _REPEAT_EVERY - 1:
                    instance = world.instance(bids)
                    before = play(self.job.mechanism, instance, seed)
                    self._case(world, bids, seed)
                    again = play(self.job.mechanism, instance, seed)
                    require_same(self.job.mechanism, before, again, seed)
                else:
                    self._case(world, bids, seed)
                tally.cases += 1
                sizes.add((len(bids), *world.contexts.shape))
                if tally.found:
                    return
        finally:
            for name, seen in zip(
                ("agents", "rounds", "dim"), zip(*sizes, strict=True), strict=False
            ):
                tally.cover(name, min(seen), max(seen))

    def _bids(self, agents: int) -> list[float]:
        scope = self.job.scope
        if scope.fixed_bids is not None:
            return [float(bid) for bid in scope.fixed_bids]
        if scope.given and scope.given.bids is not None and self.random.random() < 0.5:
            return [self.bidder.clip(float(bid)) for bid in scope.given.bids]
        return self.bidder.bids(agents)

    def _case(self, world: Realisation, bids: list[float], seed: int) -> None:
        if self.job.property == epir.NAME:
            leads = self._single(world, bids, seed)
        elif self.random.random() < _SWEEP_SHARE and (self.index or self.tally.cases >= 16):
            leads = self._sweep(world, bids, seed)
        else:
            leads = self._pair(world, bids, seed)
        for lead in leads:
            # Screening a randomised rule's leads must leave time to look for others.
            if self.judge.rounds <= 3 * self.tally.rounds + 2000:
                self.tally.found = self.judge.follow(lead)
            if self.tally.found:
                return
            self.tally.leads += 1

    def _single(self, world: Realisation, bids: list[float], seed: int) -> Iterator[Counterexample]:
        run = play(self.job.mechanism, world.instance(bids), seed)
        self.tally.rounds += len(run.shown)
        for now in epir.overpriced(run).nonzero()[0].tolist():
            winner = int(run.shown[now])
            if world.known is None or not world.known[now, winner] or world.clicks[now, winner]:
                clicks = world.clicks.copy()
                clicks[now, winner] = True  # the price was named before the click was seen
                instance = replace(run.instance, clicks=clicks)
                yield Counterexample(epir.NAME, instance, winner, now, seed=seed).cut(now)

    def _pair(self, world: Realisation, bids: list[float], seed: int) -> Iterator[Counterexample]:
        random = self.random
        agent = random.randrange(len(bids))
        own = bids[agent]
        for _ in range(20):
            other = self.bidder.deviation(bids, agent)
            if distinct(own, other) and (other > own or self.lowering or not self._anchored()):
                break
        low, high = sorted((own, other))
        pair = random.choice(self._orientations(bids, agent, low, high, seed))
        patience = 0 if random.random() < 0.8 else random.random() * len(world.contexts)
        outcome = lockstep(self.job.mechanism, self.job.property, world, pair, patience)
        self.tally.rounds += outcome.rounds
        self.tally.differed += outcome.differed
        if outcome.lead and distinct(own, other):
            yield outcome.lead

    def _sweep(self, world: Realisation, bids: list[float], seed: int) -> Iterator[Counterexample]:
        job, random, rounds = self.job, self.random, len(world.contexts)
        agent = random.randrange(len(bids))
        sweep = Sweep(job.mechanism, world.instance(bids), agent, seed, job.property == epic.NAME)
        plays = max(3, min(24, 200 // rounds))
        sweep.add(bids[agent])
        for _ in range(plays):
            sweep.add(self.bidder.deviation(bids, agent))
        sweep.bisect(random, plays)
        self.tally.rounds += rounds * len(sweep.runs)
        self.tally.differed += sweep.differed()
        for low, high in sweep.pairs(bids[agent] if self._anchored() else None):
            for pair in self._orientations(bids, agent, low, high, seed):
                runs = sweep.runs[pair.bids[agent]], sweep.runs[pair.other]
                stakes = COMPARISONS[job.property].stakes(agent, *runs)
                if stakes.max() > NEGLIGIBLE:
                    # It fails as it stands, or it may once the clicks are chosen against it.
                    fails = (stakes * world.clicks[:, agent]).cumsum().max() > NEGLIGIBLE
                    outcome = lockstep(
                        job.mechanism, job.property, world, pair, inf if fails else 0
                    )
                    self.tally.rounds += outcome.rounds
                    if outcome.lead:
                        yield outcome.lead

    def _anchored(self) -> bool:
        return self.job.scope.fixed_bids is not None

    def _orientations(
        self, bids: list[float], agent: int, low: float, high: float, seed: int
    ) -> list[Pair]:
        """Monotonicity raises the bid. A lie may go either way, unless the value is fixed."""
        ways = [(low, high)]
        if self.job.property == epic.NAME:
            ways = [(low, high), (high, low)]
            if self._anchored():
                ways = [way for way in ways if way[0] == bids[agent]]
        return [
            Pair([*bids[:agent], own, *bids[agent + 1 :]], agent, other, seed)
            for own, other in ways
        ]
