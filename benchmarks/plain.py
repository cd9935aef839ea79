"""The baseline: a plain Hypothesis test of one property, over the sizes that an audit reaches.

`python -m benchmarks.plain MODULE SEED SECONDS` exits with 1 at its first failure. After so many
CPU seconds the kernel ends it.
"""

import math
import os
import signal
import sys
from importlib import import_module
from typing import Any, NamedTuple

import hypothesis
import numpy as np
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.typing import NDArray

Array = NDArray[Any]
AGENTS, DIM, ROUNDS = 64, 16, 32_000
TOLERANCE = 1e-6  # for each click
_DRAWN_CELLS = 4_000  # Hypothesis cannot draw more numbers than about this in one example


class Case(NamedTuple):
    bids: list[float]
    agent: int
    other_bid: float
    contexts: Array
    clicks: Array
    horizon: int


def sizes(least: int, usual: int, most: int) -> st.SearchStrategy[int]:
    """Half are small, which is cheap and enough for most faults. The rest span every scale."""
    scales = st.integers(0, 100).map(lambda step: round(least * (most / least) ** (step / 100)))
    return st.integers(least, usual) | scales


@st.composite
def cases(draw: st.DrawFn, slots: int) -> Case:
    agents, dim, rounds = (
        draw(sizes(2, 8, AGENTS)),
        draw(sizes(1, 4, DIM)),
        draw(sizes(1, 30, ROUNDS)),
    )
    bid = st.floats(0.001, 1)
    bids = draw(st.lists(bid, min_size=agents, max_size=agents))
    agent, other_bid = draw(st.integers(0, agents - 1)), draw(bid | st.sampled_from(bids))
    if rounds * (agents + dim) > _DRAWN_CELLS or draw(st.booleans()):
        rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
        contexts = rng.random((rounds, dim))
        chances = rng.random((agents, 1)) / np.arange(1, slots + 1)
        clicks = (rng.random((rounds, agents, 1)) < chances).sum(axis=2)
    else:
        contexts = draw(arrays(np.float64, (rounds, dim), elements=st.floats(0, 1)))
        clicks = draw(arrays(np.int64, (rounds, agents), elements=st.integers(0, slots)))
    horizon = draw(st.just(rounds) | st.integers(rounds, ROUNDS))
    return Case(bids, agent, other_bid, contexts, clicks, horizon)


def play(module: Any, case: Case, bids: list[float]) -> tuple[Array, Array]:
    """Each agent's clicks and payments, by round and agent."""
    weights = {"slot_weights": 1 / np.arange(1, module.SLOTS + 1)} if module.SLOTS > 1 else {}
    rule = module.Rule(np.array(bids), case.contexts.shape[1], case.horizon, **weights)
    clicks, payments = np.zeros((2, *case.clicks.shape))
    for now, context in enumerate(case.contexts):
        answer = rule.choose(context.copy())
        page = [] if answer is None else list(answer) if weights else [answer]
        prices = [rule.price(context.copy(), w) if hasattr(rule, "price") else 0 for w in page]
        for slot, (winner, price) in enumerate(zip(page, prices, strict=True)):
            click = int(slot < case.clicks[now, winner])
            clicks[now, winner], payments[now, winner] = click, click * price
            rule.observe(context.copy(), winner, click)
    return clicks, payments


def violates(module: Any, case: Case) -> bool:
    if module.PROPERTY == "epir":
        clicks, payments = play(module, case, case.bids)
        return bool(np.any(payments > clicks * np.array(case.bids) + TOLERANCE))
    agent, (low, high) = case.agent, sorted([case.bids[case.agent], case.other_bid])
    if math.isclose(low, high, abs_tol=TOLERANCE):
        return False
    (low_clicks, low_paid), (high_clicks, high_paid) = (
        [
            table[:, agent]
            for table in play(module, case, [*case.bids[:agent], bid, *case.bids[agent + 1 :]])
        ]
        for bid in (low, high)
    )
    if module.PROPERTY == "monotonicity":
        return bool(np.any(low_clicks.cumsum() > high_clicks.cumsum()))
    # Either bid may be the true value, so two runs test both shading and overbidding.
    clicks, paid = (high_clicks - low_clicks).sum(), (high_paid - low_paid).sum()
    gain = max(low * clicks - paid, paid - high * clicks)
    return bool(gain > TOLERANCE * np.maximum(low_clicks, high_clicks).sum() + 1e-12)


def main(name: str, seed: int, seconds: float) -> None:
    module = import_module(name)

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=10**9,
        deadline=None,
        database=None,
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(cases(module.SLOTS))
    def test(case: Case) -> None:
        if not signal.getitimer(signal.ITIMER_PROF)[0]:  # start-up is free
            signal.setitimer(signal.ITIMER_PROF, seconds)
        if violates(module, case):
            print("violated", flush=True)
            os._exit(1)

    test()


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), float(sys.argv[3]))
