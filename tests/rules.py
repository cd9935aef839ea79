"""Small rules for the tests, each with one trait."""

from pathlib import Path

import numpy as np


def case(rule):
    """The full name of a rule in `tests/cases/rules/`."""
    return str(Path(__file__).with_name("cases") / "rules" / rule)


def best_rival(bids, winner):
    """The highest other bid. NumPy would take several times as long as the rest of the round."""
    rivals = bids.tolist()
    del rivals[winner]
    return max(rivals, default=0.0)


class Highest:
    """Sound: the highest bid wins."""

    def __init__(self, bids, dim, horizon):
        self.bids, self.round = bids, 0

    def choose(self, context):
        return self.bids.argmax()

    def observe(self, context, winner, click):
        self.round += 1


class Lowest(Highest):
    def choose(self, context):
        return self.bids.argmin()


class InTurn(Highest):
    def choose(self, context):
        return self.round % len(self.bids)


class SecondPrice(Highest):
    def price(self, context, winner):
        return best_rival(self.bids, winner)


class RoundedSecondPrice(SecondPrice):
    """Truthful but for a few units in the last place."""

    def price(self, context, winner):
        own = self.bids[winner]
        return super().price(context, winner) / own * 3 * own / 3


class PayYourBid(Highest):
    def price(self, context, winner):
        return self.bids[winner]


class Overcharging(Highest):
    def price(self, context, winner):
        return self.bids[winner] + 1e-9 * (self.round == 3)


class Lottery(Highest):
    """Monotone in expectation, and not under a shared seed: the order of the tickets moves."""

    def __init__(self, bids, dim, horizon, rng):
        super().__init__(bids, dim, horizon)
        self.rng = rng
        self.order = np.argsort(bids)
        self.edges = np.cumsum(self.weights()[self.order])

    def weights(self):
        return self.bids

    def choose(self, context):
        return self.order[np.searchsorted(self.edges, self.rng.random() * self.edges[-1])]


class BackwardLottery(Lottery):
    def weights(self):
        return 1.5 - self.bids
