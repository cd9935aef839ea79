"""Contests in which a bid changed a round that its agent won in neither run.

The bid has then reached the rule's state or its shortlist, and a fault is often near. So the users
that led there come again and again, a little changed, with new ones in between.
"""

import numpy as np

from properties.fuzz.mutations import Contest
from properties.fuzz.player import Cases, Player

_ECHOES = 4, 16  # in a case
_LEAD_IN = 4  # rounds, at most
_JITTERS = 0, 0, 0.02, 0.1  # of the range of contexts


def cases(player: Player) -> Cases:
    while player.scope.given is None and player.job.property.other_bid:
        contests = player.indirect
        yield player.play(_echoed(player, player.random.choice(contests))) if contests else None


def _echoed(player: Player, contest: Contest) -> Contest:
    random, generator, scope = player.random, player.generator, player.scope
    old, agents, now = contest.realisation, len(contest.bids), random.choice(contest.differing[:8])
    lead_in = np.arange(max(0, now - random.randint(0, _LEAD_IN)), now + 1)
    echo = np.append(lead_in, [-1] * random.randint(1, 2))  # -1 stands for a new user
    history = np.arange(lead_in[0] if random.random() < 0.5 else 0)
    rows = np.concatenate([history, np.tile(echo, random.randint(*_ECHOES))])
    rows = np.resize(rows, max(scope.rounds[0], min(len(rows), scope.rounds[1])))
    contexts, (low, high) = old.contexts[rows], scope.contexts
    later = contexts[len(history) + len(echo) :]
    later += generator.rng.normal(0, random.choice(_JITTERS) * (high - low), later.shape)
    fresh = generator.rng.random((int((rows < 0).sum()), contexts.shape[-1]))
    if len(fresh):
        contexts[rows < 0] = generator.placed(fresh, agents)
    horizon = max(len(rows), min(old.horizon, scope.rounds[1]))
    realisation = old._replace(
        contexts=contexts.clip(low, high), clicks=old.clicks[rows], horizon=horizon
    )
    other = contest.other
    if random.random() < 0.3:  # a smaller change has less to make up for
        other = (other + contest.bids[contest.agent]) / 2
    return Contest(realisation, contest.bids, contest.agent, other)
