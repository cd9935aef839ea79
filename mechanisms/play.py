"""The one loop that plays a rule, round by round."""

import traceback
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from mechanisms import answers, journal
from mechanisms.answers import BadAnswer, Drawn, Pick
from mechanisms.coins import coins
from mechanisms.errors import ExpostError, InputError, PriceOutOfRange, RuleError
from mechanisms.instance import MAX_AGENTS, Floats, Instance, Realisation
from mechanisms.journal import MARK, STOP, Stopped
from mechanisms.market import is_clicked
from mechanisms.protocol import Mechanism
from mechanisms.resampling import Resampled
from mechanisms.run import NO_AD, Run

MAX_SEED = 2**62
# The agent in each slot or NO_AD, and each one's price if the rule has prices.
Page = tuple[tuple[int, ...], tuple[float, ...] | None]

LIBRARY_SEEDS = 2**31 - 1  # what every library takes
_FAILURES = (Exception, SystemExit)
_OUR_FRAMES = {str(Path(__file__).with_name(f"{n}.py")) for n in ("play", "resampling", "answers")}
_BLOCK = 1024
_INTEGERS = {int, np.int64}
_ALONE = [(agent,) for agent in range(MAX_AGENTS)]


def _copies(contexts: Floats, times: int) -> Iterator[Floats]:
    """Each context, as rows that nothing else reads: a rule may overwrite or keep them."""
    if len(contexts) <= _BLOCK:
        return iter(contexts.repeat(times, axis=0))
    starts = range(0, len(contexts), _BLOCK)
    return chain.from_iterable(_copies(contexts[at : at + _BLOCK], times) for at in starts)


