"""Confidence bounds that only tighten, and the active set that they prune."""

from mechanisms.instance import Floats


class Elimination:
    """The μ⁻, μ⁺ and S_act of ELinUCB and NewCB.

    Bounds are kept per unit of bid and scaled at the comparison. They are then bit-identical under
    two bids, and rounding cannot break monotonicity.
    """

    def __init__(self, bids: Floats) -> None:
        self.bids: list[float] = [float(bid) for bid in bids]
        self.lower = [0.0] * len(bids)
        self.upper = [1.0] * len(bids)
        self.active = list(range(len(bids)))

    def tighten(self, agent: int, estimate: float, width: float) -> None:
        """Intersect the bounds with estimate ∓ width. If nothing is left, they collapse."""
        lower, upper = self.lower[agent], self.upper[agent]
        if lower < upper:
            new_lower, new_upper = max(lower, estimate - width), min(upper, estimate + width)
            if not new_lower < new_upper:
                new_lower = new_upper = (lower + upper) / 2
            self.lower[agent], self.upper[agent] = new_lower, new_upper

    def eliminate(self) -> None:
        """Drop every agent whose upper bound is below an active agent's lower bound."""
        bar = max([self.bids[agent] * self.lower[agent] for agent in self.active])
        self.active = [a for a in self.active if not self.bids[a] * self.upper[a] < bar]
