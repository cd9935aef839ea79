"""FTRL-Proximal click model over crossed, bucketed features, trained on a holdback. A hash of the
request number decides which requests are in the holdback and which ad each one shows; all other
requests go to a second-price auction on bid times pCTR. Training data never depends on a bid, so
the winner of each request is monotone in its bid."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Sequence

SLOTS = 1
REVERSE = False
TRUTHFUL = True

HOLDBACK_PERCENT = 20
BINS = 4


def bucket(salt: str, request_id: int, modulus: int) -> int:
    digest = hashlib.sha256(f"{salt}:{request_id}".encode()).digest()
    return int.from_bytes(digest[:8], "big") % modulus


def featurize(ad: int, context: Sequence[float]) -> list[str]:
    features = ["bias", f"ad={ad}"]
    for k, value in enumerate(context):
        features.append(f"ad={ad}^x{k}={min(int(value * BINS), BINS - 1)}")
    return features


class Ftrl:
    def __init__(
        self, alpha: float = 0.5, beta: float = 1.0, l1: float = 0.1, l2: float = 1.0
    ) -> None:
        self.alpha, self.beta, self.l1, self.l2 = alpha, beta, l1, l2
        self.z: dict[str, float] = defaultdict(float)
        self.n: dict[str, float] = defaultdict(float)

    def weight(self, feature: str) -> float:
        z = self.z[feature]
        if abs(z) <= self.l1:
            return 0.0
        scale = (self.beta + math.sqrt(self.n[feature])) / self.alpha + self.l2
        return (math.copysign(self.l1, z) - z) / scale

    def predict(self, features: list[str]) -> float:
        logit = sum(map(self.weight, features))
        return 1.0 / (1.0 + math.exp(-max(-30.0, min(30.0, logit))))

    def update(self, features: list[str], label: int) -> None:
        g = self.predict(features) - label
        for f in features:
            sigma = (math.sqrt(self.n[f] + g * g) - math.sqrt(self.n[f])) / self.alpha
            self.z[f] += g - sigma * self.weight(f)
            self.n[f] += g * g


class Rule:
    def __init__(self, bids: Sequence[float], dim: int, horizon: int) -> None:
        self.bids = [float(b) for b in bids]
        self.model = Ftrl()
        self.request_id = 0
        self.in_holdback = False
        self.cpc = 0.0

    def choose(self, context: Sequence[float]) -> int:
        self.request_id += 1
        self.in_holdback = bucket("holdback", self.request_id, 100) < HOLDBACK_PERCENT
        if self.in_holdback:
            self.cpc = 0.0
            return bucket("ad", self.request_id, len(self.bids))
        pctr = [self.model.predict(featurize(ad, context)) for ad in range(len(self.bids))]
        first, second, *_ = sorted(range(len(pctr)), key=lambda ad: -self.bids[ad] * pctr[ad])
        self.cpc = min(self.bids[first], self.bids[second] * pctr[second] / pctr[first])
        return first

    def price(self, context: Sequence[float], winner: int) -> float:
        return self.cpc

    def observe(self, context: Sequence[float], winner: int, click: int) -> None:
        if self.in_holdback:
            self.model.update(featurize(winner, context), click)
