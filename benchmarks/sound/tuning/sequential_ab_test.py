"""An A/B/n test that rotates the ads until the best click rate is significantly above the second
best, or a deadline passes, and then ships the ad with the highest bid times measured rate. The
stopping time and the measurements depend on clicks alone, so a higher bid can only make an ad the
one that ships."""

from collections.abc import Generator
from statistics import NormalDist
from typing import Any

SLOTS = 1
REVERSE = False
TRUTHFUL = None


def p_value(best: int, second: int, n: int) -> float:
    """One-sided pooled z-test for two samples of size n."""
    pooled = (best + second) / (2 * n)
    if pooled in (0.0, 1.0):
        return 1.0
    z = (best - second) / (2 * n * pooled * (1 - pooled)) ** 0.5
    return 1.0 - NormalDist().cdf(z)


def experiment(bids: list[float], max_cycles: int, alpha: float) -> Generator[int, int, None]:
    """Yield the ad to show and receive its click."""
    clicks = [0] * len(bids)
    for cycle in range(1, max_cycles + 1):
        for ad in range(len(bids)):
            click = yield ad
            clicks[ad] += click
        best, second = sorted(clicks, reverse=True)[:2]
        if p_value(best, second, cycle) < alpha:
            break
    shipped = max(range(len(bids)), key=lambda ad: (bids[ad] * clicks[ad], bids[ad]))
    while True:
        yield shipped


class Rule:
    def __init__(self, bids: Any, dim: int, horizon: int, alpha: float = 0.05) -> None:
        self._script = experiment(list(bids), max(1, horizon // (2 * len(bids))), alpha)
        self._next = next(self._script)

    def choose(self, context: Any) -> int:
        return self._next

    def observe(self, context: Any, winner: int, click: int) -> None:
        self._next = self._script.send(click)
