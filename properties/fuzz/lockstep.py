"""Play a case, and choose the clicks against the rule as it unfolds. Two bids play side by side."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from typing import Any, NamedTuple

import numpy as np

from mechanisms.instance import Realisation
from mechanisms.play import Page, Play, recorded
from mechanisms.run import NO_AD, at_levels
from properties.fuzz.scope import Job
from properties.verdicts import Counterexample

Place = tuple[int, float]  # an agent's slot in a round, and its price


class Pair(NamedTuple):
    """The agent bids `bids[agent]` in one run and `other` in the other, on the same coins.

    A property of one run uses only the bids and the seed.
    """

    bids: list[float]
    agent: int
    other: float
    seed: int = 0


class Outcome(NamedTuple):
    """`differing` has the rounds in which the runs differ. One run's is empty if all was free.

    A case is `close` if, once the runs have parted, each bid still wins some and loses some. The
    agent is `tempted` if in some round the opposite lie would have paid. `rounding` is the largest
    loss in a round that was within the tolerance. In the `indirect` rounds the runs differ though
    the agent is shown in neither.
    """

    rounds: int
    differing: list[int]
    candidate: Counterexample | None
    rounding: float
    close: bool = False
    tempted: bool = False
    indirect: Sequence[int] = ()


class _Adversary:
    """Chooses the agents' clicks, and adds up their losses."""

    def __init__(self, job: Job, realisation: Realisation, pair: Pair, deny_from: float) -> None:
        self._job, self._realisation = job, realisation
        self._pair, self._deny_from = pair, deny_from
        self._allowance = job.scope.allowance if job.property.priced else 0.0
        self._adds_up, self._given = job.property.over != "round", job.scope.given
        self._known: dict[Any, tuple[dict[int, float], int]] = {}
        self._totals = [0.0] * len(pair.bids)
        self.clicks = bytearray(realisation.clicks.tobytes())
        self.rounding, self.tempted = 0.0, False
        self._lies = job.property.other_bid == "misreport"

    def _losses(self, agent: int, places: tuple[Place, ...]) -> tuple[dict[int, float], int]:
        """For each level of click, and the level that loses most."""
        market, loss = self._realisation.market, self._job.property.loss
        account, value, losses = market.account, self._pair.bids[agent], {}
        if len(places) == 1:
            losses = {
                level: loss(market, account(value, *places[0], level)) for level in market.levels
            }
        else:
            (slot, price), (then, charge), other = *places, self._pair.other
            for level in market.levels:
                losses[level] = loss(
                    market, account(value, slot, price, level), account(value, then, charge, level)
                )
                if level and self._lies and not self.tempted:
                    back = account(other, then, charge, level), account(other, slot, price, level)
                    self.tempted = loss(market, *back) > self._allowance
        worst = max(losses, key=losses.__getitem__)
        if self.rounding < losses[worst] <= self._allowance:
            self.rounding = losses[worst]
        self._known[agent, places] = losses, worst
        return losses, worst

    def fails(self, now: int, agent: int, places: tuple[Place, ...]) -> bool:
        """Choose the agent's click, given its place in each run. Is the property now violated?"""
        losses, worst = self._known.get((agent, places)) or self._losses(agent, places)
        cell, allowance = now * len(self._totals) + agent, self._allowance
        if self._deny_from != inf:
            if self._given:
                worst = max(self._given.levels(now, agent, losses), key=losses.__getitem__)
            matters = losses[worst] > allowance or (self._adds_up and now >= self._deny_from)
            if matters and losses[worst] - losses[self.clicks[cell]] > allowance / 2:
                self.clicks[cell] = worst
        loss = losses[self.clicks[cell]]
        if loss:
            self._totals[agent] = (loss - allowance) + (self._totals[agent] if self._adds_up else 0)
        return self._totals[agent] > 0

    def candidate(self, now: int, agent: int) -> Counterexample:
        clicks = np.frombuffer(self.clicks, np.uint8).reshape(-1, len(self._totals))
        pair, played = self._pair._replace(agent=agent), self._realisation._replace(clicks=clicks)
        return replace(as_case(self._job, played, pair), round=now)


