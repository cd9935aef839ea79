"""What a search needs to know of a rule, learned by playing it."""

import time
from dataclasses import replace
from random import Random

import numpy as np

from mechanisms.instance import Instance
from mechanisms.play import Play, play
from properties.search.bids import Bidder
from properties.search.realisations import ONSETS, Realiser
from properties.search.repeatable import require_independent, require_same
from properties.search.scope import Job, Scope

_PROBES = (12, 60, 300, 1_500, 8_000, 40_000)  # short first: the onset may grow with the horizon
_LOOKS = (1, 8, 40)


def first_look(job: Job, seconds: float) -> bool:
    """Whether the rule has prices. Run this in a new process, where leaked state shows best."""
    random, started = Random(job.seed), time.monotonic()
    for rounds in _LOOKS:
        one = _sample(job, random, rounds)
        first = play(job.mechanism, one)
        if time.monotonic() - started > seconds / 20:
            break  # a slow rule; the search checks again as it goes
        another = replace(
            one.with_bid(int(one.bids.argmax()), job.scope.bids[0]), clicks=~one.clicks
        )
        require_independent(job.mechanism, first, another)
        require_same(job.mechanism, first, play(job.mechanism, one), 0)
    return first.prices is not None


def _sample(job: Job, random: Random, rounds: int) -> Instance:
    least, most = job.scope.rounds
    scope, length = job.scope, max(least, min(rounds, most))
    world = Realiser(random, scope).draw(length, length)
    bids = [Bidder(random, scope.bids).uniform() for _ in range(world.clicks.shape[1])]
    fixed = scope.fixed_bids
    return world.instance(bids if fixed is None else fixed.tolist()).prefix(rounds)


def find_onset(job: Job, longest: int | None) -> int:
    """The first round in which bids change a winner, or 0 if they were not seen to.

    A rule that learns in batches ignores bids until then, so the search must run well past it.
    """
    least, most = job.scope.agents
    agents = max(least, min(3, most))
    for rounds in sorted({min(rounds, longest or rounds) for rounds in _PROBES}):
        if (onset := _first_difference(job, agents, rounds)) is not None:
            return onset
    return 0


def reaching(scope: Scope, onset: int) -> Scope:
    """The scope, with runs long enough for a rule that has this onset."""
    least, most = scope.rounds
    return replace(scope, rounds=(least, max(most, ONSETS * onset)), onset=onset)


def _first_difference(job: Job, agents: int, rounds: int) -> int | None:
    scope, given = job.scope, job.scope.given
    low, high = scope.bids
    bids = np.where(np.arange(agents) == 0, low + 0.9 * (high - low), low)
    both = [bids, np.roll(bids, 1)]
    if scope.fixed_bids is not None:  # only one agent may deviate
        both = [np.append(own, scope.fixed_bids[1:]) for own in (bids[0], low)]
    contexts = given.contexts[:rounds] if given else np.ones((rounds, scope.dim[0]))
    horizon = given.horizon if given else max(rounds, scope.rounds[0])
    plays = [Play(job.mechanism, b, contexts, horizon) for b in both]
    for now in range(len(contexts)):
        if plays[0].choose() != plays[1].choose():
            return now
        for game in plays:
            game.observe(1)
    return None
