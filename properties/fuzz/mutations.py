"""Neighbours of a case. The search tries those of close contests; the shrinker, of failures."""

from collections.abc import Callable, Sequence
from random import Random
from typing import NamedTuple

import numpy as np

from mechanisms.instance import Floats, Levels, Realisation
from properties.fuzz.bids import Bidder
from properties.fuzz.realisations import Generator
from properties.fuzz.scope import Scope


class Contest(NamedTuple):
    """The agent bids `bids[agent]` or `other`, and that changed the winner in `differing`."""

    realisation: Realisation
    bids: list[float]
    agent: int
    other: float
    differing: Sequence[int] = ()


Mutation = Callable[[Contest], Contest]


class Mutator:
    """Every mutation stays inside the scope."""

    def __init__(self, random: Random, scope: Scope) -> None:
        self._random, self._scope = random, scope
        self.bidder, self.generator = Bidder(random, scope), Generator(random, scope)
        self._bold: list[tuple[int, Mutation]] = [(2, self._deviate)]
        self._gentle: list[tuple[int, Mutation]] = [(5, self._nudge_bid)]
        if scope.given is None or scope.given.bids is None:
            self._bold += [(4, self._new_clicks), (2, self._new_ending), (1, self._flip_clicks)]
            self._gentle += [(4, self._flip_clicks)]
        if scope.given is None:
            self._bold += [(4, self._new_contexts), (1, self._change_context)]
            self._gentle += [(5, self._change_context), (3, self._copy_context), (3, self._skip)]

    def bold(self, contest: Contest) -> Contest:
        """Keep what made the bids matter, and draw much of the rest again."""
        contest = self._one_of(self._bold)(self._cut(contest))
        if self._scope.given is None and self._random.random() < 0.75:
            contest = self._probe(contest)
        return contest

    def gentle(self, contest: Contest) -> Contest:
        return self._one_of(self._gentle)(contest)

    def _one_of(self, weighted: list[tuple[int, Mutation]]) -> Mutation:
        weights, mutations = zip(*weighted, strict=True)
        chosen: Mutation = self._random.choices(mutations, weights)[0]
        return chosen

    def _with(
        self, contest: Contest, contexts: Floats | None = None, clicks: Levels | None = None
    ) -> Contest:
        realisation, given = contest.realisation, self._scope.given
        contexts = realisation.contexts if contexts is None else contexts
        clicks = realisation.clicks if clicks is None else clicks
        if given is not None:
            clicks = given.clip(clicks)
        horizon = max(realisation.horizon, len(contexts))
        return Contest(
            realisation._replace(contexts=contexts, clicks=clicks, horizon=horizon), *contest[1:]
        )

    def _cut(self, contest: Contest) -> Contest:
        """End soon after the runs have parted, so that each try is cheap."""
        realisation, bids, agent, other, differing = contest
        differing = differing[: self._random.choice((3, 10, 30, 100))]
        end = differing[-1] + 1 + len(bids)
        cut = Contest(realisation, bids, agent, other, differing)
        return self._with(cut, realisation.contexts[:end], realisation.clicks[:end])

    def _probe(self, contest: Contest) -> Contest:
        """Put extreme contexts in the rounds that bids decide, and leave the learning alone."""
        contexts = contest.realisation.contexts.copy()
        contexts[list(contest.differing)] = self.generator.placed(
            self.generator.extremes(len(contest.differing), contexts.shape[-1]), len(contest.bids)
        )
        return self._with(contest, contexts=contexts)

    def _new_contexts(self, contest: Contest) -> Contest:
        rounds, *_, dim = contest.realisation.contexts.shape
        if self._random.random() < 0.5:
            dim = self._random.randint(*self._scope.dim)
        agents = len(contest.bids)
        contexts = self.generator.placed(self.generator.contexts(rounds, dim, agents), agents)
        return self._new_clicks(self._with(contest, contexts=contexts))

    def _new_clicks(self, contest: Contest) -> Contest:
        clicks = self.generator.clicks(contest.realisation.contexts, len(contest.bids))
        return self._with(contest, clicks=clicks)

    def _new_ending(self, contest: Contest) -> Contest:
        rounds = len(contest.realisation.contexts)
        start = self._random.choice((contest.differing[0], self._random.randrange(rounds)))
        return self._ending(contest, start, rounds)

    def aftermath(self, contest: Contest) -> Contest:
        """The same rounds until the runs part, and then a long stretch of other fortunes."""
        parted, agents = contest.differing[0] + 1, len(contest.bids)
        start = max(0, parted - self._random.choice((0, agents, 2 * agents)))
        rounds = int(parted * self._random.uniform(1.5, 5)) + 2 * agents
        return self._ending(contest, start, min(rounds, max(parted, self._scope.rounds[1])))

    def _ending(self, contest: Contest, start: int, rounds: int) -> Contest:
        realisation, given = contest.realisation, self._scope.given
        again = np.arange(rounds) % len(realisation.contexts)
        contexts = given.contexts[:rounds] if given else realisation.contexts[again]
        clicks = self.generator.clicks(contexts, len(contest.bids))
        clicks[:start] = realisation.clicks[:start]
        return self._with(contest, contexts, clicks)

    def _flip_clicks(self, contest: Contest) -> Contest:
        clicks, random = contest.realisation.clicks.copy(), self._random
        start, length = random.randrange(len(clicks)), random.choice((1, 1, 4, 12, len(clicks)))
        levels = self._scope.market.levels
        level = levels[-1 - int(random.random() * len(levels))]
        clicks[start : start + length, random.randrange(len(contest.bids))] = level
        return self._with(contest, clicks=clicks)

    def _change_context(self, contest: Contest) -> Contest:
        contexts, random = contest.realisation.contexts.copy(), self._random
        now = random.randrange(len(contexts))
        alike = (contexts == contexts[now]).reshape(len(contexts), -1).all(axis=1)
        rows = alike if random.random() < 0.8 else now
        if random.random() < 0.5:
            factors = np.reshape(
                [random.uniform(0.6, 1.5) for _ in contexts[now].flat], contexts[now].shape
            )
            contexts[rows] = (contexts[now] * factors).clip(*self._scope.contexts)
        else:
            fresh = np.array([self.generator.context(contexts.shape[-1])])
            contexts[rows] = self.generator.placed(fresh, len(contest.bids))[0]
        return self._with(contest, contexts=contexts)

    def _copy_context(self, contest: Contest) -> Contest:
        contexts, anywhere = contest.realisation.contexts.copy(), self._random.randrange
        contexts[anywhere(len(contexts))] = contexts[
            self._random.choice((-1, anywhere(len(contexts))))
        ]
        return self._with(contest, contexts=contexts)

    def _skip(self, contest: Contest) -> Contest:
        realisation, agents = contest.realisation, len(contest.bids)
        size = min(len(realisation.contexts) - 1, self._random.choice((1, agents, 2 * agents)))
        start = self._random.randrange(len(realisation.contexts) - size)
        gone = slice(start, start + size)
        return self._with(
            contest,
            np.delete(realisation.contexts, gone, 0),
            np.delete(realisation.clicks, gone, 0),
        )

    def _deviate(self, contest: Contest) -> Contest:
        if self._random.random() < 0.3:
            contest = contest._replace(agent=self._random.randrange(len(contest.bids)))
        return contest._replace(other=self.bidder.deviation(contest.bids, contest.agent))

    def _nudge_bid(self, contest: Contest) -> Contest:
        bids, random = [*contest.bids, contest.other], self._random
        index = random.choice((random.randrange(len(bids)), contest.agent, -1))
        index = index if self._scope.fixed_bids is None else -1
        bids[index] = (
            self.bidder.near(bids[index]) if random.random() < 0.6 else self.bidder.fresh()
        )
        return contest._replace(bids=bids[:-1], other=bids[-1])
