"""State that does depend on the bids, and why it may do no harm.

1. A field that is only ever set in rounds that the bids do not pick, such as a winner that is fixed
   when exploration ends, still has the value that it was given in the last of those rounds.
2. The bids may reach the state only through a few facts that never change, such as who clears a
   reserve. Where two runs agree on those facts, they agree on the state.
3. A field may count the agent's own clicks, as under a cap. A single round can then be lost, but
   the field shows that the total so far never is.
"""

from collections import deque
from collections.abc import Callable, Container, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

from properties.prover.claims import Claim
from properties.prover.logic import lemmas, smt, terms
from properties.prover.logic.scalars import NotUnderstood, Number, is_number, number
from properties.prover.logic.terms import (
    BOOL,
    FALSE,
    ONE,
    REAL,
    TRUE,
    ZERO,
    Term,
    at_most,
    both,
    implies,
    ite,
    less,
)
from properties.prover.rounds import Model, Outcome
from properties.prover.state import invariant
from properties.prover.state.invariant import Slot, fields
from properties.prover.state.machine import Restart, State
from properties.prover.state.opaque import length_at
from properties.prover.state.pictures import is_repeatable, name_of, version
from properties.prover.state.regions import Opaque, Region
from properties.prover.state.values import (
    MISSING,
    Array,
    Bound,
    Choice,
    Function,
    Lazy,
    Thing,
    folded,
    is_atom,
    is_tuple,
    leaves,
    merge,
    same,
    side,
)

_FEW_PASTS, _MOST_PASTS = 2, 4


class _Unmovable(Exception):
    pass


class _Past:
    """The last round in which a test held, if it `ever` has. `then` gives a term as it was."""

    def __init__(self, when: Term, is_fixed: Callable[[Term], bool]) -> None:
        self.ever = terms.unknown(("ever", when), sort=BOOL)
        self.then = terms.copier(("then", when), lambda term: not is_fixed(term))


