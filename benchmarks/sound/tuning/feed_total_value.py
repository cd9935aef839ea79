"""Feed ranking by total value: advertiser value plus user value, against an organic story.

A token bucket releases free test impressions, each to the ad tested longest ago, and a Kalman
filter per ad tracks its drifting click rate from those tests. Total value is affine and increasing
in the bid with coefficients that no bid affects. The price is the bid that just matches the best
alternative, organic included.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True

ENGAGEMENT_VALUE = 0.2
ANNOYANCE_COST = 0.05
DRIFT_VARIANCE = 1e-3
CLICK_VARIANCE = 0.2


class Tracker:
    def __init__(self) -> None:
        self.ctr = 0.4
        self.variance = 0.1
        self.last_tested = 0

    def update(self, now: int, click: int) -> None:
        self.variance += DRIFT_VARIANCE * (now - self.last_tested)
        gain = self.variance / (self.variance + CLICK_VARIANCE)
        self.ctr = max(0.01, self.ctr + gain * (click - self.ctr))
        self.variance *= 1 - gain
        self.last_tested = now

    def user_value(self) -> float:
        return ENGAGEMENT_VALUE * self.ctr - ANNOYANCE_COST * (1 - self.ctr)


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, refill: float = 0.15) -> None:
        self.bids = bids
        self.trackers = [Tracker() for _ in range(len(bids))]
        self.refill = refill
        self.tokens = float(len(bids))
        self.clock = 0
        self.decision: dict[str, float | bool] = {}

    def choose(self, context: np.ndarray) -> int | None:
        self.clock += 1
        self.tokens += self.refill
        if self.tokens >= 1:
            self.tokens -= 1
            self.decision = {"test": True, "cpc": 0.0}
            return min(range(len(self.bids)), key=lambda i: self.trackers[i].last_tested)

        winner = None
        best = runner_up = 0.1 + 0.15 * context[0]  # value of the organic story
        for i, tracker in enumerate(self.trackers):
            total = self.bids[i] * tracker.ctr + tracker.user_value()
            if total > best:
                winner, best, runner_up = i, total, best
            elif total > runner_up:
                runner_up = total
        if winner is not None:
            tracker = self.trackers[winner]
            needed = (runner_up - tracker.user_value()) / tracker.ctr
            self.decision = {"test": False, "cpc": min(max(needed, 0.0), self.bids[winner])}
        return winner

    def price(self, context: np.ndarray, winner: int) -> float:
        return float(self.decision["cpc"])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.decision["test"]:
            self.trackers[winner].update(self.clock, click)
