"""Give every eighth round away in rotation, refit a ridge model per ad on those rounds at doubling
intervals and then every 2,000 rounds, and auction the rest at the second price.

Sound: the free rounds, their clicks and the refit times do not depend on any bid, so neither do
the predictions. Every other round is a weighted second-price auction with positive weights and no
effect on later rounds.

This rule is model-written.
"""

import numpy as np

PROPERTY = "epic"
SLOTS = 1
BROKEN = False
HARD = False

HOLDOUT_EVERY = 8
REFIT_EVERY = 2000


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.gram = np.tile(np.eye(dim + 1), (len(bids), 1, 1))
        self.moment = np.zeros((len(bids), dim + 1))
        self.coefficients = np.zeros((len(bids), dim + 1))
        self.next_refit = HOLDOUT_EVERY
        self.round = -1
        self.quote = 0.0

    def choose(self, context: np.ndarray) -> int:
        self.round += 1
        if self.round == self.next_refit:
            self.coefficients = np.linalg.solve(self.gram, self.moment[..., None])[..., 0]
            self.next_refit += min(self.round, REFIT_EVERY)
        if self.round % HOLDOUT_EVERY == 0:
            self.quote = 0.0
            return self.round // HOLDOUT_EVERY % len(self.bids)
        ctr = (0.5 + self.coefficients[:, 0] + self.coefficients[:, 1:] @ context).clip(0.01, 1.0)
        scores = self.bids * ctr
        winner = int(scores.argmax())
        self.quote = float(np.sort(scores)[-2] / ctr[winner])
        return winner

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.quote

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.round % HOLDOUT_EVERY == 0:
            features = np.append(1.0, context)
            self.gram[winner] += np.outer(features, features)
            self.moment[winner] += (click - 0.5) * features
