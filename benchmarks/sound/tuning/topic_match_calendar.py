"""Rule-based targeting with no learning. Each ad has a fixed topic profile, is eligible in three
rounds out of four on a staggered calendar, and is scored by its bid times the cosine similarity of
profile and page. Eligibility and similarity do not depend on bids or history, so each round goes
to a score that rises with the bid."""

import math
from collections.abc import Sequence

SLOTS = 1
REVERSE = False
TRUTHFUL = None

GOLDEN = (math.sqrt(5) - 1) / 2


def cosine(u: Sequence[float], v: Sequence[float]) -> float:
    norm = math.hypot(*u) * math.hypot(*v)
    return sum(a * b for a, b in zip(u, v, strict=True)) / norm if norm else 0.0


class Rule:
    def __init__(self, bids: Sequence[float], dim: int, horizon: int) -> None:
        self.bids = bids
        self.profiles = [
            [(GOLDEN * (ad * dim + k + 1)) % 1 for k in range(dim)] for ad in range(len(bids))
        ]
        self.day = 0

    def choose(self, context: Sequence[float]) -> int | None:
        self.day += 1
        best, best_score = None, 0.0
        for ad, profile in enumerate(self.profiles):
            if (self.day + ad) % 4 == 0:
                continue
            score = self.bids[ad] * cosine(profile, context)
            if score > best_score:
                best, best_score = ad, score
        return best

    def observe(self, context: Sequence[float], winner: int, click: int) -> None:
        pass
