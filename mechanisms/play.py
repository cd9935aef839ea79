"""Playing a rule round by round, and holding it to the protocol."""

import math
import operator
import traceback
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from mechanisms import journal
from mechanisms.coins import coins
from mechanisms.errors import ExpostError, PriceOutOfRange, RuleError
from mechanisms.instance import Floats, Instance
from mechanisms.journal import MARK, STOP, Stopped
from mechanisms.protocol import Mechanism
from mechanisms.resampling import Resampled
from mechanisms.run import NO_AD, Run

MAX_SEED = 2**62
_LIBRARY_SEEDS = 2**31 - 1  # what every library takes
_FAILURES = (Exception, SystemExit)
_OUR_FRAMES = {__file__, str(Path(__file__).with_name("resampling.py"))}
_BLOCK = 1024


def _copies(contexts: Floats) -> Iterator[Floats]:
    """Each context twice, as rows that nothing else reads: a rule may overwrite or keep them."""
    if len(contexts) <= _BLOCK:
        return iter(contexts.repeat(2, axis=0))
    starts = range(0, len(contexts), _BLOCK)
    return chain.from_iterable(_copies(contexts[start : start + _BLOCK]) for start in starts)


class Play:
    """One run in progress. Call `choose` and then `observe`, once each a round.

    `rule` is the live rule, and `price` that of a click in this round. `rng` stands in for the
    coins that `seed` would give.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        bids: ArrayLike,
        contexts: Floats,
        horizon: int,
        seed: int = 0,
        rng: Any = None,
    ) -> None:
        own_bids = np.array(bids, dtype=np.float64)
        self._name, self._agents, self._contexts = mechanism.name, len(own_bids), contexts
        self._status = journal.current.status
        if self._status[STOP]:
            raise Stopped
        lane, self._clicked = journal.current.begin(own_bids, contexts, horizon, seed)
        self._mark = lane - 2
        self._next_row = _copies(contexts).__next__
        self.round, self.winner, self.price = -1, NO_AD, 0.0
        if rng is None and mechanism.randomised:
            rng = coins(seed)
        self._allowed = mechanism.allowed_prices
        # A test of a randomised rule's own prices assumes that none strays from the paper's model.
        self._bids = own_bids.tolist() if mechanism.has_coins and mechanism.delta is None else None
        build, delta = (
            partial(self._build, mechanism, contexts.shape[1], horizon, rng),
            mechanism.delta,
        )
        try:
            self.rule: Any = (
                build(own_bids) if delta is None else Resampled(build, own_bids, delta, rng)
            )
        except _FAILURES as error:
            self._crash("__init__", error)
        self._choose, self._observe = self.rule.choose, self.rule.observe
        self._price: Any = getattr(self.rule, "price", None)
        self.priced = self._price is not None

    def _build(self, mechanism: Mechanism, dim: int, horizon: int, rng: Any, bids: Floats) -> Any:
        keywords = {**mechanism.keywords, "rng": rng} if mechanism.takes_rng else mechanism.keywords
        if mechanism.seed_parameter is not None:
            keywords = {**keywords, mechanism.seed_parameter: int(rng.integers(_LIBRARY_SEEDS))}
        rule = mechanism.factory(bids, dim, horizon, **keywords)
        if not callable(getattr(rule, "choose", None)):
            raise RuleError(f"{self._name} has no method choose. Add choose(self, context).")
        if not callable(getattr(rule, "observe", None)):
            raise RuleError(
                f"{self._name} has no method observe. Add observe(self, context, winner, click)."
            )
        price = getattr(rule, "price", None)
        if price is not None and not callable(price):
            raise RuleError(
                f"{self._name}.price is not a method. "
                "Make it price(self, context, winner), or give the attribute another name."
            )
        return rule

    def choose(self) -> int:
        """Begin the next round, and return its winner or NO_AD."""
        self.round += 1
        status = self._status
        status[MARK] = self._mark = self._mark + 2
        if status[STOP]:
            raise Stopped
        try:
            winner = self._choose(self._next_row())
        except _FAILURES as error:
            self._crash("choose", error)
        if type(winner) is not int or not 0 <= winner < self._agents:
            winner = self._index(winner)
        if self.priced:
            self.price = 0.0 if winner == NO_AD else self._ask_price(winner)
        self.winner = winner
        return winner

    def observe(self, click: int) -> None:
        """End the round. `click` is 0 or 1, and is ignored if no ad was shown."""
        context = self._next_row()
        if self.winner == NO_AD:
            return
        self._status[MARK] = self._mark
        if click and self.round < len(self._clicked):
            self._clicked[self.round] = self.winner + 1
        try:
            self._observe(context, self.winner, click)
        except _FAILURES as error:
            self._crash("observe", error)

    def _index(self, answer: Any) -> int:
        if answer is None:
            return NO_AD
        try:
            index = operator.index(answer)
        except TypeError:
            why = "which is not an integer"
        else:
            if 0 <= index < self._agents and not isinstance(answer, bool):
                return index
            why = f"but there are {self._agents} agents"
            answer = answer if isinstance(answer, bool) else index
        last = self._agents - 1
        choices = ", ".join(map(str, range(self._agents))) if last < 4 else f"0 to {last}"
        raise RuleError(
            f"{self._name}.choose returned {answer!r} in round {self.round}, {why}. "
            f"Return {choices} or None."
        )

    def _ask_price(self, winner: int) -> float:
        try:
            price = self._price(self._contexts[self.round].copy(), winner)
        except _FAILURES as error:
            self._crash("price", error)
        try:
            number = float(price) if math.isfinite(price) else None
        except (TypeError, ValueError, OverflowError):
            number = None
        if number is None:
            raise RuleError(f"{self._returned(price)}. Return a finite number.")
        if self._allowed and not self._allowed[0] <= number <= self._allowed[1]:
            raise PriceOutOfRange(
                f"{self._returned(number)}, outside --price-range. Widen that, or mend the rule."
            )
        if self._bids and not 0 <= number <= self._bids[winner]:
            journal.current.note_stray(number, self._bids[winner])
        return number

    def _returned(self, price: Any) -> str:
        return f"{self._name}.price returned {price!r} in round {self.round}"

    def _crash(self, method: str, error: BaseException) -> NoReturn:
        if isinstance(error, ExpostError):
            raise error  # already says what is wrong
        what = "called sys.exit" if isinstance(error, SystemExit) else f"raised {error!r}"
        when = "" if self.round < 0 else f" in round {self.round}"
        crash = RuleError(f"{self._name}.{method} {what}{when}.")
        trace = traceback.TracebackException.from_exception(error)
        trace.stack[:] = [frame for frame in trace.stack if frame.filename not in _OUR_FRAMES]
        crash.trace = "".join(trace.format())
        raise crash from error


def play(
    mechanism: Mechanism,
    instance: Instance,
    seed: int = 0,
    bids: ArrayLike | None = None,
    rng: Any = None,
) -> Run:
    """Play a whole instance. `bids` stands in for the instance's own, and is not checked."""
    bids = instance.bids if bids is None else np.asarray(bids, dtype=np.float64)
    game = Play(mechanism, bids, instance.contexts, instance.horizon, seed, rng)
    choose, observe, agents = game.choose, game.observe, instance.agents
    clicks = instance.clicks.tobytes()
    shown, prices = [], []
    for row in range(0, len(clicks), agents):
        winner = choose()
        shown.append(winner)
        prices.append(game.price)
        observe(clicks[row + winner])
    return Run(instance, bids, np.array(shown), np.array(prices) if game.priced else None)
