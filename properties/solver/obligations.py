"""What must hold for ELinUCB to be monotone, and for the resampling prices to be EPIR.

The rule runs twice on one realisation: agent `i` bids low in one run and high in the other.
By induction over batches, `i` wins at the high bid every round that it wins at the low one.
"""

import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import z3
from z3 import And, Implies, Not

from mechanisms.resampling import click_price
from properties.solver import step as rule
from properties.solver.session import smtlib
from properties.solver.step import State, Variant
from properties.solver.symbols import Symbols

Product = Callable[[Any, Any], Any]
Claim = tuple[list[Any], Any]  # premises and conclusion


def grows_with_rate(times: Product, bid: Any, rate: Any, more: Any) -> Any:
    return Implies(And(bid > 0, rate <= more), times(bid, rate) <= times(bid, more))


def grows_with_bid(times: Product, bid: Any, more: Any, rate: Any) -> Any:
    return Implies(And(bid <= more, rate >= 0), times(bid, rate) <= times(more, rate))


def starts_at_zero(times: Product, bid: Any) -> Any:
    return Implies(bid > 0, And(times(bid, 0) == 0, times(bid, 1) > 0))


def nested(lower: Any, new_lower: Any, new_upper: Any, upper: Any) -> Any:
    inside = And(lower <= new_lower, new_lower <= new_upper, new_upper <= upper)
    return Implies(lower <= upper, inside)


class Runs:
    """The two runs before some batch, in any states that the invariant allows."""

    def __init__(self, variant: Variant, agents: int | None) -> None:
        self.variant, self.logic = variant, Symbols(agents)
        self.low, self.high = self.logic.state("low"), self.logic.state("high")
        self.i, self.turn = self.logic.agent("i"), self.logic.agent("turn")

    def _setting(self) -> list[Any]:
        """Bids are positive, and only the bid of `i` differs."""
        logic, low, high, i = self.logic, self.low.bid, self.high.bid, self.i
        bids = logic.every(lambda z: And(low(z) > 0, Implies(z != i, low(z) == high(z))))
        return [logic.exists(i), logic.exists(self.turn), bids, low(i) <= high(i)]

    def _sound(self, run: State) -> Any:
        ordered = self.logic.every(lambda z: And(run.lower(z) >= 0, run.lower(z) <= run.upper(z)))
        return And(ordered, self.logic.some(run.active))

    def invariant(self, low: State, high: State) -> Any:
        logic, times = self.logic, self.logic.times

        def alike(z: Any) -> Any:
            bounds = And(low.lower(z) == high.lower(z), low.upper(z) == high.upper(z))
            return And(low.active(z), bounds, low.model(z) == high.model(z))

        def outbid(z: Any) -> Any:
            top = times(low.bid(z), low.upper(z))
            return logic.some(
                lambda k: And(high.active(k), top < times(high.bid(k), high.lower(k)))
            )

        coupled = And(
            high.active(self.i),
            logic.every(lambda z: Implies(high.active(z), rule.survives(logic, high, z))),
            logic.every(lambda z: Implies(high.active(z), alike(z))),
            logic.every(lambda z: Implies(And(low.active(z), Not(high.active(z))), outbid(z))),
        )
        return And(self._sound(low), self._sound(high), Implies(low.active(self.i), coupled))

    def _scaling(self, old: State, new: State) -> Any:
        """The scaling lemma, on one run's bounds before and after a batch."""

        def facts(z: Any) -> Any:
            bounds = old.lower(z), new.lower(z), new.upper(z), old.upper(z)
            pairs = pairwise(bounds)
            return And([grows_with_rate(self.logic.times, old.bid(z), *pair) for pair in pairs])

        return self.logic.every(facts)

    def _raised(self, rate: Any) -> Any:
        """The scaling lemma, on a rate of `i`."""
        return grows_with_bid(self.logic.times, self.low.bid(self.i), self.high.bid(self.i), rate)

    def _has_leader(self, run: State, name: str) -> Any:
        """Some active agent has the highest bid × lower bound, as there are finitely many."""
        logic, leader = self.logic, self.logic.agent(name)

        def bar(z: Any) -> Any:
            return logic.times(run.bid(z), run.lower(z))

        highest = logic.every(lambda z: Implies(run.active(z), bar(z) <= bar(leader)))
        return And(logic.exists(leader), run.active(leader), highest)

    def base(self) -> Claim:
        low, high = (
            replace(
                run,
                active=lambda z: z3.BoolVal(True),
                lower=lambda z: z3.RealVal(0),
                upper=lambda z: z3.RealVal(1),
                model=lambda z: self.logic.model("untrained"),
            )
            for run in (self.low, self.high)
        )
        facts = self.logic.every(lambda z: starts_at_zero(self.logic.times, high.bid(z)))
        return [*self._setting(), facts], self.invariant(low, high)

    def step(self) -> Claim:
        premises = [*self._setting(), self.invariant(self.low, self.high)]
        after = []
        for name, run in ("low", self.low), ("high", self.high):
            new = rule.explored(self.logic, self.variant, run, self.turn)
            premises.append(
                nested(*(f(self.turn) for f in (run.lower, new.lower, new.upper, run.upper)))
            )
            premises += [self._scaling(run, new), self._has_leader(new, f"{name}_leader")]
            premises += [self._raised(new.lower(self.i)), self._raised(new.upper(self.i))]
            after.append(rule.step(self.logic, self.variant, run, self.turn))
        return premises, self.invariant(*after)

    def _keeps_the_round(self, when: Any) -> Claim:
        logic, variant, context = self.logic, self.variant, self.logic.context("context")
        low, high = (
            rule.wins(logic, variant, run, self.turn, self.i, context)
            for run in (self.low, self.high)
        )
        raised = self._raised(rule.ranked_rate(logic, variant, self.low, self.i, context))
        return [*self._setting(), self.invariant(self.low, self.high), raised, when, low], high

    def exploration(self) -> Claim:
        return self._keeps_the_round(self.low.active(self.turn))

    def exploitation(self) -> Claim:
        alone = self.logic.agents == 1  # then no round is free, and that premise cannot be met
        return self._keeps_the_round(alone or Not(self.low.active(self.turn)))


