"""An exchange auction with a hard and a soft floor. Winners above the soft floor pay the larger of
it and the second price; winners between the floors pay their bid, which rewards shading. Click
rates are moving averages over a short calibration burst at the start of each cycle. Bursts ignore
bids, so a higher bid clears the floor and tops the ranking in more rounds."""

from typing import Any, Final

SLOTS = 1
REVERSE = False
TRUTHFUL = False

HARD_FLOOR: Final = 0.1
SOFT_FLOOR: Final = 0.5


class Rule:
    def __init__(self, bids: Any, dim: int, horizon: int, decay: float = 0.75) -> None:
        self.bids = dict(enumerate(map(float, bids)))
        self.ctr = dict.fromkeys(self.bids, 0.5)
        self.decay = decay
        self.cycle = 4 * len(self.bids)
        self.clock = -1

    def _calibrating(self) -> bool:
        return self.clock in self.bids

    def _book(self) -> dict[int, float]:
        return {i: bid * self.ctr[i] for i, bid in self.bids.items() if bid >= HARD_FLOOR}

    def choose(self, context: Any) -> int | None:
        self.clock = (self.clock + 1) % self.cycle
        if self._calibrating():
            return self.clock
        if book := self._book():
            return max(book, key=book.__getitem__)
        return None

    def price(self, context: Any, winner: int) -> float:
        if self._calibrating():
            return 0.0
        book = self._book()
        del book[winner]
        second_price = max(book.values(), default=0.0) / self.ctr[winner]
        return min(self.bids[winner], max(second_price, SOFT_FLOOR))

    def observe(self, context: Any, winner: int, click: int) -> None:
        if self._calibrating():
            smoothed = self.decay * self.ctr[winner] + (1 - self.decay) * click
            self.ctr[winner] = max(smoothed, 1e-3)
