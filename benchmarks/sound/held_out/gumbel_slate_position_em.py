"""Plackett-Luce slates over attractiveness fitted by EM in the position-based model.

A random fifth of the slates, and the first two, are uniform shuffles, and only
these are logged. The rest sort log(bid * attractiveness) plus Gumbel noise. Log
and noise are the same under all bids, so a higher bid lifts one key and can only
move that ad up the slate.
"""

import numpy as np

SLOTS = 3
REVERSE = False
TRUTHFUL = None


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: np.random.Generator,
        slot_weights: np.ndarray,
        temperature: float = 0.3,
    ) -> None:
        self.log_bids = np.log(bids)
        self.rng = rng
        self.exam = np.clip(slot_weights, 0.0, 1.0)
        self.temperature = temperature
        self.counts = np.zeros((len(bids), SLOTS, 2))  # ad, position, click
        self.attraction = np.full(len(bids), 0.5)
        self.slates = 0
        self.logged: dict[int, int] = {}

    def em_step(self) -> None:
        a = self.attraction[:, None]
        unseen_but_attractive = a * (1 - self.exam) / (1 - a * self.exam)
        expected = self.counts[..., 1] + self.counts[..., 0] * unseen_but_attractive
        self.attraction = (expected.sum(axis=1) + 1) / (self.counts.sum(axis=(1, 2)) + 2)

    def choose(self, context: np.ndarray) -> list[int]:
        self.slates += 1
        self.em_step()
        shuffle = self.rng.random() < 0.2 or self.slates <= 2
        keys = self.rng.gumbel(size=len(self.log_bids))
        if not shuffle:
            keys += (self.log_bids + np.log(self.attraction)) / self.temperature
        slate = [int(i) for i in np.argsort(-keys)[:SLOTS]]
        self.logged = {ad: pos for pos, ad in enumerate(slate)} if shuffle else {}
        return slate

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if winner in self.logged:
            self.counts[winner, self.logged[winner], int(click)] += 1
