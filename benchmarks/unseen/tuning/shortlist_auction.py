"""Rerank the 20 highest bids by bid times CTR, and charge the larger of the second price and the
highest bid left out.

Sound: whenever an ad is shortlisted, its rivals there are the same 19 highest other bids. It
therefore wins a round exactly when its bid passes two thresholds that it does not influence, and
it pays the larger. Rounds are independent, so each is a posted price.

This rule is model-written.
"""

import numpy as np

PROPERTY = "epic"
SLOTS = 1
BROKEN = False
HARD = False

SHORTLIST = 20


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.embeddings = np.random.RandomState(1).random_sample((len(bids), dim))
        order = np.argsort(-bids, kind="stable")
        self.shortlist = np.sort(order[:SHORTLIST])
        self.entry_bid = float(bids[order[SHORTLIST]]) if len(bids) > SHORTLIST else 0.0
        self.quote = 0.0

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR from a fixed embedding and a Gaussian kernel."""
        distance = ((self.embeddings - context) ** 2).sum(axis=1) / len(context)
        return 0.05 + 0.9 * np.exp(-4 * distance)

    def choose(self, context: np.ndarray) -> int:
        ctr = self.predict(context)[self.shortlist]
        scores = self.bids[self.shortlist] * ctr
        best = scores.argmax()
        self.quote = max(self.entry_bid, float(np.sort(scores)[-2] / ctr[best]))
        return int(self.shortlist[best])

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.quote

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass
