"""A model of one round of a rule, from any state that it can reach, for so many agents."""

import operator
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import Any

import numpy as np

from mechanisms.market import Market
from mechanisms.protocol import Mechanism
from properties.prover.logic import ranges, scalars, terms
from properties.prover.logic.ranges import Range
from properties.prover.logic.scalars import NP_FLOAT, PY_INT, Facts, NotUnderstood, Number, number
from properties.prover.logic.terms import INT, TRUE, Term, both, negate
from properties.prover.models import grids
from properties.prover.models.sources import imported, package_of
from properties.prover.reading.interpreter import Interpreter
from properties.prover.state import loops, opaque, ordering
from properties.prover.state.invariant import Invariant
from properties.prover.state.machine import Gap, Restart, State, Step
from properties.prover.state.pictures import picture
from properties.prover.state.regions import Opaque
from properties.prover.state.values import (
    Array,
    Choice,
    Container,
    Object,
    first,
    is_tuple,
    merge,
    side,
)

_SIZE = Facts(Range(1.0, inf, True, ranges.COUNTER), PY_INT)


@dataclass(frozen=True)
class Setting:
    """What a proof is about. A `dim` of None is any. Bids lie in (0, high] if their low is 0.

    With `by_winner`, `observe` is read once for each winner. That is slower, and hides that it does
    the same for all, but shows that adding nothing to the winner's count changes no count. With
    `rosters`, a queue or a set of agents is followed item by item.
    """

    agents: int
    dim: int | None
    market: Market
    bids: tuple[float, float] = (0.0, 1.0)
    contexts: tuple[float, float] = (0.0, 1.0)
    ad_contexts: bool = False
    by_winner: bool = False
    rosters: bool = False


@dataclass
class Outcome:
    """What each agent gets in a round: its slot, or the number of slots, and its price.

    With `chances`, the rule gives probabilities, and these are what an agent gets if it is drawn.
    `assumed` says that nothing raises, but for each agent's price, of which `pricing` says so.
    """

    slots: list[Term]
    prices: list[Number] | None
    chances: list[Number] | None
    assumed: list[Term]
    gaps: list[Gap]
    pricing: list[list[Term]]

    def seen_in(self, run: Callable[[Term], Term]) -> "Outcome":
        def seen(numbers: list[Number] | None) -> list[Number] | None:
            return numbers and [
                Number(run(x.term), x.type, *map(run, x.parts[1:])) for x in numbers
            ]

        slots, assumed = list(map(run, self.slots)), list(map(run, self.assumed))
        pricing = [list(map(run, own)) for own in self.pricing]
        return Outcome(slots, seen(self.prices), seen(self.chances), assumed, self.gaps, pricing)