class Memory:
    def __init__(self, model: Model) -> None:
        assert model.built and model.after
        self.model, self.m, self.invariant = model, model.m, model.invariant
        self.stores = self.invariant.start, self.invariant.before, model.after.store
        self.start, self.before, self.after = self.stores
        self.owners = dict(self.invariant.owners)
        self._outcomes: dict[frozenset[Slot], Outcome | None] = {}
        self._fixed: dict[Term, bool] = {}

    def _value(self, store: Any, slot: Slot) -> Any:
        thing, label = slot
        return fields(thing, store.get(thing, thing.initial)).get(label, MISSING)

    def values(self, owner: Any) -> list[Any]:
        """A slot's at first, before a round and after it. A region has none."""
        stores = () if isinstance(owner, Region) else self.stores
        return [self._value(store, owner) for store in stores]

    @cached_property
    def _at_start(self) -> set[Term]:
        """The unknowns that the first state has."""
        given = [self.model.inputs.get(name) for name in ("horizon", "dim", "seed")]
        found = [*self.model.bids, *(own.term for own in given if own is not None)]
        for step in self.m.tape[: self.model.at_start[2]]:
            found += _terms_in(step.result)
        return set(terms.walk(found, lambda term: term not in self.m.bound))

    def is_fixed(self, term: Term) -> bool:
        """Whether it is the same in every round."""
        if term not in self._fixed:
            for own in terms.walk([term], lambda inner: inner not in self._fixed):
                if own not in self._fixed:
                    is_call = is_repeatable(own) and own not in self.m.bound
                    is_function = own.op != "unknown" or is_call
                    follows = is_function and all(self._fixed[arg] for arg in own.args)
                    self._fixed[own] = follows or own in self._at_start
        return self._fixed[term]

    def read_by(self, roots: list[Term]) -> list[Any]:
        """The slots and regions that these terms read."""
        return list(dict.fromkeys(self.owners[t] for t in terms.walk(roots) if t in self.owners))

    def live(self, roots: list[Term]) -> list[Any]:
        """Those of them that depend on the bids."""
        found = terms.walk(roots, lambda term: bool(term.bids))
        return list(dict.fromkeys(self.owners[t] for t in found if t.bids and t in self.owners))

    @cached_property
    def _writes(self) -> dict[Slot, tuple[Term, Any]]:
        entered = self.invariant.entered.items()
        return {slot: self._write(self._value(self.after, slot), own) for slot, own in entered}

    @cached_property
    def _counters(self) -> list[tuple[Term, Term]]:
        """Each whole number that never falls, before a round and after it.

        A countdown is one too, negated, and so are a length and whether a phase has begun or ended.
        """
        pairs = []
        for slot, now in self.invariant.entered.items():
            then = self._value(self.after, slot)
            if all(isinstance(x, Number) and x.term.sort != REAL for x in (now, then)):
                pairs.append((now.real, then.real))
            for atom in (x for x in leaves(now) if is_atom(x) and not is_number(x)):
                was, is_then = (ite(whether_it_is(x, atom), ONE, ZERO) for x in (now, then))
                pairs.append((was, is_then))
        pairs += self._lengths()
        pairs = [(a, b) for a, b in pairs if not (a.bids or b.bids)]
        pairs += [(terms.subtract(ZERO, a), terms.subtract(ZERO, b)) for a, b in pairs]
        return [(a, b) for a, b in pairs if smt.is_impossible([less(b, a)], smt.Precision.RANGES)]

    def _lengths(self) -> Iterator[tuple[Term, Term]]:
        """Of each of the rule's lists that grow or shrink, before a round and after it."""
        for value in self.start.get(self.model.rule, self.model.rule.initial).values():
            if isinstance(value, Opaque) and value.form in (list, deque):
                found = []
                for store in self.before, self.after:
                    self.m.store = store
                    found.append(length_at(self.m, value, version(self.m, value.region)))
                yield found[0], found[1]

    @cached_property
    def numbers(self) -> tuple[dict[Term, Term], dict[Term, Term]]:
        """Each unknown that is a finite number of the state: at first, and after a round."""
        first, after = {}, {}
        for slot, own in self.invariant.entered.items():
            values = own, self._value(self.start, slot), self._value(self.after, slot)
            if all(is_number(x) and number(x).plain for x in values):
                now, was, then = (number(x).term for x in values)
                if now.op == "unknown" and (now.sort == BOOL) == (was.sort == BOOL) == (
                    then.sort == BOOL
                ):
                    first[now], after[now] = was, then
        return first, after

    def _is_set_afresh(self, slot: Slot) -> bool:
        when, value = self._writes[slot]
        self.m.store = self.after
        try:
            reads = self.live if slot in self.invariant.reasons else self.read_by
            return when not in (TRUE, FALSE) and slot not in reads([name_of(self.m, value)])
        except NotUnderstood:
            return False

    def remembered(self, reads: list[Term]) -> Outcome | None:
        """The round again, from a state in which such fields hold what they were last given."""
        read = [slot for slot in self.read_by(reads) if slot in self._writes]
        slots = tuple(filter(self._is_set_afresh, read))
        # Of any other it is still known that it is as at first, until a round may have set it.
        others = (s for s in read if s in self.invariant.reasons and s not in slots)
        more = tuple(slot for slot in others if self._writes[slot][0] not in (TRUE, FALSE))
        if len({self._writes[slot][0] for slot in slots + more}) <= _FEW_PASTS:
            slots += more
        if (key := frozenset(slots)) not in self._outcomes:
            self._outcomes[key] = self._remembering(slots)
        return self._outcomes[key]

    def _remembering(self, slots: tuple[Slot, ...]) -> Outcome | None:
        m, writes, known, facts = self.m, self._writes, dict(self.invariant.entered), []
        pasts = {when: _Past(when, self.is_fixed) for when in (writes[slot][0] for slot in slots)}
        if not pasts or len(pasts) > _MOST_PASTS:
            return None
        for slot, (when, value) in writes.items():
            if when in pasts:
                with suppress(_Unmovable, NotUnderstood):
                    first = self._moved(
                        self._value(self.start, slot), lambda term: term, self.start
                    )
                    if first is None:  # which can be said even if its value cannot be moved
                        unset = whether_it_is(known[slot], None)
                        facts.append(terms.either(pasts[when].ever, unset))
                    known[slot] = merge(
                        pasts[when].ever, self._moved(value, pasts[when].then, self.after), first
                    )
        for when, (ever, then) in ((w, (p.ever, p.then)) for w, p in pasts.items()):
            since = both(then(when), *(at_most(then(new), now) for now, new in self._counters))
            facts.append(implies(ever, both(since, then(both(*self.model.outcome.assumed)))))
            facts += [implies(both(ever, then(own)), past.ever) for own, past in pasts.items()]
            for slot, (own, value) in writes.items():  # one that cannot have been set since
                if own is not when and smt.is_impossible([since, own], smt.Precision.RANGES):
                    # If that round did not set it, its own past says more than what it held then.
                    stale = own in pasts and slot in self.invariant.reasons
                    last = value if stale else self._value(self.after, slot)
                    with suppress(_Unmovable, NotUnderstood):
                        held = both(ever, then(own)) if stale else ever
                        known[slot] = merge(held, self._moved(last, then, self.after), known[slot])
        store = dict(self.before)
        for (thing, label), value in known.items():
            store[thing] = invariant.with_fields(
                thing, store.get(thing, thing.initial), {label: value}
            )
        kept = m.tape, m.assumed, m.gaps, m.mark
        m.tape, m.assumed, m.gaps = [], [*m.assumed[: self.model.at_start[0]], *facts], []
        page, m.mark = self.model.page, self.invariant.mark
        try:
            after = m.run(State((), store), self.model.play)
            return after and self.model.outcome_of(after)
        except Restart:
            return None
        finally:
            (m.tape, m.assumed, m.gaps, m.mark), self.model.page = kept, page

    def _write(
        self, new: Any, old: Any, taken: tuple[tuple[Term, bool], ...] = ()
    ) -> tuple[Term, Any]:
        """When the slot is set in a round, by a test free of the bids, and to what."""
        for _ in taken:  # the tests may be nested in any order
            for test, holds in taken:
                new, old = side(new, test, holds), side(old, test, holds)
        if same(new, old) and self._is_untouched(old):
            return FALSE, None
        test = _first_test(new)
        if test is TRUE or test.bids:
            return TRUE, new
        (a, x), (b, y) = (self._write(new, old, (*taken, (test, own))) for own in (True, False))
        return ite(test, a, b), y if a is FALSE else x if b is FALSE else merge(test, x, y)

    def _is_untouched(self, value: Any) -> bool:
        if isinstance(value, Choice):
            return self._is_untouched(value.yes) and self._is_untouched(value.no)
        thing = value.cells if isinstance(value, Array) else value
        if isinstance(thing, Thing) and thing.serial > self.invariant.mark:
            self.m.store = self.after
            return thing not in self.after and all(
                map(self._is_untouched, invariant.taken_apart(self.m, value)[1])
            )
        return not is_tuple(value) or all(map(self._is_untouched, value))

    def _moved(self, value: Any, then: Callable[[Term], Term], store: Any) -> Any:
        if isinstance(value, Number):
            term, *flags = map(then, value.parts)
            return Number(term, value.type, *flags)
        if isinstance(value, Choice):
            return Choice(
                then(value.test), *(self._moved(own, then, store) for own in (value.yes, value.no))
            )
        thing = value.cells if isinstance(value, Array) else value
        if is_tuple(value) or (isinstance(thing, Thing) and thing.serial > self.invariant.mark):
            self.m.store, self.m.guard = store, ()
            layout, parts = invariant.taken_apart(self.m, value)
            return invariant.put_together(
                self.m, layout, [self._moved(part, then, store) for part in parts]
            )
        if isinstance(value, Opaque | Function | Bound | Lazy):
            raise _Unmovable
        return value

    def totals(self, own: Claim) -> Iterator[Claim]:
        """Claims about the loss of all the rounds so far, if a field keeps count of it."""
        for slot in self.live(own.reads):
            values = self.values(slot)
            if not values or not all(is_number(x) and number(x).plain for x in values):
                continue
            gaps = (terms.subtract(x.real, own.other(x.real)) for x in map(number, values))
            first, now, then = gaps
            for sign in terms.ONE, terms.MINUS_ONE:
                so_far, after = (
                    terms.multiply(sign, terms.subtract(x, first)) for x in (now, then)
                )
                strays = terms.negate(terms.equal(after, terms.add(so_far, own.loss)))
                if smt.is_impossible([*own.premises, strays], smt.Precision.RANGES):
                    premises = [*own.premises, at_most(so_far, ZERO)]
                    yield replace(own, premises=premises, loss=after, slack=ZERO)

    def follows(self, term: Term) -> bool:
        """Whether its arguments fix it. That of a loop's turn is met only in the loop's name."""
        if term.op != "unknown" or term in self.m.bound:
            return True
        return term.bids >= 0 and not term.bids & ~terms.bids_of(term.args)

    def is_call(self, term: Term) -> bool:
        """Whether it is an unknown that the bids reach only through its arguments' values."""
        is_named = term in self.owners or term in self.m.bound
        return term.op == "unknown" and bool(term.bids) and not is_named and self.follows(term)

    def sources(self, owner: Any) -> list[Term] | None:
        """What names its value at first, and after a round."""
        found = []
        for store in self.start, self.after:
            self.m.store = store
            try:
                found.append(
                    version(self.m, owner)
                    if isinstance(owner, Region)
                    else name_of(self.m, self._value(store, owner))
                )
            except NotUnderstood:
                return None
        return found

    def gates(self, term: Term) -> set[Term] | None:
        """Facts that never change, through which alone the bids reach the term. None if unsure."""
        gates, waiting, seen = set(), [term], set()
        while waiting:
            own = waiting.pop()
            if own in seen or not own.bids:
                continue
            seen.add(own)
            if own in self.owners:
                if (sources := self.sources(self.owners[own])) is None:
                    return None
                waiting += sources
            elif self.is_fixed(own) and (own.op != "unknown" or own in self.model.bids):
                gates.add(own)
            elif not self.follows(own):
                return None
            else:
                waiting += own.args
        return gates

    def gated(self, claim: Claim) -> Claim | None:
        """With the premise that each answer is the same in the other run, if its gates are."""
        other, alike = claim.other, []
        for own in terms.walk(claim.reads, lambda term: term.op == "ite" and not term.args[0].bids):
            if own.bids and self.live([own]) and (gates := self.gates(own)) is not None:
                agree = both(*(terms.equal(gate, other(gate)) for gate in terms.in_order(gates)))
                alike.append(implies(agree, terms.equal(own, other(own))))
        return replace(claim, premises=[*claim.premises, *alike]) if alike else None

    def alike(
        self, roots: list[Term], other: Callable[[Term], Term], closed: Container[Term] = ()
    ) -> Iterator[Term]:
        """That a call gives the same in two runs, if its arguments are the same."""
        yield from lemmas.alike(roots, other, closed)
        for own in terms.walk(roots, lambda term: bool(term.bids) and term not in self.owners):
            if self.is_call(own):
                arguments = both(*(terms.equal(arg, other(arg)) for arg in own.args))
                yield implies(arguments, terms.equal(own, other(own)))

    def comparisons(self, claim: Claim) -> frozenset[Term]:
        """Those that read what the bids have reached. Gates spare a proof from looking inside."""
        live: set[Term] = set()
        for own in terms.walk([*claim.reads, *claim.premises], lambda term: bool(term.bids)):
            if own.bids and (own in self.owners or not live.isdisjoint(own.args)):
                live.add(own)
        found = [x for x in live if x.op in ("<", "=") and REAL in (arg.sort for arg in x.args)]
        return frozenset([*found, *map(claim.other, found)])


def _first_test(value: Any) -> Term:
    if is_tuple(value):
        return next((own for own in map(_first_test, value) if own is not TRUE), TRUE)
    if isinstance(value, Number) and value.term.op == "ite":
        return value.term.args[0]
    return value.test if isinstance(value, Choice) else TRUE


def whether_it_is(value: Any, atom: Any) -> Term:
    def is_it(own: Any) -> Term:
        if is_number(own) and is_number(atom):
            return both(number(own).finite, terms.equal(number(own).real, number(atom).real))
        return TRUE if same(own, atom) else FALSE

    return folded(value, is_it)


def _terms_in(seen: Any) -> list[Term]:
    if isinstance(seen, Number):
        return list(seen.parts)
    return [
        term
        for part in getattr(seen, "parts", seen if is_tuple(seen) else ())
        for term in _terms_in(part)
    ]
