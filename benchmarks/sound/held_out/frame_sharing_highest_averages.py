"""Share each frame of impressions by the D'Hondt method of highest averages.

A frame is one survey lap, which updates moving-average click rates, and then one
lane of seats per ad. Seats are apportioned with bid * rate as the votes, and an ad
with s seats fills the first s rounds of its own lane; the rest stay empty. More
votes never mean fewer seats and lanes never move, so a higher bid keeps its rounds.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


def apportion(votes: list[float], seats: int, cap: int) -> list[int]:
    quotients = sorted((-v / d, party) for party, v in enumerate(votes) for d in range(1, cap + 1))
    result = [0] * len(votes)
    for _, party in quotients[:seats]:
        result[party] += 1
    return result


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, lane: int = 3, smoothing: float = 0.3
    ) -> None:
        self.bids = bids
        self.lane = lane
        self.smoothing = smoothing
        self.rate = [0.5 for _ in bids]
        self.seats = [0 for _ in bids]
        self.clock = 0
        self.in_survey = True

    def choose(self, context: np.ndarray) -> int | None:
        n = len(self.rate)
        lap, ad = divmod(self.clock % (n * (self.lane + 1)), n)
        self.clock += 1
        self.in_survey = lap == 0
        if lap == 1 and ad == 0:
            votes = [float(b) * r for b, r in zip(self.bids, self.rate, strict=True)]
            self.seats = apportion(votes, 2 * n * self.lane // 3, self.lane)
        return ad if lap <= self.seats[ad] else None

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.in_survey:
            self.rate[winner] += self.smoothing * (click - self.rate[winner])
