"""Two-stage serving: embedding retrieval, then a second-price auction.

Each ad's embedding moves toward contexts where it was clicked and away from
those where it was not, on free random traffic only. Retrieval keeps the closest
ads and never reads bids. Among them the top bid * relevance wins, if it meets
the minimum CPC, and pays its threshold.
"""

import logging

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True

logger = logging.getLogger(__name__)

SHORTLIST = 3
MIN_CPC = 0.1
RANDOM_TRAFFIC = 0.25


def embed(context: np.ndarray) -> np.ndarray:
    vector = np.append(context - 0.5, 0.5)
    return np.asarray(vector / np.linalg.norm(vector))


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, rng: np.random.Generator) -> None:
        self._bids = bids
        self._rng = rng
        self._index = rng.normal(scale=0.05, size=(len(bids), dim + 1))
        self._random_request = False
        self._quote = 0.0

    def _retrieve(self, context: np.ndarray) -> dict[int, float]:
        similarity = self._index @ embed(context)
        nearest = np.argsort(-similarity, kind="stable")[:SHORTLIST]
        return {int(ad): float(np.exp(similarity[ad])) for ad in nearest}

    def choose(self, context: np.ndarray) -> int | None:
        self._random_request = self._rng.random() < RANDOM_TRAFFIC
        if self._random_request:
            self._quote = 0.0
            return int(self._rng.integers(len(self._bids)))
        relevance = self._retrieve(context)
        scores = {
            ad: self._bids[ad] * r for ad, r in relevance.items() if self._bids[ad] >= MIN_CPC
        }
        if not scores:
            logger.debug("no retrieved ad meets the minimum CPC")
            return None
        winner = max(scores, key=scores.__getitem__)
        del scores[winner]
        self._quote = max(MIN_CPC, float(max(scores.values(), default=0.0)) / relevance[winner])
        return winner

    def price(self, context: np.ndarray, winner: int) -> float:
        return self._quote

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self._random_request:
            target = embed(context) * (1.0 if click else -1.0)
            self._index[winner] += 0.3 * (target - self._index[winner])
