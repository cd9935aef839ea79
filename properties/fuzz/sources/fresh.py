"""Independent cases, each with habits of its own. A few also check that the rule repeats itself."""

from itertools import count

import numpy as np

from mechanisms.instance import Realisation
from mechanisms.play import play
from properties.fuzz.mutations import Contest
from properties.fuzz.player import Candidates, Cases, Player
from properties.fuzz.repeatable import require_same

_TINY = 16  # rounds
_REPEAT_EVERY = 16  # realisations


def cases(player: Player) -> Cases:
    least = player.scope.rounds[0]
    for number in count(1):
        realisation = player.generator.draw(least, player.longest)
        yield _case(player, realisation, repeated=number % _REPEAT_EVERY == 0)
        # A tiny run costs less to play than to draw, so it serves several sets of bids.
        for again in range(_TINY // len(realisation.contexts) if player.index else 0):
            own = _tossed(player, realisation) if again % 2 else realisation
            yield _case(player, own, repeated=False)


def _tossed(player: Player, realisation: Realisation) -> Realisation:
    """With every pattern of clicks as likely as another. Habits leave most patterns rare."""
    levels, given = np.array(player.scope.market.levels, np.uint8), player.scope.given
    clicks = levels[player.generator.rng.integers(len(levels), size=realisation.clicks.shape)]
    return realisation._replace(clicks=given.clip(clicks) if given else clicks)


def at_full_length(player: Player) -> Candidates:
    most = player.scope.rounds[1]
    return _case(player, player.generator.draw(most, most), repeated=False)


def _case(player: Player, realisation: Realisation, repeated: bool) -> Candidates:
    mechanism, seed = player.job.mechanism, player.seed()
    bids = player.bids(realisation.clicks.shape[1])
    before = play(mechanism, realisation.instance(bids), seed) if repeated else None
    yield from player.play(Contest(realisation, bids, *player.challenge(bids)))
    if before:
        require_same(mechanism, before, play(mechanism, before.instance, seed), seed)
