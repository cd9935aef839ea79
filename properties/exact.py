"""Exact expectations for a rule that gives `probabilities`: play every path of the draws."""

import math
from collections.abc import Callable, Iterable
from dataclasses import fields

from mechanisms.answers import Pick
from mechanisms.instance import Floats, Instance
from mechanisms.market import Account
from mechanisms.play import play
from mechanisms.protocol import Mechanism
from mechanisms.run import NO_AD, Run
from properties.verdicts import FLOAT_ERROR, Counterexample

MOST_ROUNDS = 20_000  # over all the paths of one tree
Tree = list[tuple[float, Run]]  # each path's chance, and its run


def is_exact(mechanism: Mechanism) -> bool:
    """Whether expost's own draws are the only coins."""
    others = mechanism.takes_rng or mechanism.seed_parameter or mechanism.delta
    return mechanism.draws and not others


class _Path:
    """Takes the given branches, and then always the first. `widths` are the forks that it met."""

    def __init__(self, branches: list[int]) -> None:
        self.branches, self.chance = branches, 1.0
        self.widths: list[int] = []

    def pick(self, chances: list[float]) -> int:
        options = [(agent, chance) for agent, chance in enumerate(chances) if chance > 0]
        if (rest := 1 - math.fsum(chances)) > FLOAT_ERROR / 100:
            options.append((NO_AD, rest))
        now = len(self.widths)
        if now == len(self.branches):
            self.branches.append(0)
        self.widths.append(len(options))
        agent, chance = options[min(self.branches[now], len(options) - 1)]
        self.chance *= chance
        return agent

    def following(self) -> "_Path | None":
        for now in reversed(range(len(self.widths))):
            if self.branches[now] + 1 < self.widths[now]:
                return _Path([*self.branches[:now], self.branches[now] + 1])
        return None


def affordable_rounds(mechanism: Mechanism, instance: Instance, most_rounds: int) -> int:
    """About the longest prefix whose tree takes no more than that many rounds to play."""
    path, leaves = _Path([]), 1
    play(mechanism, instance, pick=path.pick)
    for now, width in enumerate(path.widths):
        leaves *= width
        if leaves * (now + 1) > most_rounds:
            return now
    return instance.rounds


def every_path(walk: Callable[[Pick], Run], most_rounds: int) -> Tree | None:
    """Every run that `walk` can give, or None if they would take more than that many rounds."""
    found: Tree = []
    path: _Path | None = _Path([])
    while path:
        run = walk(path.pick)
        found.append((path.chance, run))
        if max(len(found), math.prod(path.widths)) * run.instance.rounds > most_rounds:
            return None
        path = path.following()
    return found


def tree(mechanism: Mechanism, instance: Instance, bids: Floats, most_rounds: int) -> Tree | None:
    return every_path(lambda pick: play(mechanism, instance, bids=bids, pick=pick), most_rounds)


def all_or_none(grown: Iterable[Tree | None]) -> list[Tree] | None:
    """It stops at the first that was too large."""
    found = []
    for own in grown:
        if own is None:
            return None
        found.append(own)
    return found


def trees(mechanism: Mechanism, case: Counterexample, most_rounds: int) -> list[Tree] | None:
    """The tree under each of the case's bids, if the rule has such trees and they are small."""
    grown = (tree(mechanism, case.instance, bids, most_rounds) for bids in case.bid_vectors())
    return all_or_none(grown) if is_exact(mechanism) else None


def expected(paths: Tree, agent: int, value: float, level: int | None) -> Account:
    """The agent's account in each round, in expectation."""
    accounts = [(chance, run.account(agent, value, level)) for chance, run in paths]
    return Account(
        *(sum(chance * getattr(own, f.name) for chance, own in accounts) for f in fields(Account))
    )
