"""Screen out poor ads with a sequential probability ratio test, then rank with squashing.

Odd rounds test the ads that are still undecided, until each is accepted or rejected; the test
reads clicks and never bids. All other rounds go to the largest bid times a power of the tested
click rate, among ads not rejected. Eligibility and rates are thus the same for all bids.
"""

import enum
import math

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Verdict(enum.Enum):
    PENDING = enum.auto()
    ACCEPTED = enum.auto()
    REJECTED = enum.auto()


class SequentialTest:
    def __init__(self, poor: float = 0.15, good: float = 0.5, error: float = 0.15) -> None:
        self.increments = (math.log((1 - good) / (1 - poor)), math.log(good / poor))
        self.boundary = math.log((1 - error) / error)
        self.sample: list[int] = []
        self.verdict = Verdict.PENDING

    def add(self, click: int) -> None:
        self.sample.append(int(click))
        evidence = math.fsum(self.increments[c] for c in self.sample)
        if abs(evidence) >= self.boundary:
            self.verdict = Verdict.ACCEPTED if evidence > 0 else Verdict.REJECTED

    def estimate(self) -> float:
        return (self.sample.count(1) + 1) / (len(self.sample) + 2)


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, squash: float = 0.6) -> None:
        self.bids = bids
        self.squash = squash
        self.tests = [SequentialTest() for _ in bids]
        self.odd = False
        self.running: SequentialTest | None = None

    def choose(self, context: np.ndarray) -> int | None:
        self.odd = not self.odd
        self.running = None
        pending = [i for i, test in enumerate(self.tests) if test.verdict is Verdict.PENDING]
        if self.odd and pending:
            ad = min(pending, key=lambda i: len(self.tests[i].sample))
            self.running = self.tests[ad]
            return ad
        scores = {
            i: self.bids[i] * test.estimate() ** self.squash
            for i, test in enumerate(self.tests)
            if test.verdict is not Verdict.REJECTED
        }
        return max(scores, key=scores.__getitem__, default=None)

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.running is not None:
            self.running.add(click)
