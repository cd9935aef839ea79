"""Three ways to price the same monotone rule. Only the first is both EPIR and EPIC.

expost audit examples/priced.py:SecondPrice
expost audit examples/priced.py:PayYourBid --property epic
expost audit examples/priced.py:WithFee --property epir
"""

from collections.abc import Sequence

from greedy import Scheduled


class SecondPrice(Scheduled):
    """A click costs the least bid that would still have won the round."""

    def price(self, context: Sequence[float], winner: int) -> float:
        if self.learning():
            return 0.0
        rivals = [bid * self.rate(agent) for agent, bid in enumerate(self.bids) if agent != winner]
        return max(rivals, default=0.0) / self.rate(winner)


class PayYourBid(Scheduled):
    """Never charges more than the bid, but rewards bidding less than a click is worth."""

    def price(self, context: Sequence[float], winner: int) -> float:
        return self.bids[winner]


class WithFee(SecondPrice):
    """Adds 1%, which can take the price past the bid."""

    def price(self, context: Sequence[float], winner: int) -> float:
        return 1.01 * super().price(context, winner)
