"""Whether `measure` is right as often as it says: `python -m benchmarks.intervals`.

Each rule is measured for agent 0 on many seeds, in a world of two contexts. Its true gain at the
reported bid comes from a closed form or, for the learner, from playing every path.
"""

import argparse
from collections.abc import Callable
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

import expost
from examples.learners import LinUCB
from examples.slots import VCG
from tests.cases.rules.auctions import GSP, Ranking

THETA, CHANCES = np.array([[0.6, 0.1], [0.2, 0.5], [0.4, 0.4]]), np.array([0.25, 0.75])
WORLD = expost.World(THETA, np.eye(2), CHANCES)
VALUES, RATE, DELTA = [1, 0.9, 0.6], 0.225, 0.1


class FirstPriceLottery:
    def __init__(self, bids: Any, dim: int, horizon: int) -> None:
        self.bids = bids

    def probabilities(self, context: Any) -> Any:
        return self.bids / self.bids.sum()

    def price(self, context: Any, winner: int) -> float:
        return self.bids[winner]

    def observe(self, context: Any, winner: int, click: int) -> None:
        pass


class FirstPriceLinUCB(LinUCB):
    def price(self, context: Any, winner: int) -> float:
        return self.bids[winner]


class Throttled(FirstPriceLottery):
    """Agent 0 is shown unless it bids 0.8 or more."""

    def choose(self, context: Any) -> int:
        return int(self.bids[0] >= 0.8)


class NoisySecondPrice(FirstPriceLottery):
    """Truthful, with noise of mean 0 in its prices that no two bids share."""

    def __init__(self, bids: Any, dim: int, horizon: int, rng: np.random.Generator) -> None:
        self.bids = bids
        self.noise = np.random.default_rng([rng.integers(2**32), *bids.view(np.uint64)])

    def choose(self, context: Any) -> int:
        return self.bids.argmax()

    def price(self, context: Any, winner: int) -> float:
        return np.delete(self.bids, winner).max() + self.noise.normal()


def resampled(bid: float) -> float:
    kept, cut = bid < 0.8, min(1, 0.8 / bid) ** (1 - DELTA)
    return 5 * RATE * ((1 - DELTA) * kept * (1 - bid) + DELTA * cut * (1 - bid + bid / DELTA))


@cache
def learned(bid: float) -> float:
    """Over every sequence of four contexts and of the winners' clicks."""
    total = 0.0
    for users, clicks in product(product((0, 1), repeat=4), repeat=2):
        rule, chance, utility = FirstPriceLinUCB(np.array([bid, *VALUES[1:]]), 2, 4), 1.0, 0.0
        for user, click in zip(users, clicks, strict=True):
            context = np.eye(2)[user]
            winner = rule.choose(context)
            utility += (winner == 0) * click * (1 - rule.price(context, winner))
            chance *= CHANCES[user] * (THETA[winner, user] if click else 1 - THETA[winner, user])
            rule.observe(context, winner, click)
        total += chance * utility
    return total


class Case(NamedTuple):
    """`utility` is agent 0's at a bid. A truthful rule has none."""

    rule: Any
    options: dict[str, Any]
    utility: Callable[[float], float] | None = None


CASES = {
    "GSP": Case(GSP, {"slots": 2}, lambda b: 5 * RATE * (0.1 if b >= 0.9 else 0.2 * (b >= 0.6))),
    "A first-price lottery": Case(
        FirstPriceLottery, {}, lambda b: 5 * RATE * (1 - b) * b / (b + 1.5)
    ),
    "A throttle, resampled": Case(Throttled, {"resample": DELTA}, resampled),
    "LinUCB, first prices": Case(FirstPriceLinUCB, {"rounds": 4}, learned),
    "A second price with noise": Case(NoisySecondPrice, {}),
    "VCG on learned rates": Case(VCG, {"slots": 2, "rounds": 20}),
    "A ranking, resampled": Case(Ranking, {"slots": 2, "resample": DELTA}),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--draws", type=int, default=30)
    given = parser.parse_args()
    print("| Rule | Truthful | Seeds that chose a lie | Interval covers the gain | Gain shown |")
    print("|---|---|--:|--:|--:|")
    for name, (rule, options, utility) in CASES.items():
        options = {"rounds": 5, "fixed_bids": VALUES, "draws": given.draws, **options}
        agents = [
            expost.measure(rule, world=WORLD, agent=0, workers=1, seed=seed, **options).agents[0]
            for seed in range(given.seeds)
        ]
        lies, covered = [agent for agent in agents if agent.best_bid != agent.value], "-"
        if utility:  # the truth's own interval always covers, so only lies count
            gains = [(utility(own.best_bid) - utility(1), own.interval) for own in lies]
            covered = f"{np.mean([low <= gain <= high for gain, (low, high) in gains]):.1%}"
        shown = np.mean([agent.shown for agent in agents])
        truthful = "no" if utility else "yes"
        print(f"| {name} | {truthful} | {len(lies)} | {covered} | {shown:.1%} |", flush=True)


if __name__ == "__main__":
    main()
