"""ELinUCB-SB and ELinUCB-S as printed, and their repairs."""

import numpy as np

from mechanisms.elimination import Elimination
from mechanisms.errors import InputError, positive, whole
from mechanisms.instance import Floats
from mechanisms.ridge import Ridge


class ELinUCBSB(Elimination):
    """ELinUCB-SB as printed: agents explore in turn, a batch each. Not monotone.

    The turn of an eliminated agent goes to the highest bid × estimate, and teaches nothing.
    `average` picks the reading of the context at which bounds are taken: the batch's own mean
    (the paper's prose) or one running vector (its pseudocode).
    """

    first_turn = 0

    def __init__(
        self,
        bids: Floats,
        dim: int,
        horizon: int,
        alpha: float = 1,
        batch_size: int = 100,
        average: str = "batch",
    ) -> None:
        if average not in ("batch", "running"):
            raise InputError(f"average is {average!r}. Use 'batch' or 'running'.")
        super().__init__(bids)
        self.alpha = positive("alpha", alpha, or_zero=True)
        self.batch_size = whole("batch_size", batch_size, 1)
        self.average = average
        self.models = Ridge(len(bids), dim)
        self.batch_sum = np.zeros(dim)
        self.running_mean = np.zeros(dim)
        self.round = 0

    @property
    def turn(self) -> int:
        return (self.round // self.batch_size + self.first_turn) % len(self.bids)

    def estimates(self, context: Floats) -> Floats:
        """What exploitation multiplies the bids by."""
        return self.models.estimates(context)

    def choose(self, context: Floats) -> int:
        turn = self.turn
        if turn in self.active:
            return turn
        estimates = self.estimates(context).tolist()
        return max(self.active, key=lambda agent: self.bids[agent] * estimates[agent])

    def observe(self, context: Floats, winner: int, click: int) -> None:
        if winner == self.turn:
            self.models.learn(winner, context, click)
            if self.average == "running":
                self.running_mean = (self.round * self.running_mean + context) / (self.round + 1)
            else:
                self.batch_sum += context
            if (self.round + 1) % self.batch_size == 0:
                self._end_batch(winner)
        self.round += 1

    def _end_batch(self, agent: int) -> None:
        # Only an explored batch moves a bound, so only then can elimination change anything.
        mean = self.running_mean if self.average == "running" else self.batch_sum / self.batch_size
        estimate = float(self.models.estimates(mean)[agent])
        self.tighten(agent, estimate, float(self.models.widths(mean, self.alpha)[agent]))
        self.eliminate()
        self.batch_sum.fill(0.0)


class ELinUCBS(ELinUCBSB):
    """ELinUCB-S as printed: batches of one round, and agent 1 goes first. Not monotone."""

    first_turn = 1

    def __init__(self, bids: Floats, dim: int, horizon: int, alpha: float = 1) -> None:
        super().__init__(bids, dim, horizon, alpha, batch_size=1)


class _Clipped(ELinUCBSB):
    """The repair. Bid × estimate falls with the bid when the estimate is negative, so clip it."""

    def estimates(self, context: Floats) -> Floats:
        return np.maximum(super().estimates(context), 0.0)


class MonotoneELinUCBS(_Clipped, ELinUCBS):
    """ELinUCB-S repaired: exploitation ranks by bid × max(0, estimate)."""


class MonotoneELinUCBSB(_Clipped):
    """ELinUCB-SB repaired: clipped estimates, and bounds at the batch's own mean context."""

    def __init__(
        self, bids: Floats, dim: int, horizon: int, alpha: float = 1, batch_size: int = 100
    ) -> None:
        super().__init__(bids, dim, horizon, alpha, batch_size, average="batch")
