"""LinUCB, ranked by bid."""

from mechanisms.errors import positive
from mechanisms.instance import Floats
from mechanisms.ridge import Ridge


class LinUCB:
    """LinUCB: shows the highest bid × upper bound, and learns from every round."""

    def __init__(self, bids: Floats, dim: int, horizon: int, alpha: float = 1) -> None:
        self.bids = bids
        self.alpha = positive("alpha", alpha, or_zero=True)
        self.models = Ridge(len(bids), dim)

    def choose(self, context: Floats) -> int:
        upper = self.models.estimates(context) + self.models.widths(context, self.alpha)
        return int((self.bids * upper).argmax())

    def observe(self, context: Floats, winner: int, click: int) -> None:
        self.models.learn(winner, context, click)
