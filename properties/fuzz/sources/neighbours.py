"""Neighbours of close contests: those in which each bid won some rounds and lost some."""

from properties.fuzz.player import Cases, Player
from properties.fuzz.sweep import knife_edge

_EDGE_SHARE = 0.025
_EDGE_STEPS = 6


def cases(player: Player) -> Cases:
    while player.job.property.other_bid:
        contest = player.random.choice(player.contests) if player.contests else None
        if contest is None:
            yield None
        elif player.anchored or player.random.random() > _EDGE_SHARE:
            yield player.play(player.mutator.bold(contest))
        else:
            edge = knife_edge(player.job, contest, player.seed(), _EDGE_STEPS)
            player.count(contest.realisation, (_EDGE_STEPS + 2) * (contest.differing[0] + 1))
            for _ in range(_EDGE_STEPS):
                yield player.play(player.mutator.aftermath(edge))