class Model:
    """Building one runs the rule's code. `inputs` names each unknown that the auction supplies."""

    def __init__(self, mechanism: Mechanism, setting: Setting, hidden: set[Any]) -> None:
        self.mechanism, self.setting = mechanism, setting
        agents, (low, high) = range(setting.agents), setting.bids
        span = ranges.between(low, high, nonzero=True)
        self.bids = [terms.unknown(("bid", i), span=span, bids=1 << i) for i in agents]
        span = ranges.between(0.0, setting.market.slots)
        self.levels = [terms.unknown(("click", i), sort=INT, span=span) for i in agents]
        self.coin = terms.unknown("the draw", span=ranges.UNIT)
        self.inputs: dict[str, Any] = {}
        self._payers: dict[Term, int] = {}  # for whose price each fact was assumed
        factory = getattr(mechanism.factory, "func", mechanism.factory)
        while True:
            self.m = Interpreter(package_of(factory).partition(".")[0], hidden)
            self.m.keeps_rosters = setting.rosters
            try:
                self._read()
                return
            except Restart:
                continue

    def _read(self) -> None:
        m = self.m
        built = m.run(State((), {}), self._build)
        self.at_start, self.built, m.fetched, m.written = m.marks(), built, {}, {}
        self.outcome = Outcome([], None, None, m.assumed, m.gaps, [])
        if built is None:
            return
        m.guard, m.store, self.rule = built
        self.invariant = Invariant(m, terms.unknown("the state"))
        try:
            if self.methods["price"] is not None:  # it is dear to read, and seldom changes a field
                self.invariant.infer(partial(self.play, priced=False))
                m.forget(self.at_start)
            self.after = self.invariant.infer(self.play)
        except NotUnderstood as error:
            m.guard, self.after = (), None
            m.gap(str(error))
        if self.after:
            self.outcome = self.outcome_of(self.after)

    def _given(self, name: str, value: Any) -> Any:
        self.inputs[name] = value
        return opaque.hidden(self.m, value, name) if name in self.m.hidden else value

    def _build(self) -> Any:
        m, mechanism, setting = self.m, self.mechanism, self.setting
        keywords = {key: imported(m, value) for key, value in mechanism.keywords.items()}
        if mechanism.takes_rng:
            made = opaque.collection(m, terms.unknown("rng"), np.random.Generator)
            keywords["rng"] = self._given("rng", made)
        if mechanism.seed_parameter:
            seed = Facts(ranges.COUNT, PY_INT).some("seed")
            keywords[mechanism.seed_parameter] = self._given("seed", seed)
        if mechanism.takes_weights and (weights := setting.market.slot_weights):
            keywords["slot_weights"] = self._array("slot_weights", np.array(weights), len(weights))
        bids = self._array("bids", [Number(bid, NP_FLOAT) for bid in self.bids], setting.agents)
        self.dim = setting.dim or self._given("dim", _SIZE.some("dim"))
        horizon, m.site = self._given("horizon", _SIZE.some("horizon")), "the rule"
        rule = m.call(imported(m, mechanism.factory), bids, self.dim, horizon, **keywords)
        # They are fetched once, as in a real play.
        names = "choose", "probabilities", "price", "observe"
        self.methods = {name: m.call(getattr, rule, name, None) for name in names}
        if any(isinstance(method, Choice) for method in self.methods.values()):
            raise NotUnderstood("a rule whose methods hang on what it is given")
        return rule

    def _array(self, name: str, items: Any, shape: Any) -> Any:
        self.m.site = name
        made = opaque.new_array(self.m, items, shape, NP_FLOAT)
        return opaque.hidden(self.m, made, name) if name in self.m.hidden else made

    def _context(self, method: str) -> Any:
        """Each call gets a copy of its own."""
        m, setting, name = self.m, self.setting, terms.unknown("context")
        m.site = site = f"the context of {method}"
        facts = Facts(ranges.between(*setting.contexts), NP_FLOAT)
        shape = (*[setting.agents] * setting.ad_contexts, setting.dim)
        made = opaque.numbers(m, name, shape, facts)
        if isinstance(made, Opaque) and len(shape) == 1:
            made = Opaque(name, made.region, made.forms, length=number(self.dim).term)
        m.tape.append(Step(m.guard, CONTEXT, (), picture(m, made)))
        return opaque.hidden(m, made, site) if site in m.hidden else made

    def play(self, priced: bool = True) -> Any:
        m, agents = self.m, range(self.setting.agents)
        self._priced = priced and self.methods["price"] is not None
        page = {("slot", i): self.setting.market.slots for i in agents}
        self.page = m.new(Object, object, page | {("price", i): 0.0 for i in agents})
        if self.methods["choose"] is None:
            answer = m.call(self.methods["probabilities"], self._context("probabilities"))
            self._by_case(answer, lambda own: m.attempt(lambda: self._draw(own)))
        else:
            self._by_case(m.call(self.methods["choose"], self._context("choose")), self._show)

    def _by_case(self, answer: Any, step: Any) -> None:
        """Rounds that the bids decide are kept apart from those that they do not."""
        answer, test = self.m.settle(answer), None
        if isinstance(answer, Choice):
            test = answer.test
        elif isinstance(answer, Number):
            test = _first_test(answer.term)
        elif isinstance(answer, Container | Array) and self.setting.market.slot_weights:
            items = self.m.attempt(lambda: tuple(x for _, x in loops.items_of(self.m, answer)))  # type: ignore[union-attr]
            tests = (
                (_first_test(x.term) for x in items if isinstance(x, Number))
                if is_tuple(items)
                else ()
            )
            test = next(filter(None, tests), None)
        if test is None or self.m.known(test, True) is not None:
            step(answer)
        else:
            self.m.branch(test, *[partial(self._by_case, answer, step)] * 2)

    def _note(self, what: str, agent: int, value: Any) -> None:
        self.m.write(self.page, {**self.m.read(self.page), (what, agent): value})

    def _show(self, answer: Any) -> None:
        m = self.m
        if answer is None:
            return
        if not self.setting.market.slot_weights or scalars.is_number(answer):
            return self._serve([(TRUE, m.attempt(lambda: opaque.as_number(m, answer, True)))])
        return m.attempt(lambda: self._serve(self._ranking(answer)))  # type: ignore[no-any-return]

    def _ranking(self, answer: Any) -> Any:
        m, slots = self.m, self.setting.market.slots
        items = loops.items_of(m, answer)
        if isinstance(items, Opaque):
            size = number(m.call(len, items)).term
            tests = [terms.less(terms.constant(slot), size) for slot in range(slots)]
            get = partial(m.call, operator.getitem, items)
            items = [
                (t, m.branch(t, partial(get, slot), lambda: 0)) for slot, t in enumerate(tests)
            ]

        def agent(item: Any) -> Any:
            return m.attempt(lambda: opaque.as_number(m, item, True))

        shown = ordering.closed_up(items)[:slots]
        return [
            (there, side(m.branch(there, partial(agent, x), lambda: 0), there, True))
            for there, x in shown
        ]

    def _serve(self, shown: Any) -> None:
        """All the prices, and then all the clicks."""
        m = self.m
        if test := _decisive_test([number(agent).term for _, agent in shown], m):
            sides = (partial(self._serve, _given(shown, own)) for own in (test, negate(test)))
            m.branch(test, *sides)
            return
        steps = (self._ask_price, self._priced), (self._observe, self.setting.by_winner)
        for step, apart in steps:
            for slot, (there, _) in enumerate(shown):
                m.branch(there, partial(self._with_agent, step, apart, shown, slot), lambda: None)

    def _with_agent(self, step: Any, apart: bool, shown: Any, slot: int) -> Any:
        """`apart` gives a path for each that the bids may choose, and frees its fields of them."""
        m, agents = self.m, range(self.setting.agents)
        agent = m.settle(shown[slot][1])
        others = [(there, number(x).real) for at, (there, x) in enumerate(shown) if at != slot]

        def if_shown_once(own: Any) -> None:
            twice = (both(p, terms.equal(x, number(own).real)) for p, x in others if not x.bids)
            m.branch(terms.either(*twice), m.crash, partial(step, slot, own))

        if not isinstance(agent, Number) or (agent.bids and apart):
            return m.attempt(lambda: if_shown_once(m.whole(agent, agents)))
        last = terms.constant(agents[-1])
        m.require(both(terms.at_most(terms.ZERO, agent.real), terms.at_most(agent.real, last)))
        inside = terms.smaller(terms.larger(terms.floor(agent.real), terms.ZERO), last)
        return if_shown_once(Number(inside, PY_INT))

    def _price(self, agent: Any) -> Any:
        m, start = self.m, len(self.m.assumed)
        answer = m.call(self.methods["price"], self._context("price"), agent)
        if type(agent) is int and any(test.bids for test in m.guard):
            self._payers |= dict.fromkeys(m.assumed[start:], agent)
        return m.attempt(lambda: grids.cast(opaque.as_number(m, answer, True), NP_FLOAT))

    def _ask_price(self, slot: int, agent: Any) -> None:
        price, which = self._price(agent) if self._priced else 0.0, number(agent).term
        page = dict(self.m.read(self.page))
        for own in range(self.setting.agents):
            shown = terms.equal(which, terms.constant(own))
            for key, value in (("slot", own), slot), (("price", own), price):
                page[key] = merge(shown, value, page[key])
        self.m.write(self.page, page)

    def _observe(self, slot: int, agent: Any) -> None:
        which = number(agent).term
        level = first(
            [
                (terms.equal(which, terms.constant(i)), Number(own, PY_INT))
                for i, own in enumerate(self.levels)
            ]
        )
        click = scalars.pick(terms.less(terms.constant(slot), level.term), 1, 0)
        self.m.for_any_winner = bool(which.bids)
        self.m.call(self.methods["observe"], self._context("observe"), agent, click)
        self.m.for_any_winner = False

    def _draw(self, answer: Any) -> None:
        m, agents = self.m, range(self.setting.agents)
        own = grids.operand(m, answer)
        given = (
            opaque.spread(m, own, (len(agents),))
            if isinstance(own, Opaque)
            else grids.dense(m, own).flat
        )
        chances = [number(grids.cast(chance, NP_FLOAT)) for chance in given]
        m.require(
            both(*(both(c.finite, negate(c.negative)) for c in chances))
            if len(chances) == len(agents)
            else terms.FALSE
        )
        total, options = terms.ZERO, []
        for agent, chance in enumerate(chances):
            total = terms.add(total, chance.term)
            options.append((terms.less(self.coin, total), agent))
        prices = [self._price_if_drawn(agent, chances[agent]) for agent in agents]
        self._serve([(terms.less(self.coin, total), first(options))])
        for agent in agents:
            self._note("chance", agent, chances[agent])
            self._note("price if drawn", agent, prices[agent])

    def _price_if_drawn(self, agent: int, chance: Number) -> Any:
        m, store, tape = self.m, self.m.store, len(self.m.tape)
        if not self._priced:
            return 0.0
        with m.speculating():
            price = m.branch(chance.zero, lambda: 0.0, partial(self._price, agent))
        m.store = store
        del m.tape[tape:]
        return price

    def outcome_of(self, after: State) -> Outcome:
        page, agents = after.store.get(self.page, self.page.initial), range(self.setting.agents)
        draws = self.methods["choose"] is None

        def column(what: str) -> list[Number]:
            return [number(page[what, agent]) for agent in agents]

        slots = [terms.ZERO if draws else own.term for own in column("slot")]
        prices = column("price if drawn" if draws else "price")
        priced = self.methods["price"] is not None
        chances = column("chance") if draws else None
        assumed, *pricing = (
            [fact for fact in self.m.assumed if self._payers.get(fact) == payer]
            for payer in (None, *agents)
        )
        return Outcome(slots, prices if priced else None, chances, assumed, self.m.gaps[:], pricing)


CONTEXT = "the context of the round"  # on the tape


def _decisive_test(agents: list[Term], m: Interpreter) -> Term | None:
    """A test, free of the bids, on one side of which they play no part in the choice."""
    inner = terms.walk(agents, lambda term: bool(term.bids) and term.op != "unknown")
    mixed = (
        t for t in inner if t.op == "ite" and t.bids and not (t.args[1].bids and t.args[2].bids)
    )
    tests = Counter(own.args[0] for own in mixed if not own.args[0].bids)
    for test, _ in tests.most_common(2):
        for case in (test, negate(test)) if m.known(test) is None else ():
            if not terms.bids_of(map(terms.given(case), agents)):
                return test
    return None


def _given(shown: Any, test: Term) -> Any:
    there = terms.given(test)
    return [
        (there(p), scalars.simplest(Number(there(number(x).term), number(x).type)))
        for p, x in shown
    ]


def _first_test(term: Term) -> Term | None:
    """The test, free of the bids, that picks between two ways to choose."""
    return term.args[0] if term.op == "ite" and term.bids and not term.args[0].bids else None