def _place(page: Page, agent: int) -> Place:
    shown, prices = page
    if agent not in shown:
        return len(shown), 0.0
    slot = shown.index(agent)
    return slot, prices[slot] if prices else 0.0


def lockstep(job: Job, realisation: Realisation, pair: Pair, deny_from: float = 0) -> Outcome:
    """Stop at the first round in which the property fails. A candidate keeps the later rounds.

    The agent is given every click that counts against the rule. From round `deny_from` on it is
    also denied every click that counts for the rule; if that is infinite, no click is changed.
    """
    if job.property.other_bid is None:
        return _alone(job, realisation, pair, deny_from)
    adversary = _Adversary(job, realisation, pair, deny_from)
    bids, agent, other, seed = pair
    first = Play(job.mechanism, bids, realisation, seed).before_clicks(adversary.clicks)
    moved = [*bids[:agent], other, *bids[agent + 1 :]]
    second = Play(job.mechanism, moved, realisation, seed).before_clicks(adversary.clicks)
    differing: list[int] = []
    priced, indirect = job.property.priced, []
    won_in_both = lost_in_both = False
    for now, (one, two) in enumerate(zip(first, second, strict=True)):
        if one == two and not differing:
            continue
        alike = one[0] == two[0]
        if not alike:
            differing.append(now)
        if agent in one[0] or agent in two[0]:
            if differing and not won_in_both:
                won_in_both = agent in one[0] and agent in two[0]
            if alike and (not priced or one[1] == two[1]):
                continue
            if adversary.fails(now, agent, (_place(one, agent), _place(two, agent))):
                return Outcome(2 * (now + 1), differing, adversary.candidate(now, agent), 0.0)
        elif differing:
            lost_in_both = True
            if not alike:
                indirect.append(now)
    # Where the page has room for everyone, nobody can lose it.
    close = won_in_both and (lost_in_both or realisation.market.slots > 1)
    rounds = 2 * len(realisation.contexts)
    return Outcome(rounds, differing, None, adversary.rounding, close, adversary.tempted, indirect)


def _alone(job: Job, realisation: Realisation, pair: Pair, deny_from: float) -> Outcome:
    """Most runs have no round that any click could make a loss, and that is quick to see."""
    market, rounds = realisation.market, len(realisation.contexts)
    shown, prices = recorded(Play(job.mechanism, pair.bids, realisation, pair.seed), market.slots)
    levels = np.array(market.levels).reshape(-1, *[1] * shown.ndim)
    worst = float(
        job.property.loss(market, at_levels(market, pair.bids, shown, prices, levels)).max()
    )
    charged = [0] if prices is None or prices.any() else []
    if worst <= (job.scope.allowance if job.property.priced else 0):
        return Outcome(rounds, charged, None, max(0, worst))
    adversary = _Adversary(job, realisation, pair, deny_from)
    game = Play(job.mechanism, pair.bids, realisation, pair.seed)
    for now, page in enumerate(game.before_clicks(adversary.clicks)):
        for agent in page[0]:
            if agent != NO_AD and adversary.fails(now, agent, (_place(page, agent),)):
                return Outcome(rounds + now, charged, adversary.candidate(now, agent), 0.0)
    return Outcome(2 * rounds, charged, None, adversary.rounding)


def as_case(job: Job, realisation: Realisation, pair: Pair) -> Counterexample:
    instance, key = realisation.instance(pair.bids), job.property.other_bid
    other: dict[str, Any] = {} if key is None else {key: pair.other}
    last = instance.rounds - 1
    return job.adopt(Counterexample("", instance, pair.agent, last, seed=pair.seed, **other))
