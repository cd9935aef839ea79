"""The terms of an auction, and the one place that says what an agent is shown, clicked and charged.

An agent's click in a round is a *level*: the number of top slots in which it would be clicked.
With one slot that is 0 or 1.
"""

import pickle
from dataclasses import astuple, dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

from mechanisms.errors import InputError, positive, whole

MAX_SLOTS = 100


def is_clicked(slot: Any, level: Any) -> Any:
    """Click precedence: an ad that would be clicked in one slot would be in every higher one."""
    return slot < level


def _checked_weights(given: Any) -> tuple[float, ...]:
    if isinstance(given, str) or not hasattr(given, "__len__"):
        raise InputError(f"slot_weights is {given!r}. Give a list with a weight for each slot.")
    whole("The number of slot weights", len(given), 1, MAX_SLOTS)
    weights = tuple(positive(f"slot_weights[{slot}]", own) for slot, own in enumerate(given))
    if max(weights) > 1:
        raise InputError(f"A slot weight is {max(weights):g}. Scale the weights into (0, 1].")
    for above, below in pairwise(weights):
        if below > above:
            raise InputError(
                f"The slot weights rise from {above:g} to {below:g}. Put the best slot first."
            )
    return weights


@dataclass(slots=True)
class Account:
    """What one agent got: numbers for one round, or arrays with an entry a round.

    `payment` is what it pays or, in a reverse auction, is paid.
    """

    shown: Any
    clicked: Any
    payment: Any
    utility: Any


@dataclass(frozen=True)
class Market:
    """The default is the paper's: one slot, in which a bidder pays for each click.

    With `slot_weights`, a rule returns a ranking. With `reverse`, a bid is a cost and a price is
    paid to the agent; self-resampling then moves an ask towards `highest_ask`.
    """

    slot_weights: tuple[float, ...] | None = None
    reverse: bool = False
    pay_per_impression: bool = False
    highest_ask: float = 1.0

    def __post_init__(self) -> None:
        weights = None if self.slot_weights is None else _checked_weights(self.slot_weights)
        ceiling = positive("highest_ask", self.highest_ask) if self.reverse else 1.0
        object.__setattr__(self, "slot_weights", weights)
        object.__setattr__(self, "highest_ask", ceiling)

    @cached_property
    def weights(self) -> tuple[float, ...]:
        return self.slot_weights or (1.0,)

    @cached_property
    def slots(self) -> int:
        return len(self.weights)

    @cached_property
    def levels(self) -> tuple[int, ...]:
        """Those that a click may have: no realisation tells two slots of equal weight apart."""
        steps = pairwise((*self.weights, 0))
        return 0, *(level for level, (own, below) in enumerate(steps, 1) if own > below)

    @cached_property
    def direction(self) -> int:
        """1 if a higher bid is the more competitive one, and otherwise −1."""
        return -1 if self.reverse else 1

    @cached_property
    def packed(self) -> bytes:
        return pickle.dumps(astuple(self))

    def account(self, value: Any, slot: Any, price: Any, level: Any) -> Account:
        """For an agent with this true value. `slot` is `self.slots` if it was not shown."""
        shown, clicked = slot < self.slots, is_clicked(slot, level)
        payment = price * (shown if self.pay_per_impression else clicked)
        return Account(shown, clicked, payment, self.direction * (value * clicked - payment))

    def revalued(self, account: Account, value: Any) -> Account:
        """The same clicks and payments, for an agent with this true value."""
        utility = self.direction * (value * account.clicked - account.payment)
        return Account(account.shown, account.clicked, account.payment, utility)

    def usual_prices(self, bid: float) -> tuple[float, float]:
        """The paper's model: from 0 to the winner's bid. A seller may get up to the highest ask."""
        return 0.0, self.highest_ask if self.reverse else bid

    def mirrored(self, bids: Any) -> Any:
        """Asks as the bids of a forward auction, or back again. Other bids stay as they are."""
        return self.highest_ask - bids if self.reverse else bids


PAPER = Market()


def checked_market(
    slots: Any = None,
    slot_weights: Any = None,
    reverse: Any = False,
    pay_per_impression: Any = False,
    highest_ask: float = 1.0,
) -> Market:
    """The market that the user's options describe."""
    count = None if slots is None else whole("slots", slots, 1, MAX_SLOTS)
    weights = None if count is None else tuple(1 / slot for slot in range(1, count + 1))
    if slot_weights is not None:
        weights = _checked_weights(slot_weights)
        if count not in (None, len(weights)):
            raise InputError(
                f"There are {count} slots but {len(weights)} slot weights. Give one for each slot."
            )
    return Market(weights, bool(reverse), bool(pay_per_impression), highest_ask)
