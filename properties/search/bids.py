"""Bids and deviations: very different sizes, near and equal bids, round numbers and both ends."""

import math
from random import Random

# Two bids this close, relatively, could only differ by the rule's own rounding.
CLOSEST = 1e-7


class Bidder:
    def __init__(self, random: Random, span: tuple[float, float]) -> None:
        self._random = random
        self.low, self.high = span
        self._log_span = math.log(self.high / self.low)

    def clip(self, bid: float) -> float:
        return min(max(bid, self.low), self.high)

    def uniform(self) -> float:
        return self.clip(self.low + (self.high - self.low) * self._random.random())

    def any_size(self) -> float:
        return self.clip(self.low * math.exp(self._log_span * self._random.random()))

    def near(self, bid: float, side: int = 0) -> float:
        """Off by a factor of up to 2, at any scale. `side` is +1, −1, or 0 for either."""
        random = self._random.random
        side = side or (1 if random() < 0.5 else -1)
        return self.clip(bid * (1 + 10 ** (-4 * random() ** 2)) ** side)

    def fresh(self) -> float:
        dice = self._random.random()
        if dice < 0.5:
            return self.uniform()
        if dice < 0.7:
            return self.any_size()
        if dice < 0.85:
            return self.clip(round(self.uniform(), 1 if dice < 0.8 else 2))
        end = self.high if dice < 0.94 else self.low
        if self._random.random() < 0.5:
            return end
        inwards = (self.high - self.low) * 10 ** self._random.uniform(-6, -1)
        return self.clip(end + (inwards if end == self.low else -inwards))

    def bids(self, agents: int) -> list[float]:
        """One habit for the whole vector."""
        random, dice = self._random, self._random.random()
        if dice < 0.25:
            return [self.uniform() for _ in range(agents)]
        if dice < 0.5:
            return [self.fresh() for _ in range(agents)]
        # A pack of rivals, who stay in the running together, and stragglers who drop out early.
        pack = self.fresh()
        spread = 0.0 if dice < 0.62 else random.choice((0.02, 0.1, 0.3))
        bids = [self.clip(pack * (1 + spread * (2 * random.random() - 1))) for _ in range(agents)]
        for _ in range(random.choice((0, 1, 1, agents // 2))):
            straggler = pack * 10 ** random.uniform(-3, -0.3)
            bids[random.randrange(agents)] = (
                self.clip(straggler) if random.random() < 0.8 else self.fresh()
            )
        return bids

    def deviation(self, bids: list[float], agent: int) -> float:
        """Another bid for the agent, above or below its own."""
        random, dice = self._random, self._random.random()
        if dice < 0.45:
            return self.fresh()
        if dice < 0.6:
            return self.near(bids[agent])
        rival = bids[(agent + random.randint(1, max(1, len(bids) - 1))) % len(bids)]
        if dice < 0.72:
            return self.clip(rival)
        return self.near(rival, 1 if rival > bids[agent] else -1)  # just past it


def distinct(first: float, second: float) -> bool:
    return abs(first - second) > CLOSEST * max(first, second)
