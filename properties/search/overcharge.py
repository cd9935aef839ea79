"""The search for EPIR, which needs only one play a case."""

from dataclasses import replace

from mechanisms.play import Play
from mechanisms.run import NO_AD
from properties.search.lockstep import Outcome, Pair, as_case
from properties.search.realisations import Realisation
from properties.search.scope import Job


def overcharge(job: Job, world: Realisation, bids: list[float], seed: int) -> Outcome:
    """The lead is the first round that is priced above its winner's bid, and can be given a click.

    `differing` holds the rounds that were not free.
    """
    game = Play(job.mechanism, bids, world.contexts, world.horizon, seed)
    clicks, allowance = world.clicks.tobytes(), job.scope.allowance
    charged, rounding = [], 0.0
    for row in range(0, len(clicks), len(bids)):
        winner = game.choose()
        if game.price:
            charged.append(game.round)
        if winner != NO_AD and (excess := game.price - bids[winner]) > rounding:
            place = game.round, winner
            if excess <= allowance:
                rounding = excess
            elif world.known is None or not world.known[place] or world.clicks[place]:
                clicked = world.clicks.copy()
                clicked[place] = True  # the price was named before the click was seen
                lead = as_case(job, world._replace(clicks=clicked), Pair(bids, winner, 0, seed))
                lead = replace(lead.cut(game.round), price=game.price)
                return Outcome(len(world.contexts), charged, False, lead)
        game.observe(clicks[row + winner])
    return Outcome(len(world.contexts), charged, False, None, rounding=rounding)
