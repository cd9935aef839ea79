"""Bids buy a place on the page; click rates alone decide the order on it.

Every third page is a free rotation, and only those pages update the rates. On
the others, the top two ads by rate * bid are admitted and laid out by rate. An
admitted ad cannot change its slot or its neighbour through its bid, so it faces
one take-it-or-leave-it price: the best rejected score over its own rate.
"""

import numpy as np

SLOTS = 2
REVERSE = False
TRUTHFUL = True


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, slot_weights: np.ndarray) -> None:
        self._bids = np.asarray(bids, dtype=float)
        self._weights = slot_weights
        self._clicks = np.full(len(bids), 0.5)
        self._exposure = np.ones(len(bids))
        self._pages = 0
        self._rotation: list[int] = []
        self._prices: dict[int, float] = {}

    def choose(self, context: np.ndarray) -> list[int]:
        n = len(self._bids)
        cycle, phase = divmod(self._pages, 3)
        self._pages += 1
        if phase == 0:
            self._rotation = [(cycle + slot) % n for slot in range(min(SLOTS, n))]
            self._prices = dict.fromkeys(self._rotation, 0.0)
            return list(self._rotation)

        self._rotation = []
        rate = self._clicks / self._exposure
        score = rate * self._bids
        ranking = sorted(range(n), key=lambda ad: -score[ad])
        admitted, rejected = ranking[:SLOTS], ranking[SLOTS:]
        clearing = score[rejected[0]] if rejected else 0.0
        self._prices = {ad: float(clearing / rate[ad]) for ad in admitted}
        return sorted(admitted, key=lambda ad: (-rate[ad], ad))

    def price(self, context: np.ndarray, winner: int) -> float:
        return self._prices[winner]

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if winner in self._rotation:
            self._clicks[winner] += click
            self._exposure[winner] += self._weights[self._rotation.index(winner)]