class Play:
    """One run. Iterate over it to play it: each page comes once the rule has seen its clicks.

    `rule` is the live rule. `rng` stands in for the coins that `seed` would give, and `pick` for
    the draw from a rule's `probabilities`.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        bids: ArrayLike,
        realisation: Realisation | Instance,
        seed: int = 0,
        rng: Any = None,
        pick: Pick | None = None,
    ) -> None:
        own_bids = np.array(bids, dtype=np.float64)
        self._mechanism, self._realisation, self._agents = mechanism, realisation, len(own_bids)
        self._status = journal.current.status
        if self._status[STOP]:
            raise Stopped
        self._lane, self._seen = journal.current.begin(own_bids, realisation, seed)
        self.round, self.draws = -1, False
        self._rng, self._pick = coins(seed) if rng is None and mechanism.randomised else rng, pick
        self._seed = seed
        try:
            self.rule = self._build(own_bids) if mechanism.delta is None else self._wrap(own_bids)
        except _FAILURES as error:
            self._crash("__init__", error)
        self._price: Any = getattr(self.rule, "price", None)
        self.priced = self._price is not None
        if self.priced:
            self._allowed = mechanism.allowed_prices
            self._asks_resampled = realisation.market.reverse and mechanism.delta is not None
            # A test of a rule's own random prices assumes that none strays from the paper's model.
            self._bids = np.array(bids, float).tolist() if mechanism.has_own_random_prices else None

    def _wrap(self, bids: Floats) -> Any:
        market, delta = self._realisation.market, self._mechanism.delta
        assert delta is not None
        if market.pay_per_impression:
            raise InputError(
                "Self-resampling sets a price for each click. Drop it, or --pay-per-impression."
            )
        if market.reverse and bids.max() > market.highest_ask:
            raise InputError(
                f"An ask is {bids.max():g}. Raise highest_ask to that, to resample it."
            )

        def build(resampled: Floats) -> Any:
            return self._build(market.mirrored(resampled))

        return Resampled(build, market.mirrored(bids), delta, self._rng)

    def _build(self, bids: Floats) -> Any:
        mechanism, realisation = self._mechanism, self._realisation
        name, keywords, market = mechanism.name, dict(mechanism.keywords), realisation.market
        if mechanism.takes_rng:
            keywords["rng"] = self._rng
        if mechanism.seed_parameter is not None:
            keywords[mechanism.seed_parameter] = int(self._rng.integers(LIBRARY_SEEDS))
        if mechanism.takes_weights and market.slot_weights:
            keywords["slot_weights"] = np.array(market.slot_weights)
        elif mechanism.needs_weights:
            raise InputError(f"{name} takes slot_weights. Pass --slots K or --slot-weights.")
        rule = mechanism.factory(
            bids, realisation.contexts.shape[-1], realisation.horizon, **keywords
        )
        if not callable(getattr(rule, "choose", None)):
            rule = self._drawn(rule)
        if not callable(getattr(rule, "observe", None)):
            raise RuleError(
                f"{name} has no method observe. Add observe(self, context, winner, click)."
            )
        price = getattr(rule, "price", None)
        if price is not None and not callable(price):
            raise RuleError(
                f"{name}.price is not a method. "
                "Make it price(self, context, winner), or give the attribute another name."
            )
        return rule

    def _drawn(self, rule: Any) -> Drawn:
        name = self._mechanism.name
        if not callable(getattr(rule, "probabilities", None)):
            raise RuleError(f"{name} has no method choose. Add choose(self, context).")
        if self._realisation.market.slots > 1:
            raise RuleError(
                f"{name} gives probabilities, which fill one slot. For several, give it a "
                "choose that draws a ranking from rng."
            )
        self.draws = True
        return Drawn(
            rule, self._agents, self._pick or partial(answers.draw, self._rng or coins(self._seed))
        )

    def __iter__(self) -> Iterator[Page]:
        return self._rounds(self._realisation.clicks.tobytes(), early=False)

    def before_clicks(self, clicks: bytearray) -> Iterator[Page]:
        """Each page comes before its clicks are read, so that the caller may still choose them."""
        return self._rounds(clicks, early=True)

    def _rounds(self, clicks: bytes | bytearray, early: bool) -> Iterator[Page]:
        choose, observe, agents = self.rule.choose, self.rule.observe, self._agents
        contexts, ranked = self._realisation.contexts, self._realisation.market.slot_weights
        status, seen, mark, priced = self._status, self._seen, self._lane, self.priced
        copies, prices, kept = _copies(contexts, 2 + priced), None, len(seen)
        for row, context, again in zip(range(0, len(clicks), agents), copies, copies, strict=True):
            self.round += 1
            status[MARK] = mark
            if status[STOP]:
                raise Stopped
            try:
                answer = choose(context)
                if ranked:
                    shown = answers.ranking(answer, agents, len(ranked))
                elif type(answer) in _INTEGERS and 0 <= (index := int(answer)) < agents:
                    shown = _ALONE[index]
                else:
                    shown = (answers.winner(answer, agents),)
            except _FAILURES as error:
                self._crash("probabilities" if self.draws else "choose", error)
            if priced:
                context = next(copies)
                if ranked:
                    prices = tuple([self._ask_price(context.copy(), winner) for winner in shown])
                else:
                    prices = (self._ask_price(context, shown[0]),)
            if early:
                yield shown, prices
                status[MARK] = mark
            slot = 0
            for winner in shown:
                if winner == NO_AD:
                    break
                level = clicks[row + winner]
                # Most rounds are settled without the call, which costs a tenth of a quick one.
                click = 1 if level and (not slot or is_clicked(slot, level)) else 0
                if click and row < kept:
                    seen[row + winner] = level
                try:
                    observe(contexts[self.round].copy() if slot else again, winner, click)
                except _FAILURES as error:
                    self._crash("observe", error)
                slot += 1  # noqa: SIM113 (enumerate costs as much)
            if not early:
                yield shown, prices
            mark += 2

    def _ask_price(self, context: Floats, winner: int) -> float:
        if winner == NO_AD:
            return 0.0
        try:
            price = answers.price(self._price(context, winner))
        except _FAILURES as error:
            self._crash("price", error)
        if self._allowed and not self._allowed[0] <= price <= self._allowed[1]:
            raise PriceOutOfRange(
                f"{self._mechanism.name}.price returned {price!r} in round {self.round}, outside "
                "--price-range. Widen that, or mend the rule."
            )
        if self._bids:
            bid = self._bids[winner]
            low, high = self._realisation.market.usual_prices(bid)
            if not low <= price <= high:
                journal.current.note_stray(max(low - price, price - high), price, bid)
        return self._realisation.market.highest_ask - price if self._asks_resampled else price

    def _crash(self, method: str, error: BaseException) -> NoReturn:
        name = self._mechanism.name
        when = "" if self.round < 0 else f" in round {self.round}"
        if isinstance(error, ExpostError):
            raise error  # already says what is wrong
        if isinstance(error, BadAnswer):
            said = f"{name}.{error.method} returned {error.answer!r:.200}"
            raise RuleError(f"{said}{when}{error.complaint}.") from None
        what = "called sys.exit" if isinstance(error, SystemExit) else f"raised {error!r}"
        crash = RuleError(f"{name}.{method} {what}{when}.")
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
    pick: Pick | None = None,
) -> Run:
    """Play a whole instance. `bids` stands in for the instance's own, and is not checked."""
    bids = instance.bids if bids is None else np.asarray(bids, dtype=np.float64)
    game = Play(mechanism, bids, instance, seed, rng, pick)
    return Run(instance, bids, *recorded(game, instance.market.slots))


def recorded(game: Play, slots: int) -> tuple[Any, Any]:
    """Play to the end. Returns `shown` and `prices`, as a Run holds them."""
    shown: list[int] = []
    prices: list[float] = []
    for agents, charges in game:
        shown += agents
        if charges:
            prices += charges
    shape = (-1, slots) if slots > 1 else (-1,)
    return np.array(shown).reshape(shape), np.array(prices).reshape(shape) if game.priced else None


def as_built(mechanism: Mechanism, instance: Instance) -> Mechanism:
    """Only the rule that a factory returns can show whether it gives `probabilities`."""
    return replace(mechanism, draws=Play(mechanism, instance.bids, instance).draws)
