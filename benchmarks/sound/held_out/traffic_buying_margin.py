"""Buy clicks from the supplier with the best expected margin.

Bids are costs per click. Trial rounds follow a fixed calendar, pay the maximum
cost and alone update an exponential average of each click rate. Otherwise the
largest positive rate * (worth - cost) wins, so asking more can only lose rounds.
The winner is paid the highest cost at which it would have won.
"""

import numpy as np

SLOTS = 1
REVERSE = True
TRUTHFUL = True

MAX_COST = 1.0


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, smoothing: float = 0.3) -> None:
        self.costs = dict(enumerate(map(float, bids)))
        self.rates = dict.fromkeys(self.costs, 0.5)
        self.smoothing = smoothing
        self.clock = 0
        self.trial = False

    @staticmethod
    def worth(context: np.ndarray) -> float:
        return 0.6 + 0.4 * float(np.mean(context))

    def margins(self, context: np.ndarray) -> dict[int, float]:
        worth = self.worth(context)
        return {s: self.rates[s] * (worth - cost) for s, cost in self.costs.items()}

    def choose(self, context: np.ndarray) -> int | None:
        week, day = divmod(self.clock, 7)
        self.clock += 1
        self.trial = day < 2
        if self.trial:
            return (2 * week + day) % len(self.costs)
        supplier, margin = max(self.margins(context).items(), key=lambda item: item[1])
        return supplier if margin > 0 else None

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.trial:
            return MAX_COST
        alternatives = [m for s, m in self.margins(context).items() if s != winner]
        return self.worth(context) - max(0.0, *alternatives) / self.rates[winner]

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.trial:
            rate = self.rates[winner]
            self.rates[winner] = max(0.01, rate + self.smoothing * (click - rate))
