"""Risk-averse ranking with nightly batch updates and a quality gate.

Each day opens with one test impression per ad. The tests are logged and folded into Beta posteriors
overnight. For the rest of the day, ads whose lower credible bound is under half the median are
gated out, and the others are ranked by a concave function of the bid times that bound. The bounds
and the gate come from the tests alone, and the score increases with the bid.
"""

import numpy as np
from scipy import stats

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, quantile: float = 0.25) -> None:
        self.n_ads = len(bids)
        self.bid_utility = np.log1p(4.0 * bids)
        self.quantile = quantile
        self.day_length = max(2 * self.n_ads, horizon // 10)
        self.hour = 0
        self.log: list[dict[str, int]] = []
        self.successes = np.ones(self.n_ads)
        self.failures = np.ones(self.n_ads)
        self.bound = np.full(self.n_ads, quantile)

    def nightly_job(self) -> None:
        for row in self.log:
            self.successes[row["ad"]] += row["click"]
            self.failures[row["ad"]] += 1 - row["click"]
        self.log.clear()
        self.bound = stats.beta.ppf(self.quantile, self.successes, self.failures)

    def choose(self, context: np.ndarray) -> int:
        if self.hour < self.n_ads:
            return self.hour
        passes = self.bound >= 0.5 * np.median(self.bound)
        return int(np.argmax(np.where(passes, self.bid_utility * self.bound, -np.inf)))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.hour < self.n_ads:
            self.log.append({"ad": winner, "click": click})
        self.hour += 1
        if self.hour == self.day_length:
            self.hour = 0
            self.nightly_job()
