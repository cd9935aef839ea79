"""One agent's bid swept over a realisation, and bisected wherever the run changes."""

from math import inf

from mechanisms.instance import Realisation
from properties.fuzz.lockstep import as_case
from properties.fuzz.player import Candidates, Cases, Player
from properties.fuzz.sources import rivals
from properties.fuzz.sweep import Sweep

_ROUNDS = 200  # that a sweep spends on its first bids, and again on bisection
_PLAYS = 3, 24  # at least and at most
_PER_PLAY = 4  # rounds, for building a rule
_WARM_UP = 30  # a sweep waits until runs may be this long, for the sake of slow rules


def cases(player: Player) -> Cases:
    least, most = player.scope.rounds
    while player.job.property.other_bid:
        if player.longest < min(most, _WARM_UP):
            yield None
        elif player.free and player.random.random() < 0.5:
            realisation, bids, agent, *_ = rivals.draw(player)
            yield _sweep(player, realisation, bids, agent)
        else:
            realisation = player.generator.draw(least, player.longest)
            bids = player.bids(realisation.clicks.shape[1])
            yield _sweep(player, realisation, bids, player.random.randrange(len(bids)))


def _sweep(player: Player, realisation: Realisation, bids: list[float], agent: int) -> Candidates:
    job, seed, rounds = player.job, player.seed(), len(realisation.contexts)
    sweep = Sweep(job, realisation.instance(bids), agent, seed, job.property.priced)
    plays = max(_PLAYS[0], min(_PLAYS[1], _ROUNDS // rounds))
    sweep.add(bids[agent])
    for _ in range(plays):
        sweep.add(player.bidder.deviation(bids, agent))
    sweep.bisect(player.random, plays)
    player.count(realisation, rounds * len(sweep.runs), sweep.differed)
    player.work += _PER_PLAY * len(sweep.runs)
    least = job.scope.allowance if job.property.priced else 0
    for low, high in sweep.pairs(bids[agent] if player.anchored else None):
        for pair in player.pairs(bids, agent, high, seed, own=low):
            runs = sweep.runs[pair.bids[agent]], sweep.runs[pair.other]
            case, losses = as_case(job, realisation, pair), job.property.losses
            if any(losses(case, runs, level).max() > least for level in job.scope.market.levels):
                # It fails as it stands, or it may once the clicks are chosen against it.
                fails = losses(case, runs).cumsum().max() > least
                if found := player.lockstep(realisation, pair, inf if fails else 0).candidate:
                    yield found
