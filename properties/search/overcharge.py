"""The search for EPIR, which needs only one play a case."""

from mechanisms.play import Play
from mechanisms.protocol import Mechanism
from mechanisms.run import NO_AD
from properties import epir
from properties.search.realisations import Realisation
from properties.verdicts import Counterexample


def overcharge(
    mechanism: Mechanism, world: Realisation, bids: list[float], seed: int
) -> Counterexample | None:
    """The first round that is priced above its winner's bid, and can be given a click."""
    game = Play(mechanism, bids, world.contexts, world.horizon, seed)
    clicks = world.clicks.tobytes()
    for row in range(0, len(clicks), len(bids)):
        winner = game.choose()
        if winner != NO_AD and game.price > bids[winner] + epir.ROUNDING:
            place = game.round, winner
            if world.known is None or not world.known[place] or world.clicks[place]:
                clicked = world.clicks.copy()
                clicked[place] = True  # the price was named before the click was seen
                instance = world._replace(clicks=clicked).instance(bids)
                return Counterexample(epir.NAME, instance, winner, 0, seed=seed).cut(game.round)
        game.observe(clicks[row + winner])
    return None
