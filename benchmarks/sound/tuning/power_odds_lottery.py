"""A lottery whose odds are a power of bid times estimated click rate.

The winner is found by inverting the cumulative odds at one uniform draw. Raising a bid moves the
left end of that advertiser's interval down and its right end up, so a draw that it won stays won.
Click rates are kernel averages over a random share of rounds in which the ad is drawn uniformly.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: np.random.Generator | None = None,
        sharpness: float = 3.0,
        bandwidth: float = 0.35,
    ) -> None:
        self._rng = np.random.default_rng(rng)
        self._bids = bids
        self._sharpness = sharpness
        self._bandwidth = bandwidth
        self._share = min(0.4, horizon ** (-0.25))
        self._x = np.empty((0, dim))
        self._arm = np.empty(0, dtype=int)
        self._y = np.empty(0)
        self._logging = False

    def _estimate(self, context: np.ndarray) -> np.ndarray:
        n = len(self._bids)
        kernel = np.exp(-0.5 * (((self._x - context) / self._bandwidth) ** 2).sum(axis=1))
        hits = np.bincount(self._arm, weights=kernel * self._y, minlength=n)
        mass = np.bincount(self._arm, weights=kernel, minlength=n)
        return (hits + 0.25) / (mass + 0.5)

    def choose(self, context: np.ndarray) -> int:
        coin, u = self._rng.random(2)
        self._logging = bool(coin < self._share)
        if self._logging:
            return int(u * len(self._bids))
        cumulative = np.cumsum((self._bids * self._estimate(context)) ** self._sharpness)
        return int(np.searchsorted(cumulative, u * cumulative[-1]))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self._logging:
            self._x = np.vstack([self._x, context])
            self._arm = np.append(self._arm, winner)
            self._y = np.append(self._y, click)
