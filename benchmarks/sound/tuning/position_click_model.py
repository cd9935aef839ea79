"""Ranking with a position-based click model fitted on shuffled pages.

A share of the pages shows a random slate. Those pages fill an ad-by-position table, from which a
few EM steps separate attractiveness from position bias. Other pages sort by bid times
attractiveness. The table does not depend on bids, so a higher bid only moves an ad up the page.
"""

import numpy as np

SLOTS = 3
REVERSE = False
TRUTHFUL = None


def fit_attractiveness(clicks: np.ndarray, skips: np.ndarray, iterations: int = 5) -> np.ndarray:
    views = clicks + skips
    attract = np.full((clicks.shape[0], 1), 0.5)
    examine = np.linspace(0.9, 0.4, clicks.shape[1])[np.newaxis, :]
    for _ in range(iterations):
        miss = 1.0 - attract * examine
        liked = clicks + skips * attract * (1.0 - examine) / miss
        seen = clicks + skips * examine * (1.0 - attract) / miss
        attract = (liked.sum(1, keepdims=True) + 1) / (views.sum(1, keepdims=True) + 2)
        examine = (seen.sum(0, keepdims=True) + 1) / (views.sum(0, keepdims=True) + 2)
    return attract[:, 0]


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: np.random.Generator,
        shuffle_rate: float = 0.2,
    ) -> None:
        self._bids = bids
        self._rng = rng
        self._shuffle_rate = shuffle_rate
        self._clicks = np.zeros((len(bids), SLOTS))
        self._skips = np.zeros((len(bids), SLOTS))
        self._attract: np.ndarray | None = None
        self._logged_positions: dict[int, int] = {}

    def choose(self, context: np.ndarray) -> list[int]:
        if self._rng.binomial(1, self._shuffle_rate):
            ads = list(range(len(self._bids)))
            self._rng.shuffle(ads)
            self._logged_positions = {ad: pos for pos, ad in enumerate(ads[:SLOTS])}
            return ads[:SLOTS]
        if self._attract is None:
            self._attract = fit_attractiveness(self._clicks, self._skips)
        order = np.lexsort((-self._attract, -self._bids * self._attract))
        return [int(ad) for ad in order[:SLOTS]]

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        position = self._logged_positions.pop(winner, None)
        if position is None:
            return
        table = self._clicks if click else self._skips
        table[winner, position] += 1
        self._attract = None
