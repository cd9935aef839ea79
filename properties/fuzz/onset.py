"""When bids first matter to a rule, which decides how long the search's runs must be."""

from dataclasses import replace

import numpy as np

from mechanisms.play import Play
from properties.fuzz.realisations import ONSETS
from properties.fuzz.scope import Job, Scope

_PROBES = (12, 60, 300, 1_500, 8_000, 40_000)  # short first: the onset may grow with the horizon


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
