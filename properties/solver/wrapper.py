"""Concrete runs on which the self-resampling wrapper must do what its obligations assume.

The rule inside must get η·b, with an η that is drawn without the bids, and must decide every
round. Each click must cost `click_price`.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from mechanisms import resampling
from mechanisms.instance import Floats, Instance
from mechanisms.linucb import LinUCB
from mechanisms.mreg import MReg
from mechanisms.play import Play, play, recorded
from mechanisms.protocol import Mechanism
from properties.solver.agreement import BID_KINDS, draw_bids

_RUNS = 84
_AGENTS = 3, 2, 8, 1, 4, 20, 3, 5, 2, 3, 6
_ROUNDS = 12, 6, 40, 1, 150
_LONG_RUN = 2500
_OWN_RULE_RUNS = 6  # the user's rule may be slow


class _Witness:
    """A rule that tells what it was given, and sometimes shows no ad."""

    def __init__(self, bids: Floats, dim: int, horizon: int) -> None:
        self.agents, self.round = len(bids), 0
        self.given: list[Any] = [bids.tolist(), dim, horizon]

    def choose(self, context: Floats) -> int | None:
        self.round += 1
        self.given.append(context.tolist())
        return None if self.round % 7 == 0 else self.round % self.agents

    def observe(self, context: Floats, winner: int, click: int) -> None:
        self.given.append((context.tolist(), winner, click))


def check_wrapper(mechanism: Mechanism) -> str | None:
    """Where the wrapper departs from its encoding, around the user's rule or around others."""
    assert mechanism.delta is not None
    others = [Mechanism(mechanism.name, rule) for rule in (_Witness, LinUCB, MReg, _Witness)]
    for seed in range(_RUNS):
        rng = np.random.default_rng([seed, 1])
        agents, rounds = _AGENTS[seed % len(_AGENTS)], _ROUNDS[seed % len(_ROUNDS)]
        rule = others[seed % len(others)]
        if seed < _OWN_RULE_RUNS:
            rule, agents, rounds = mechanism.inner, 2 + seed, 12
        elif seed in (_RUNS - 1, _RUNS - 4):
            rounds = _LONG_RUN
        contexts = rng.random((rounds, 1 + seed // 4 % 4))
        bids = draw_bids(rng, agents, BID_KINDS[seed % len(BID_KINDS)])
        instance = Instance(bids, contexts, rng.random((rounds, agents)) < 0.5)
        delta = (mechanism.delta, 0.5, 0.9)[seed % 3]
        if found := _departure(replace(rule, delta=delta), delta, instance, seed):
            return found
    return None


def _departure(wrapped: Mechanism, delta: float, instance: Instance, seed: int) -> str | None:
    rng = np.random.default_rng(seed)
    epsilon, coin = rng.random((2, instance.agents))
    cut = coin < delta
    bids = instance.bids * np.where(cut, epsilon ** (1 / (1 - delta)), 1)
    bids = np.maximum(bids, np.finfo(float).tiny)
    if wrapped.factory is _Witness:
        inside, alone = (
            _given(wrapped, instance, instance.bids, seed),
            _given(wrapped.inner, instance, bids, seed),
        )
        if inside != alone:
            return "what the wrapped rule is given"
    run, plain = play(wrapped, instance, seed), play(wrapped.inner, instance, seed, bids, rng)
    if run.winners != plain.winners:
        return "the winner under resampled bids"
    prices = [
        resampling.click_price(bid, delta, flag)
        for bid, flag in zip(instance.bids, cut, strict=True)
    ]
    owed = [0 if winner is None else prices[winner] for winner in run.winners]
    return (
        None if run.prices is not None and run.prices.tolist() == owed else "the price of a click"
    )


def _given(mechanism: Mechanism, instance: Instance, bids: Floats, seed: int) -> Any:
    game = Play(mechanism, bids, instance, seed)
    recorded(game, 1)
    return getattr(game.rule, "rule", game.rule).given
