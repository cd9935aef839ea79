"""FTRL-Proximal click prediction trained on a hashed holdout.

A checksum of the request number sends a quarter of the traffic to an unbilled holdout and picks
its ad. The holdout trains a sparse logistic model on bucketed features. Live traffic is a
second-price auction with a floor on expected revenue per impression. The holdout cannot be
moved by bidding, so predictions are fixed and the clearing price is the critical bid.
"""

import math
import zlib
from collections import defaultdict

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Ftrl:
    def __init__(self, alpha: float = 0.8, beta: float = 1.0, l1: float = 0.05) -> None:
        self.alpha, self.beta, self.l1 = alpha, beta, l1
        self.z: dict[str, float] = defaultdict(float)
        self.n: dict[str, float] = defaultdict(float)

    def weight(self, key: str) -> float:
        z = self.z.get(key, 0.0)
        if abs(z) <= self.l1:
            return 0.0
        return (math.copysign(self.l1, z) - z) * self.alpha / (self.beta + math.sqrt(self.n[key]))

    def predict(self, keys: list[str]) -> float:
        margin = max(-8.0, min(8.0, sum(map(self.weight, keys))))
        return 1 / (1 + math.exp(-margin))

    def learn(self, keys: list[str], label: int) -> None:
        g = self.predict(keys) - label
        for key in keys:
            sigma = (math.sqrt(self.n[key] + g * g) - math.sqrt(self.n[key])) / self.alpha
            self.z[key] += g - sigma * self.weight(key)
            self.n[key] += g * g


def features(ad: int, context: np.ndarray) -> list[str]:
    return ["bias", f"ad={ad}", *(f"ad={ad}^x{j}={int(3 * x)}" for j, x in enumerate(context))]


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, floor: float = 0.05) -> None:
        self.bids = [float(bid) for bid in bids]
        self.floor = floor
        self.model = Ftrl()
        self.request_id = 0
        self.holdout = False
        self.clearing_price = 0.0

    def choose(self, context: np.ndarray) -> int | None:
        self.request_id += 1
        rest, bucket = divmod(zlib.crc32(f"holdout:{self.request_id}".encode()), 100)
        self.holdout = bucket < 25
        if self.holdout:
            return rest % len(self.bids)

        winner, winner_ctr = None, 1.0
        best = second = self.floor
        for ad, bid in enumerate(self.bids):
            ctr = self.model.predict(features(ad, context))
            if bid * ctr > best:
                winner, winner_ctr, best, second = ad, ctr, bid * ctr, best
            elif bid * ctr > second:
                second = bid * ctr
        self.clearing_price = second / winner_ctr
        return winner

    def price(self, context: np.ndarray, winner: int) -> float:
        return 0.0 if self.holdout else min(self.clearing_price, self.bids[winner])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.holdout:
            self.model.learn(features(winner, context), click)
