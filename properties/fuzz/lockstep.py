"""Play two bids side by side, and choose the agent's clicks as the runs unfold."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mechanisms.play import Play
from properties import epic, monotonicity
from properties.fuzz.realisations import Realisation
from properties.fuzz.scope import Job
from properties.verdicts import Counterexample


class Pair(NamedTuple):
    """The agent bids `bids[agent]` in one run and `other` in the other, on the same coins."""

    bids: list[float]
    agent: int
    other: float
    seed: int = 0


class Outcome(NamedTuple):
    """A case is `close` if, once the runs have parted, each bid still wins some and loses some.

    The agent is `tempted` if in some round the opposite lie would have paid. `rounding` is the
    largest gain in a round that was within the tolerance.
    """

    rounds: int
    differing: list[int]
    close: bool
    candidate: Counterexample | None
    tempted: bool = False
    rounding: float = 0.0


def lockstep(job: Job, realisation: Realisation, pair: Pair, deny_from: float = 0) -> Outcome:
    """Stop at the first round in which the comparison fails. A candidate keeps the later rounds.

    The agent is given every click that counts against the rule. From round `deny_from` on it is
    also denied every click that counts for the rule; with infinite deny_from no click is changed.
    """
    mechanism, (bids, agent, other, seed) = job.mechanism, pair
    moved = [*bids[:agent], other, *bids[agent + 1 :]]
    first = Play(mechanism, bids, realisation.contexts, realisation.horizon, seed)
    second = Play(mechanism, moved, realisation.contexts, realisation.horizon, seed)
    choose_first, choose_second = first.choose, second.choose
    observe_first, observe_second = first.observe, second.observe
    agents, value, by_utility = len(bids), bids[agent], job.property == epic.NAME
    allowance, rounding = job.scope.allowance if by_utility else 0.0, 0.0
    clicks = bytearray(realisation.clicks.tobytes())
    adaptive, known = deny_from != np.inf, realisation.known
    total, differing = 0.0, []
    won_at_low = lost_at_high = tempted = False
    for row in range(0, len(clicks), agents):
        one, two = choose_first(), choose_second()
        if one != two:
            differing.append(first.round)
        if differing:
            won_at_low = won_at_low or one == two == agent
            lost_at_high = lost_at_high or (one != agent and two != agent)
        if (one == agent or two == agent) and (one != two or by_utility):
            if by_utility:
                stake = (two == agent) * (value - second.price)
                stake -= (one == agent) * (value - first.price)
                extra_click = (two == agent) - (one == agent)
                tempted = tempted or extra_click * (value - other) - stake > allowance
                if rounding < stake <= allowance:
                    rounding = stake
            else:
                stake = 1 if one == agent else -1
            free = adaptive and (known is None or not known[first.round, agent])
            if free and abs(stake) > allowance:
                if stake > 0:
                    clicks[row + agent] = 1
                elif first.round >= deny_from:
                    clicks[row + agent] = 0
            if stake and clicks[row + agent]:
                total += stake - allowance
            if total > 0:
                realisation = realisation._replace(
                    clicks=np.frombuffer(clicks, np.bool_).reshape(-1, agents)
                )
                candidate = replace(as_case(job, realisation, pair), round=first.round)
                return Outcome(2 * (first.round + 1), differing, False, candidate)
        observe_first(clicks[row + one])
        observe_second(clicks[row + two])
    close = won_at_low and lost_at_high
    return Outcome(2 * len(realisation.contexts), differing, close, None, tempted, rounding)


def as_case(job: Job, realisation: Realisation, pair: Pair) -> Counterexample:
    property, instance = job.property, realisation.instance(pair.bids)
    return Counterexample(
        property,
        instance,
        pair.agent,
        instance.rounds - 1,
        raised_bid=pair.other if property == monotonicity.NAME else None,
        misreport=pair.other if property == epic.NAME else None,
        seed=pair.seed,
        tolerance=None if property == monotonicity.NAME else job.scope.tolerance,
    )
