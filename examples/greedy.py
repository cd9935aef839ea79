"""A short rule that can be gamed, and its sound twin.

expost audit examples/greedy.py:Greedy
expost audit examples/greedy.py:Scheduled
"""

from collections.abc import Sequence


class Greedy:
    """Shows the highest bid × estimated click rate, and learns from every round.

    A higher bid gets an ad shown sooner. If that round has no click, its estimate falls, and it
    loses a later round that would have had one.
    """

    def __init__(self, bids: Sequence[float], dim: int, horizon: int) -> None:
        self.bids = bids
        self.shown = [0] * len(bids)
        self.clicked = [0] * len(bids)

    def rate(self, agent: int) -> float:
        return (self.clicked[agent] + 1) / (self.shown[agent] + 2)

    def choose(self, context: Sequence[float]) -> int:
        return max(range(len(self.bids)), key=lambda agent: self.bids[agent] * self.rate(agent))

    def observe(self, context: Sequence[float], winner: int, click: int) -> None:
        self.shown[winner] += 1
        self.clicked[winner] += click


class Scheduled(Greedy):
    """Learns only in every fifth round, which goes to the agents in turn whatever they bid."""

    round = 0

    def learning(self) -> bool:
        return self.round % 5 == 0

    def choose(self, context: Sequence[float]) -> int:
        return self.round // 5 % len(self.bids) if self.learning() else super().choose(context)

    def observe(self, context: Sequence[float], winner: int, click: int) -> None:
        if self.learning():
            super().observe(context, winner, click)
        self.round += 1
