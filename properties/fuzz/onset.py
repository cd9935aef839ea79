"""When bids first matter to a rule, which decides how long the search's runs must be."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mechanisms.answers import draw
from mechanisms.coins import coins
from mechanisms.instance import Floats, Realisation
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
    if scope.market.reverse:
        bids = (low + high - bids).clip(low, high)
    both = [bids, np.roll(bids, 1)]
    if scope.fixed_bids is not None:  # only one agent may deviate
        both = [np.append(own, scope.fixed_bids[1:]) for own in (high, low)]
    rows = (rounds, agents) if scope.ad_contexts else (rounds,)
    contexts = (
        given.contexts[:rounds] if given else np.full((*rows, scope.dim[0]), scope.contexts[1])
    )
    clicks = np.full((len(contexts), agents), scope.market.slots, np.uint8)
    horizon = given.horizon if given else max(rounds, scope.rounds[0])
    realisation = Realisation(contexts, clicks, horizon, scope.market)
    pages = zip(*(_answers(job, own, realisation) for own in both), strict=True)
    return next((now for now, (one, two) in enumerate(pages) if one != two), None)


def _answers(job: Job, bids: Floats, realisation: Realisation) -> Iterator[object]:
    """A rule's `probabilities` count too: a slight change in them moves a winner only by luck."""
    chances: list[float] = []
    rng = coins(0)

    def pick(given: list[float]) -> int:
        chances[:] = given
        return draw(rng, given)

    for shown, _ in Play(job.mechanism, bids, realisation, pick=pick):
        yield shown, tuple(chances)
