"""Two-stage serving: bid-blind retrieval followed by a second-price auction.

Retrieval draws a click rate for each ad from its Beta posterior and shortlists the best few. On
organic rounds the top of the shortlist is shown for free and updates the posterior, so retrieval
is a Thompson sampler that never sees a bid. On sponsored rounds the shortlist competes on bid
times posterior mean, and the winner pays its critical bid.
"""

from typing import Final

import numpy as np

SLOTS: Final = 1
REVERSE: Final = False
TRUTHFUL: Final = True


class Retriever:
    def __init__(self, size: int, rng: np.random.Generator) -> None:
        self.rng = rng
        self.wins = np.ones(size)
        self.losses = np.ones(size)

    def top(self, k: int) -> list[int]:
        best: list[int] = np.argsort(self.rng.beta(self.wins, self.losses))[::-1][:k].tolist()
        return best

    def mean(self, ad: int) -> float:
        return float(self.wins[ad] / (self.wins[ad] + self.losses[ad]))

    def feedback(self, ad: int, click: int) -> None:
        (self.wins if click else self.losses)[ad] += 1


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: np.random.Generator | None = None,
        shortlist: int = 3,
    ) -> None:
        self.bids = bids
        self.rng = np.random.default_rng(rng)
        self.retriever = Retriever(len(bids), self.rng)
        self.shortlist = shortlist
        self.scores: dict[int, float] = {}

    def choose(self, context: np.ndarray) -> int:
        candidates = self.retriever.top(self.shortlist)
        commercial_intent = 0.4 + 0.5 * context[0]
        if self.rng.random() >= commercial_intent:
            self.scores = {}
            return candidates[0]
        self.scores = {ad: self.bids[ad] * self.retriever.mean(ad) for ad in candidates}
        return max(candidates, key=lambda ad: self.scores[ad])

    def price(self, context: np.ndarray, winner: int) -> float:
        beaten = [score for ad, score in self.scores.items() if ad != winner]
        return max(beaten, default=0.0) / self.retriever.mean(winner)

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if not self.scores:
            self.retriever.feedback(winner, click)
