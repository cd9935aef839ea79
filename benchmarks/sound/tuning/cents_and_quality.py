"""FTRL-Proximal on crossed bucket features, with integer quality scores and bids in cents.

A hash of the request number routes a quarter of the traffic to a free training bucket, and also
picks the ad there. Auctions rank by whole cents times a quality score from 1 to 10, ties going to
the lower index. The model sees only the training bucket, and the winner pays the least number of
whole cents that still wins.
"""

import math
import zlib
from collections import defaultdict

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Ftrl:
    def __init__(self, alpha: float = 0.8, beta: float = 1.0, l1: float = 0.1) -> None:
        self.alpha, self.beta, self.l1 = alpha, beta, l1
        self.z: defaultdict[str, float] = defaultdict(float)
        self.n: defaultdict[str, float] = defaultdict(float)

    def weight(self, key: str) -> float:
        z = self.z[key]
        if abs(z) <= self.l1:
            return 0.0
        return (math.copysign(self.l1, z) - z) * self.alpha / (self.beta + math.sqrt(self.n[key]))

    def predict(self, keys: list[str]) -> float:
        return 0.5 * (1 + math.tanh(sum(map(self.weight, keys)) / 2))

    def fit_one(self, keys: list[str], label: int) -> None:
        g = self.predict(keys) - label
        for key in keys:
            sigma = (math.sqrt(self.n[key] + g * g) - math.sqrt(self.n[key])) / self.alpha
            self.z[key] += g - sigma * self.weight(key)
            self.n[key] += g * g


def features(ad: int, context: np.ndarray) -> list[str]:
    return [f"ad{ad}"] + [f"ad{ad}:x{j}={min(int(3 * x), 2)}" for j, x in enumerate(context)]


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        # The most whole cents that each bid covers.
        self.cents = [sum(c / 100 <= bid for c in range(1, 101)) for bid in bids.tolist()]
        self.model = Ftrl()
        self.requests = 0
        self.training = False
        self.quality: list[int] = []

    def choose(self, context: np.ndarray) -> int:
        self.requests += 1
        pick, bucket = divmod(zlib.crc32(f"request-{self.requests}".encode()), 4)
        self.training = bucket == 0
        ads = range(len(self.cents))
        if self.training:
            return ads[pick % len(ads)]
        self.quality = [1 + round(9 * self.model.predict(features(ad, context))) for ad in ads]
        return max(ads, key=lambda ad: self.cents[ad] * self.quality[ad])

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.training:
            return 0.0
        needed = 0
        for ad, cents in enumerate(self.cents):
            if ad != winner:
                rank = cents * self.quality[ad] + (ad < winner)
                needed = max(needed, -(-rank // self.quality[winner]))
        return needed / 100

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.training:
            self.model.fit_one(features(winner, context), click)
