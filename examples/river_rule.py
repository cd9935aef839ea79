"""river's LinUCB, which picks an arm to earn the most bid × click. It needs `pip install river`.

expost audit examples/river_rule.py:BidLinUCB --seed-parameter seed
"""

from collections.abc import Sequence

from river import bandit


class BidLinUCB:
    """The library draws its own coins, from the seed that expost passes."""

    def __init__(self, bids: Sequence[float], dim: int, horizon: int, seed: int = 0) -> None:
        self.bids, self.arms = bids, list(range(len(bids)))
        self.policy = bandit.LinUCBDisjoint(alpha=1.0, beta=1.0, seed=seed)

    def choose(self, context: Sequence[float]) -> int:
        return self.policy.pull(self.arms, context=dict(enumerate(context)))

    def observe(self, context: Sequence[float], winner: int, click: int) -> None:
        self.policy.update(winner, dict(enumerate(context)), self.bids[winner] * click)