def _scaling() -> Claim:
    bid, higher, rate, more = z3.Reals("bid higher_bid rate higher_rate")
    facts = (
        starts_at_zero(operator.mul, bid),
        grows_with_rate(operator.mul, bid, rate, more),
        grows_with_bid(operator.mul, bid, higher, rate),
    )
    return [], And(facts)


def _tightening() -> Claim:
    lower, upper, estimate, width = z3.Reals("lower upper estimate width")
    return [], nested(lower, *rule.tighten(z3.If, lower, upper, estimate, width), upper)


def _resampling() -> Claim:
    bid, higher, factor = z3.Reals("bid higher_bid factor")
    return [bid > 0, bid <= higher, factor > 0], And(
        factor * bid > 0, factor * bid <= factor * higher
    )


def _prices() -> Claim:
    value, delta, click = z3.Reals("value delta click")
    premises = [value > 0, delta > 0, delta < 1, z3.Or(click == 0, click == 1)]
    prices = [click_price(value, delta, resampled) for resampled in (False, True)]
    return premises, And([click * (value - price) >= 0 for price in prices])


@dataclass(frozen=True)
class Obligation:
    """Either `on_runs` or `on_numbers` gives its claim. The second needs no ELinUCB."""

    name: str
    statement: str
    on_runs: Callable[[Runs], Claim] | None = None
    on_numbers: Callable[[], Claim] | None = None


MONOTONICITY = (
    Obligation(
        "scaling",
        "bid × rate grows with the rate, and with the bid if the rate is ≥ 0",
        on_numbers=_scaling,
    ),
    Obligation("tightening", "new bounds lie inside the old ones", on_numbers=_tightening),
    Obligation("base", "the invariant holds before the first batch", Runs.base),
    Obligation("step", "every batch keeps the invariant", Runs.step),
    Obligation(
        "exploration", "a turn taken at the low bid is taken at the high one", Runs.exploration
    ),
    Obligation(
        "exploitation", "a free round won at the low bid is won at the high one", Runs.exploitation
    ),
)
RESAMPLING = Obligation(
    "resampling", "each draw keeps the order of two bids", on_numbers=_resampling
)
PRICES = Obligation("prices", "click × (value − price) ≥ 0 at both prices", on_numbers=_prices)


def query(obligation: Obligation, variant: Variant | None, agents: int | None, refute: bool) -> str:
    """The premises, and with `refute` the negated conclusion: `unsat` is then a proof."""
    if obligation.on_numbers:
        premises, conclusion = obligation.on_numbers()
    else:
        assert obligation.on_runs and variant
        premises, conclusion = obligation.on_runs(Runs(variant, agents))
    return smtlib([*premises, Not(conclusion)] if refute else premises)
