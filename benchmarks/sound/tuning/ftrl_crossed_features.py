"""FTRL-Proximal click model on sparse crossed features, trained on a hashed holdout.

A checksum of the request number sends a quarter of the requests to a holdout, which is served in
rotation and is the only training data. The rest go to the highest expected revenue if it clears a
floor. Predictions are independent of bids, so a higher bid wins a superset of the requests.
"""

import math
import zlib
from collections import defaultdict
from itertools import cycle

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


def featurize(ad: int, context: np.ndarray) -> list[str]:
    tokens = ["bias", f"ad={ad}"]
    for j, value in enumerate(context):
        bucket = min(int(value * 4), 3)
        tokens += [f"x{j}={bucket}", f"ad={ad}&x{j}={bucket}"]
    return tokens


class Ftrl:
    def __init__(self, alpha: float = 0.5, l1: float = 0.1, l2: float = 0.5) -> None:
        self.alpha, self.l1, self.l2 = alpha, l1, l2
        self.z: defaultdict[str, float] = defaultdict(float)
        self.n: defaultdict[str, float] = defaultdict(float)

    def weight(self, token: str) -> float:
        z = self.z.get(token, 0.0)
        if abs(z) <= self.l1:
            return 0.0
        rate = (1.0 + math.sqrt(self.n[token])) / self.alpha + self.l2
        return (math.copysign(self.l1, z) - z) / rate

    def predict(self, tokens: list[str]) -> float:
        margin = max(-30.0, min(30.0, sum(self.weight(token) for token in tokens)))
        return 1.0 / (1.0 + math.exp(-margin))

    def fit_one(self, tokens: list[str], label: int) -> None:
        g = self.predict(tokens) - label
        for token in tokens:
            sigma = (math.sqrt(self.n[token] + g * g) - math.sqrt(self.n[token])) / self.alpha
            self.z[token] += g - sigma * self.weight(token)
            self.n[token] += g * g


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, floor: float = 0.04) -> None:
        self.bids = dict(enumerate(bids.tolist()))
        self.floor = floor
        self.model = Ftrl()
        self.rotation = cycle(self.bids)
        self.request_id = 0
        self.holdout = False

    def choose(self, context: np.ndarray) -> int | None:
        self.request_id += 1
        self.holdout = zlib.crc32(f"request:{self.request_id}".encode()) % 100 < 25
        if self.holdout:
            return next(self.rotation)
        revenue = {
            ad: bid * self.model.predict(featurize(ad, context)) for ad, bid in self.bids.items()
        }
        top = max(revenue, key=revenue.__getitem__)
        return top if revenue[top] >= self.floor else None

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.holdout:
            self.model.fit_one(featurize(winner, context), click)
