"""The search for EPIR, which needs only one play a case."""

from dataclasses import replace

from mechanisms.play import Play
from mechanisms.run import NO_AD
from properties.fuzz.lockstep import Outcome, Pair, as_case
from properties.fuzz.realisations import Realisation
from properties.fuzz.scope import Job


def overcharge(job: Job, realisation: Realisation, bids: list[float], seed: int) -> Outcome:
    """Finds the first round that is priced above its winner's bid, and can be given a click.

    `differing` holds the rounds that were not free.
    """
    game = Play(job.mechanism, bids, realisation.contexts, realisation.horizon, seed)
    clicks, allowance = realisation.clicks.tobytes(), job.scope.allowance
    charged, rounding = [], 0.0
    for row in range(0, len(clicks), len(bids)):
        winner = game.choose()
        if game.price:
            charged.append(game.round)
        if winner != NO_AD and (excess := game.price - bids[winner]) > rounding:
            place = game.round, winner
            if excess <= allowance:
                rounding = excess
            elif (
                realisation.known is None
                or not realisation.known[place]
                or realisation.clicks[place]
            ):
                clicked = realisation.clicks.copy()
                clicked[place] = True  # the price was named before the click was seen
                candidate = as_case(
                    job, realisation._replace(clicks=clicked), Pair(bids, winner, 0, seed)
                )
                candidate = replace(candidate.cut(game.round), price=game.price)
                return Outcome(len(realisation.contexts), charged, False, candidate)
        game.observe(clicks[row + winner])
    return Outcome(len(realisation.contexts), charged, False, None, rounding=rounding)
