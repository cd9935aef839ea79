"""A page whose top slot is a trial position, filled in rotation, with the slots below ranked by bid
times the click rate each ad earned in the trial position. The trial ad and the rates do not depend
on bids, so in every round a higher bid gives the same slot or a higher one."""

import itertools
import operator
from typing import Any

SLOTS = 3
REVERSE = False
TRUTHFUL = None


class Rule:
    def __init__(self, bids: Any, dim: int, horizon: int, slot_weights: Any = None) -> None:
        self.bids = list(bids)
        self.page_size = SLOTS if slot_weights is None else len(slot_weights)
        self.rotation = itertools.cycle(range(len(self.bids)))
        self.rate = [0.5 for _ in self.bids]
        self.samples = [1 for _ in self.bids]
        self.on_trial = -1

    def choose(self, context: Any) -> list[int]:
        self.on_trial = next(self.rotation)
        scored = enumerate(map(operator.mul, self.bids, self.rate))
        ranked = sorted(scored, key=operator.itemgetter(1), reverse=True)
        rest = (ad for ad, _ in ranked if ad != self.on_trial)
        return [self.on_trial, *itertools.islice(rest, self.page_size - 1)]

    def observe(self, context: Any, winner: int, click: int) -> None:
        if winner != self.on_trial:
            return
        self.samples[winner] += 1
        self.rate[winner] += (click - self.rate[winner]) / self.samples[winner]
