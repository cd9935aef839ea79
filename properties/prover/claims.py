"""A property, as a claim about one round: no click can make that round's loss positive."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mechanisms.market import Account
from properties.definition import Property
from properties.prover.logic import lemmas, smt, terms
from properties.prover.logic.terms import BOOL, ONE, ZERO, Term
from properties.prover.rounds import Model, Outcome
from properties.prover.state.bisection import ROUGH, SLACK

Run = Callable[[Term], Term]  # gives a term as it is in one of two runs


class Formula:
    """A term with Python's operators, so that a property's own `loss` can be run on it."""

    term: Term

    def __init__(self, value: Any) -> None:
        if isinstance(value, Formula):
            value = value.term
        term = value if isinstance(value, Term) else terms.constant(+value)
        self.term = terms.ite(term, ONE, ZERO) if term.sort == BOOL else term

    def __add__(self, other: Any) -> "Formula":
        return Formula(terms.add(self.term, Formula(other).term))

    def __mul__(self, other: Any) -> "Formula":
        a, b = self.term, Formula(other).term
        for own, rest in (a, b), (b, a):
            if own.op == "ite" and all(side.op == "constant" for side in own.args[1:]):
                return Formula(
                    terms.ite(own.args[0], *(terms.multiply(side, rest) for side in own.args[1:]))
                )
        return Formula(terms.multiply(a, b))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Formula":
        return self * -1

    def __sub__(self, other: Any) -> "Formula":
        return self + -Formula(other)

    def __rsub__(self, other: Any) -> "Formula":
        return Formula(other) - self

    def __lt__(self, other: Any) -> "Formula":
        return Formula(terms.less(self.term, Formula(other).term))

    def __gt__(self, other: Any) -> "Formula":
        return Formula(other) < self

    def __bool__(self) -> bool:
        raise TypeError("a loss that branches cannot be proved")

    def __eq__(self, other: object) -> Any:
        return Formula(terms.equal(self.term, Formula(other).term))


@dataclass(frozen=True)
class Claim:
    """The `loss` is never positive under the `premises`. `other` gives a term in the other run."""

    premises: list[Term]
    loss: Term
    other: Run
    reads: list[Term]  # what the rule answers
    of_the_bids: list[Term]  # those of the premises that hold before any round
    closed: frozenset[Term] = frozenset()  # what the proof need not look into
    slack: Term = ZERO  # a loss up to this is rounding
    precision: smt.Precision | None = None  # at which it is known to hold

    @property
    def failure(self) -> Term:
        return terms.less(self.slack, self.loss)


def other_run(agent: int, varies: Callable[[Term], bool]) -> Run:
    return terms.copier(("at the other bid", agent), varies)


def claim(
    model: Model,
    outcome: Outcome,
    property: Property,
    agent: int,
    other: Run | None = None,
) -> Claim:
    """Without `other`, all that the agent's bid reaches may differ in the other run."""
    market, bid, level = model.setting.market, model.bids[agent], model.levels[agent]
    other = other or other_run(agent, lambda term: bool(term.bids >> agent & 1))
    slot, price, chance = outcome.slots[agent], ZERO, ONE
    facts = []
    if property.priced and outcome.prices:
        price = outcome.prices[agent].term
        facts.append(outcome.prices[agent].finite)  # or the play would end in an error
    if outcome.chances:
        chance = outcome.chances[agent].term
    reads, brackets = [slot, price, chance], model.m.brackets
    read = set(terms.walk(reads)) if brackets else set()
    facts += lemmas.tiers(reads, bid)
    assumed = outcome.assumed + (outcome.pricing[agent] if property.priced else [])
    facts[:0] = (own for own in assumed if own not in brackets or brackets[own] in read)

    def account(run: Run) -> Account:
        own = market.account(Formula(bid), Formula(run(slot)), Formula(run(price)), Formula(level))
        return Account(
            *(
                Formula(run(chance)) * part
                for part in (own.shown, own.clicked, own.payment, own.utility)
            )
        )

    premises = [
        terms.either(*(terms.equal(level, terms.constant(own)) for own in market.levels)),
        *facts,
    ]
    raised = [terms.less(bid, other(bid))] if property.other_bid == "raised_bid" else []
    premises += raised
    accounts = [account(lambda term: term)]
    if property.other_bid:
        accounts.append(account(other))
        premises += [*map(other, facts), *lemmas.shares([slot, chance], other)]
    loss = Formula(property.loss(market, *accounts)).term
    is_rough = property.priced and ROUGH in model.m.notes
    slack = terms.constant(SLACK * model.setting.bids[1]) if is_rough else ZERO
    return Claim(list(dict.fromkeys(premises)), loss, other, reads, raised, slack=slack)
