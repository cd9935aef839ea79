"""FTRL-Proximal click model over hashed features, trained on holdout traffic.

A checksum of the request number sends a quarter of requests to a free rotation.
Only those train the model, so pCTR does not depend on bids. Other requests go
to the highest bid * pCTR at the lowest bid that would still have won.
"""

import math
import zlib
from collections import defaultdict

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True

HASH_SPACE = 1 << 12


class FtrlModel:
    def __init__(self, alpha: float = 0.5, l1: float = 0.05, l2: float = 0.1) -> None:
        self.alpha, self.l1, self.l2 = alpha, l1, l2
        self.z: defaultdict[int, float] = defaultdict(float)
        self.n: defaultdict[int, float] = defaultdict(float)

    def weight(self, key: int) -> float:
        z = self.z[key]
        if abs(z) <= self.l1:
            return 0.0
        rate = (1 + math.sqrt(self.n[key])) / self.alpha + self.l2
        return (math.copysign(self.l1, z) - z) / rate

    def predict(self, keys: list[int]) -> float:
        logit = sum(self.weight(key) for key in keys)
        return 1 / (1 + math.exp(-max(-20.0, min(20.0, logit))))

    def update(self, keys: list[int], label: int) -> None:
        grad = self.predict(keys) - label
        for key in keys:
            grown = self.n[key] + grad * grad
            sigma = (math.sqrt(grown) - math.sqrt(self.n[key])) / self.alpha
            self.z[key] += grad - sigma * self.weight(key)
            self.n[key] = grown


def featurize(ad: int, context: np.ndarray) -> list[int]:
    tokens = ["bias", f"ad={ad}"]
    tokens += [f"ad={ad}&f{j}={int(v * 3)}" for j, v in enumerate(context)]
    return [zlib.crc32(token.encode()) % HASH_SPACE for token in tokens]


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = [float(b) for b in bids]
        self.model = FtrlModel()
        self.request_id = 0
        self.holdout_served = 0
        self.in_holdout = False
        self.cpc = 0.0

    def choose(self, context: np.ndarray) -> int:
        self.request_id += 1
        self.in_holdout = zlib.crc32(f"req-{self.request_id}".encode()) % 100 < 25
        ads = range(len(self.bids))
        if self.in_holdout:
            self.holdout_served += 1
            self.cpc = 0.0
            return self.holdout_served % len(ads)
        pctr = [self.model.predict(featurize(ad, context)) for ad in ads]
        first, second = sorted(ads, key=lambda ad: -self.bids[ad] * pctr[ad])[:2]
        self.cpc = self.bids[second] * pctr[second] / pctr[first]
        return first

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.cpc

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.in_holdout:
            self.model.update(featurize(winner, context), click)
