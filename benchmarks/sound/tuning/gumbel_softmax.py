"""Softmax allocation through the Gumbel-max trick, with critical prices. After a warm-up rotation
that fixes the click estimates, each round goes to the largest log expected value plus Gumbel
noise. The same noise is drawn whatever the bids, so for a given seed each round has a threshold
bid, which is also the price."""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        *,
        rng: np.random.Generator | None = None,
        temperature: float = 0.25,
    ) -> None:
        self._bids = bids
        self._rng = np.random.default_rng() if rng is None else rng
        self._temperature = temperature
        self._warmup = len(bids) * max(1, horizon // (5 * len(bids)))
        self._log: list[int] = []
        self._log_ctr: np.ndarray | None = None
        self._critical = 0.0

    def choose(self, context: np.ndarray) -> int:
        n = len(self._bids)
        if self._log_ctr is None:
            return len(self._log) % n
        offset = self._log_ctr + self._rng.gumbel(scale=self._temperature, size=n)
        utility = np.log(self._bids) + offset
        winner = int(np.argmax(utility))
        self._critical = float(np.exp(np.partition(utility, -2)[-2] - offset[winner]))
        return winner

    def price(self, context: np.ndarray, winner: int) -> float:
        return min(self._critical, float(self._bids[winner]))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self._log_ctr is not None:
            return
        self._log.append(click)
        if len(self._log) == self._warmup:
            table = np.reshape(self._log, (-1, len(self._bids)))
            self._log_ctr = np.log((table.sum(axis=0) + 1) / (len(table) + 2))
