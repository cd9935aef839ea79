"""Bids and deviations: very different sizes, near and equal bids, round numbers and both ends."""

import math
from random import Random

from properties.fuzz.scope import Scope

_NAMED_SHARE = 0.15  # of the round numbers, which come from the rule's own code


class Bidder:
    def __init__(self, random: Random, scope: Scope) -> None:
        self._random, self._unit, self._reverse = random, scope.unit, scope.market.reverse
        self.low, self.high = scope.bids
        self._named = scope.constants_within(*scope.bids)
        self._log_span = math.log(self.high) - math.log(self.low)

    def clip(self, bid: float) -> float:
        return self.low if bid < self.low else self.high if bid > self.high else bid

    def facing(self, bid: float) -> float:
        """The bid that is as competitive here as this one is in a forward auction, or back."""
        return self.clip(self.low + self.high - bid) if self._reverse else bid

    def uniform(self) -> float:
        return self.clip(self.low + (self.high - self.low) * self._random.random())

    def near(self, bid: float, side: int = 0) -> float:
        """Off by a factor of up to 2, at any scale. `side` is +1, −1, or 0 for either."""
        random = self._random.random
        side = side or (1 if random() < 0.5 else -1)
        return self.clip(bid * (1 + 10 ** (-4.5 * random() ** 1.5)) ** side)

    def _rounded(self, bid: float) -> float:
        """People put the edges of tiers, caps and reserves at round numbers."""
        if self._named and self._random.random() < _NAMED_SHARE:
            return self._random.choice(self._named)
        steps = self._random.choice((10, 20, 20, 100, 100))
        return self.clip(
            round(bid / self._unit * steps) * self._unit / steps or float(f"{bid:.0e}")
        )

    def fresh(self) -> float:
        dice = self._random.random()
        if dice < 0.45:
            return self.uniform()
        if dice < 0.62:
            return self.clip(self.high * math.exp(-self._log_span * self._random.random()))
        if dice < 0.86:
            return self._rounded(self.uniform())
        end = self.high if dice < 0.94 else self.low
        if self._random.random() < 0.5:
            return end
        inwards = (self.high - self.low) * 10 ** self._random.uniform(-6, -1)
        return self.clip(end + (inwards if end == self.low else -inwards))

    def bids(self, agents: int) -> list[float]:
        """One habit for the whole vector."""
        random, dice = self._random, self._random.random()
        if dice < 0.2:
            return [self.uniform() for _ in range(agents)]
        if dice < 0.4:
            return [self.fresh() for _ in range(agents)]
        # A pack of rivals, who stay in the running together, and stragglers who drop out early.
        pack = self.fresh()
        spread = 0.0 if dice < 0.53 else 0.5 * 10 ** (-3 * random.random() ** 1.5)
        bids = [self.clip(pack * (1 + spread * (2 * random.random() - 1))) for _ in range(agents)]
        for _ in range(random.choice((0, 1, 1, agents // 2)) if agents > 2 else 0):
            straggler = self.facing(self.clip(self.facing(pack) * 10 ** random.uniform(-3, -0.3)))
            bids[random.randrange(agents)] = straggler if random.random() < 0.8 else self.fresh()
        return bids

    def deviation(self, bids: list[float], agent: int) -> float:
        """Another bid for the agent, above or below its own."""
        random, dice = self._random, self._random.random()
        if dice < 0.35:
            return self.fresh() if dice < 0.28 else self.facing(self.high)
        if dice < 0.52:
            return self.near(bids[agent])
        if dice < 0.67:  # on a round number close by, or just to one side of it
            off = random.choice((0, 1, -1)) * 10 ** random.uniform(-6, -2.5)
            return self.clip(self._rounded(bids[agent]) * (1 + off))
        rival = bids[(agent + 1 + int(random.random() * (len(bids) - 1))) % len(bids)]
        if dice < 0.77:
            return self.clip(rival)
        return self.near(rival, 1 if rival > bids[agent] else -1)  # just past it

    def challenge(self, bids: list[float]) -> tuple[int, float]:
        """An agent and its deviation. Mostly, one of its two bids is high enough to win rounds."""
        for _ in range(3):
            agent = self._random.randrange(len(bids))
            other = self.deviation(bids, agent)
            best = min if self._reverse else max
            if best(bids[agent], other) == best(*bids, other) or self._random.random() < 0.3:
                break
        return agent, other
