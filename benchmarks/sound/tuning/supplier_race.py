"""Racing suppliers on cost per unit of quality.

Suppliers are tried in sweeps, each at a fixed place in the sweep. After a sweep the confidence
intervals on quality are narrowed, and a supplier leaves the race if its best-case cost per unit
exceeds another's worst case. Vacant places are skipped until one supplier is left to take them
all. Samples do not move with the bids and the intervals are nested, so a lower cost keeps a
supplier in the race at least as long and removes its rivals no later.
"""

import numpy as np

SLOTS = 1
REVERSE = True
TRUTHFUL = None


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, scale: float = 0.4) -> None:
        self.costs = np.asarray(bids, dtype=np.float64)
        m = self.costs.size
        self.beta = scale * np.sqrt(np.log(m * horizon))
        self.racing = np.ones(m, dtype=bool)
        self.wins = np.zeros(m)
        self.lower = np.full(m, 0.01)
        self.upper = np.ones(m)
        self.clock = 0

    def _narrow(self, sweeps: int) -> None:
        mean, radius = self.wins / sweeps, self.beta / np.sqrt(sweeps)
        self.lower, self.upper = (
            np.clip(mean - radius, self.lower, self.upper),
            np.clip(mean + radius, self.lower, self.upper),
        )
        guaranteed = np.min((self.costs / self.lower)[self.racing])
        self.racing &= self.costs / self.upper <= guaranteed

    def choose(self, context: np.ndarray) -> int | None:
        sweeps, place = divmod(self.clock, self.costs.size)
        self.clock += 1
        if sweeps and place == 0 and self.racing.sum() > 1:
            self._narrow(sweeps)
        if self.racing.sum() == 1:
            return int(self.racing.argmax())
        return place if self.racing[place] else None

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.wins[winner] += click
