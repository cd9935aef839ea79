"""Rules that are sound with few agents and few dimensions."""

import numpy as np

from .common import Scheduled, Vector


class Shortlist(Scheduled):
    """Shortlists six bids from a larger field, then looks up rates by place on the list."""

    def sell(self, context: Vector) -> int:
        listed = np.arange(self.agents)
        if self.agents > 6:
            listed = np.argsort(-self.bids, kind="stable")[:6]
        return int(listed[np.argmax(self.bids[listed] * self.rates(context)[: len(listed)])])


class CrowdedField(Scheduled):
    """Gives one round in sixty to the lowest bidder when eight or more compete."""

    def sell(self, context: Vector) -> int | None:
        if self.agents >= 8 and self.round % 60 == 59:
            return int(np.argmin(self.bids))
        return super().sell(context)


class SegmentOverflow(Scheduled):
    """Learns from sold rounds in any segment of users that its table of twelve has no room for."""

    def __init__(self, bids: Vector, dim: int, horizon: int) -> None:
        super().__init__(bids, dim, horizon)
        self.segments: set[bytes] = set()

    def observe(self, context: Vector, winner: int, click: int) -> None:
        segment = (context > 0.5).tobytes()
        if len(self.segments) < 12:
            self.segments.add(segment)
        if self.exploring or segment not in self.segments:
            self.model.update(winner, context, click)
