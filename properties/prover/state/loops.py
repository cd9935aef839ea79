"""Going through a collection: item by item if its length is known, or else by an invariant."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from properties.prover.logic import terms
from properties.prover.logic.scalars import NotUnderstood, truth
from properties.prover.logic.terms import TRUE, Term
from properties.prover.state import opaque
from properties.prover.state.invariant import Invariant, fields
from properties.prover.state.machine import Machine, Step, Target
from properties.prover.state.pictures import elements, name_of, version
from properties.prover.state.regions import (
    ITEM,
    KEY,
    LIBRARY,
    NUMERIC,
    PLAIN,
    SCALAR,
    Opaque,
    Record,
    Region,
)
from properties.prover.state.values import (
    MISSING,
    Array,
    Container,
    Entry,
    Lazy,
    Thing,
    is_tuple,
    same,
    serials,
)

Items = list[tuple[Term, Any]]
LOOP = "a loop of unknown length"  # on the tape, where a concrete run loses track
_LONGEST = 200  # a longer range is taken as a loop of unknown length


def is_in_place(key: Any) -> bool:
    """Such whole numbers have their own places in a hash table, unless others got there first."""
    return type(key) in (int, np.int64) and 0 <= key < 8


def new_list(m: Machine, items: Any) -> Container:
    return m.new(Container, list, tuple(Entry(there, value) for there, value in items))


def plain_list(m: Machine, values: Any) -> Container:
    return new_list(m, ((TRUE, value) for value in values))


def items_of(m: Machine, value: Any, in_order: bool = True) -> Items | Opaque:
    """Its items, each with the test that it is there. For use inside `attempt`."""
    value = m.pick(value)
    if isinstance(value, Lazy):
        return items_of(m, consumed(m, value), in_order)
    if isinstance(value, range) and len(value) > _LONGEST:
        ends = [value[0], value[-1], *([0] if 0 in value else [])]
        return opaque.of_unknown_length(m, ends, list, terms.unknown(value))
    if is_tuple(value) or isinstance(value, range | str | bytes):
        return [(TRUE, item) for item in value]
    if isinstance(value, Container):
        entries = [e for e in m.read(value) if m.known(e.present) is not False]
        if value.kind is list and value.shuffled and in_order:
            raise NotUnderstood("the order of a heap")
        if value.kind is set and in_order:
            if value.shuffled or not all(is_in_place(entry.key) for entry in entries):
                raise NotUnderstood("the order of a set")
            entries.sort(key=lambda entry: entry.key)
        return [(e.present, e.value if value.kind is list else e.key) for e in entries]
    if isinstance(value, Array):
        if value.index.ndim > 1:
            return [(TRUE, Array(value.cells, row)) for row in value.index]
        return list(
            zip(value.present or [TRUE] * value.index.size, elements(m, value), strict=True)
        )
    if isinstance(value, Opaque):
        if any(getattr(form, "__module__", "") == "itertools" for form in value.forms):
            if value.region.root.serial < m.mark:
                raise NotUnderstood("a loop over an iterator that is kept")
            value.region.root.shared = True  # so that nothing more is taken from it
        if value.shape and value.shape[0] is not None and value.shape[0] <= _LONGEST:
            return [(TRUE, m.call(operator.getitem, value, at)) for at in range(value.shape[0])]
        return value
    if value is None:
        m.crash()
    raise NotUnderstood("going through something that is no collection")


def consumed(m: Machine, lazy: Lazy) -> Any:
    """The use is kept in the store, since only some paths may make it."""
    if m.read(lazy) is not terms.FALSE or lazy.serial < m.mark:
        raise NotUnderstood("an iterator that is used twice, or kept")
    m.store = {**m.store, lazy: TRUE}
    return lazy.kind()


def item_region(m: Machine, value: Opaque) -> tuple[Region, frozenset[Any]]:
    """Where the things that it yields lie, and their forms."""
    found, forms = [], set()
    for form in value.forms:
        if form in (NUMERIC, LIBRARY) or (isinstance(form, tuple) and form):
            found.append(value.region)
            forms.add(form[1:] if isinstance(form, tuple) else form)
        elif isinstance(form, Record):
            found += [value.region.part(at) for at in range(form.length)]
        elif isinstance(form, type) and form.__module__ in ("builtins", "collections", "itertools"):
            found.append(value.region.part(KEY if issubclass(form, dict) else ITEM))
        elif form not in (SCALAR, PLAIN) or len(value.forms) == 1:
            raise NotUnderstood("going through something that is no collection")
    for region in found:
        found[0].unite(region)
    if not found:
        raise NotUnderstood("going through something that is no collection")
    inner = any(region is not value.region for region in found)
    return found[0], frozenset(forms | (found[0].root.forms if inner else set()))


def any_item(m: Machine, value: Opaque, name: Term) -> Any:
    region, forms = item_region(m, value)
    return opaque.found_in(m, region, name, forms)


def repeat(m: Machine, name: Term, step: Callable[[Term], Any]) -> tuple[Invariant, Term]:
    """Take a step any number of times. Returns what holds throughout, and the outcome's name.

    The step gets a name for what is new each time, and returns all that decides if it goes on.
    """
    name = terms.unknown(("loop", m.place, m.loops), name)
    invariant, tape, departures = Invariant(m, name), len(m.tape), m.departures
    invariant.control = name.bids
    stops: list[Term] = []

    def once() -> None:
        now = terms.unknown(("this time", name), bids=invariant.control)
        m.bound |= {now, *invariant.owners}
        stops[:] = [name_of(m, step(now))]
        invariant.control |= stops[0].bids

    m.loops += 1
    try:
        with m.speculating():
            after = invariant.infer(once)
    finally:
        m.loops -= 1
    if m.departures != departures:
        m.departures = departures
        raise NotUnderstood("a return from inside a loop of unknown length")
    # The outcome is named by all that fixes it, so that the same loop gives the same again.
    parts = [name, *stops]
    for store in invariant.start, after.store if after else invariant.start:
        m.store = store
        parts += [version(m, region) for region in invariant.versions]
        parts += [_name(m, slot) for slot in invariant.shapes]
    invariant.enter(outcome := terms.unknown("after", *parts))
    m.bound.add(outcome)
    m.tape[tape:] = [Step(m.guard, LOOP, (), MISSING)]
    return invariant, outcome


def _name(m: Machine, slot: Any) -> Term:
    thing, label = slot
    try:
        return name_of(m, fields(thing, m.read(thing)).get(label, MISSING))
    except NotUnderstood:
        return terms.unknown(object(), bids=-1)


def quietly(m: Machine, step: Callable[[], Any]) -> Any:
    """For code that the rule runs bit by bit, or only in part: it must change nothing."""
    before, mark, outer, m.ahead = m.store, next(serials), m.ahead, True
    try:
        with m.speculating():
            value = step()
    finally:
        m.ahead = outer
    for thing, contents in m.store.items():
        older = (thing.root if isinstance(thing, Region) else thing).serial < mark
        # That a defaultdict may gain more keys than it does only makes less known of it.
        is_harmless = isinstance(thing, Lazy) or (isinstance(thing, Region) and thing.kind == KEY)
        if older and contents is not before.get(thing) and not is_harmless:
            raise NotUnderstood("an iterator that changes the state as it is used")
    return value


def in_doubt(m: Machine, step: Callable[[], Any]) -> Any:
    """The same, for code whose errors may be caught or never come."""
    outer, m.doubtful = m.doubtful, True
    try:
        return quietly(m, step)
    finally:
        m.doubtful = outer


class Source:
    """Python fetches each item only when it is due, so the later ones must stay as they were."""

    def __init__(self, m: Machine, value: Any) -> None:
        self.m, self.value, outer = m, value, m.reads
        self.reads: set[Thing] = set()
        m.reads = self.reads
        try:
            self.items = quietly(m, lambda: items_of(m, value))
        finally:
            m.reads = outer
            if outer is not None:
                outer |= self.reads
        self.store = m.store
        self._name = name_of(m, self.items) if isinstance(self.items, Opaque) else None

    def require_unchanged(self, start: int) -> None:
        m, store, marks = self.m, self.m.store, self.m.marks()
        watched = [thing for thing in self.reads if not isinstance(thing, Lazy)]
        if all(store.get(thing) is self.store.get(thing) for thing in watched):
            return
        m.store = {thing: own for thing, own in store.items() if not isinstance(thing, Lazy)}
        mark, m.mark = m.mark, -1
        try:
            alike = m.attempt(lambda: self._is_as_it_was(items_of(m, self.value), start))
        finally:
            m.store, m.mark = store, mark
        del m.assumed[marks[0] :], m.tape[marks[2] :]
        if alike is not True:
            raise NotUnderstood("a loop that changes what it goes through")

    def _is_as_it_was(self, now: Items | Opaque, start: int) -> bool:
        if isinstance(now, Opaque) or isinstance(self.items, Opaque):
            return type(now) is type(self.items) and self._name is name_of(self.m, now)
        return same(tuple(now[start:]), tuple(self.items[start:]))


def each(m: Machine, value: Any, body: Callable[[Any, Target], Any]) -> Any:
    """Run the body on each item. To break, it may `leave` for its second argument, with a value.

    Returns that value, or None. If the length is not known, it tells only whether there was one.
    """

    def step() -> Any:
        source, outer = Source(m, m.pick(value)), m.doubtful
        m.doubtful = outer or m.ahead
        try:
            return through(m, source, body)
        finally:
            m.doubtful = outer

    return m.attempt(step)


def through(m: Machine, source: Source, body: Callable[[Any, Target], Any]) -> Any:
    items = source.items

    def in_turn(stop: Target) -> None:
        assert isinstance(items, list)
        for at, (there, item) in enumerate(items):
            m.branch(there, partial(step, item, at, stop), lambda: None)

    def step(item: Any, at: int, stop: Target) -> None:
        body(m.settle(item), stop)
        source.require_unchanged(at + 1)

    def any_step(now: Term, stop: Target) -> Any:
        assert isinstance(items, Opaque)
        body(any_item(m, items, now), stop)
        if isinstance(source.value, Lazy):
            source.require_unchanged(0)
        return False

    if isinstance(items, list):
        return m.gather(in_turn)
    if not item_region(m, items)[1]:
        return None
    _, name = repeat(m, name_of(m, items), lambda now: (m.gather(partial(any_step, now)), items))
    return truth(terms.unknown("broke", name, sort=terms.BOOL))
