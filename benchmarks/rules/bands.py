"""Rules that mistreat a narrow band of bids."""

import numpy as np

from .common import Scheduled, Vector


class ByteBids(Scheduled):
    """Stores each bid in a byte, so the very highest wraps round to the lowest."""

    def __init__(self, bids: Vector, dim: int, horizon: int) -> None:
        levels = np.rint(bids * 256).astype(np.int64).astype(np.uint8)
        super().__init__((levels + 0.5) / 256, dim, horizon)


class MissingBid(Scheduled):
    """Takes a bid that rounds to zero ticks for a missing one, and fills in a default."""

    def __init__(self, bids: Vector, dim: int, horizon: int) -> None:
        ticks = [round(bid * 400) or 8 for bid in bids.tolist()]
        super().__init__(np.array(ticks) / 400, dim, horizon)


class TierGap(Scheduled):
    """Boosts bids by tier, from a table with a gap between two of its rows."""

    TIERS = ((0.0, 0.119, 1.0), (0.119, 0.369, 1.1), (0.37, 0.72, 1.2), (0.72, np.inf, 1.3))

    def __init__(self, bids: Vector, dim: int, horizon: int) -> None:
        boosts = np.ones(len(bids))
        for low, high, boost in self.TIERS:
            boosts[(low <= bids) & (bids < high)] = boost
        super().__init__(bids * boosts, dim, horizon)


class HandlingFee(Scheduled):
    """Ranks bids net of a small fee that starts at 0.65, so the net bid dips there."""

    def __init__(self, bids: Vector, dim: int, horizon: int) -> None:
        super().__init__(np.where(bids >= 0.65, bids - 0.004, bids), dim, horizon)
