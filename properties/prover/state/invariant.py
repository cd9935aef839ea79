"""Inferring what stays true of the state however often a step is repeated.

The step is run from the first state. Whatever it changes is replaced by an unknown, of which the
few candidate facts that survive are kept, and it is run again until no fact is dropped. The rounds
of an auction and the loops in a rule's code are both such steps.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

from properties.prover.logic import scalars, smt, terms
from properties.prover.logic.scalars import Facts, NotUnderstood, Number, truth
from properties.prover.logic.terms import BOOL, FALSE, TRUE, Bids, Term, both, negate
from properties.prover.state import opaque, regions, rosters
from properties.prover.state.machine import Machine, Restart, State, Store
from properties.prover.state.pictures import elements
from properties.prover.state.regions import Opaque, Region
from properties.prover.state.values import (
    MISSING,
    Array,
    Bound,
    Builtin,
    Cells,
    Choice,
    Container,
    Entry,
    Frame,
    Function,
    Lazy,
    Object,
    Thing,
    Unusable,
    first,
    is_tuple,
    same,
    serials,
    side,
)

Slot = tuple[Thing, Any]  # a field, a variable, an element or an item
_MOST_PASSES, _MOST_LAYOUTS, _MOST_KEPT, _DEEPEST = 60, 3, 40, 8
_HAS = "has"  # whether an item is there
_ALIAS = Unusable("a second name, kept from an earlier round, for something that can change")
_SHAPELESS = "state that keeps changing its shape"
_UNKEPT = Unusable("a function or an iterator that is kept from an earlier round")


def fields(thing: Thing, contents: Any) -> dict[Any, Any]:
    if isinstance(thing, Container):
        values = {at: entry.value for at, entry in enumerate(contents)}
        return values | {(_HAS, at): truth(entry.present) for at, entry in enumerate(contents)}
    return dict(enumerate(contents)) if isinstance(thing, Cells) else contents


def with_fields(thing: Thing, contents: Any, new: dict[Any, Any]) -> Any:
    if isinstance(thing, Container):
        own, places = fields(thing, contents) | new, enumerate(contents)
        return tuple(Entry(scalars.number(own[_HAS, at]).term, own[at], e.key) for at, e in places)
    if isinstance(thing, Cells):
        return tuple(new.get(at, old) for at, old in enumerate(contents))
    return {**contents, **new}


def taken_apart(m: Machine, value: Any) -> tuple[Any, list[Any]]:
    """Its layout, and its parts."""
    if is_tuple(value):
        return (tuple, type(value), len(value)), list(value)
    if isinstance(value, Array):
        tests = [truth(test) for test in value.present or ()]
        return (Array, value.cells.kind, value.index.shape), [*elements(m, value), *tests]
    contents = m.read(value)
    if isinstance(value, Object):
        return (Object, value.kind, tuple(contents)), list(contents.values())
    if value.shuffled or (value.shrunk and value.kind is set):
        m.hide(value)
    keys = tuple(None if isinstance(e.key, Number) else (type(e.key), e.key) for e in contents)
    parts = [x for e in contents for x in (truth(e.present), e.value)]
    return (Container, value.kind, keys), parts + [
        e.key for e in contents if isinstance(e.key, Number)
    ]


def put_together(m: Machine, layout: Any, parts: list[Any]) -> Any:
    sort, kind, detail = layout[:3]
    if sort is tuple:
        return tuple.__new__(kind, parts)
    if sort is Object:
        return m.new(Object, kind, dict(zip(detail, parts, strict=True)))
    if sort is Array:
        size = len(parts) // 2 if len(detail) == 1 and len(parts) > detail[0] else len(parts)
        tests = tuple(scalars.number(part).term for part in parts[size:])
        return opaque.new_array(m, parts[:size], detail, kind, tests or None)
    unknown = iter(parts[2 * len(detail) :])
    keys = [key[1] if key else scalars.number(next(unknown)) for key in detail]
    entries = zip(parts[::2], parts[1::2], keys, strict=False)
    return m.new(Container, kind, tuple(Entry(scalars.number(p).term, v, k) for p, v, k in entries))


@dataclass
class Shape:
    """All that a slot may hold. `bids` may decide which of those, and `content` what is in it."""

    bids: Bids = 0
    content: Bids = 0
    kept: list[Any] = field(default_factory=list)  # what never changes, or has its own slots
    facts: Facts | None = None
    layouts: dict[Any, list["Shape"]] = field(default_factory=dict)
    sites: set[Any] = field(default_factory=set)  # where what has those layouts is made
    region: Region | None = None
    forms: frozenset[Any] = frozenset()


class Invariant:
    """`owners` says to which slot or region each unknown of the state belongs."""

    def __init__(self, m: Machine, name: Term) -> None:
        self.m, self.name, self.start, self.mark = m, name, m.store, next(serials)
        self.shapes: dict[Slot, Shape] = {}
        self.versions: dict[Region, Bids] = {}
        self.control: Bids = 0  # the bids that may decide how often the step is taken
        self.entered: dict[Slot, Any] = {}
        self.owners: dict[Term, Any] = {}
        self.reasons: dict[Any, int] = {}  # the pass in which each came to depend on the bids
        self._grew, self._passes = False, 0
        self._seen: dict[Thing, list[tuple[Any, Term]]] = {}

    def infer(self, step: Callable[[], Any]) -> State | None:
        """Returns the state after one more step. The machine keeps what that step recorded.

        It may be called again with a larger step, and goes on from what it has.
        """
        m, guard, outer = self.m, self.m.guard, self.m.mark
        marks, m.mark = m.marks(), self.mark
        try:
            for _ in range(_MOST_PASSES):
                self._passes += 1
                m.forget(marks)
                m.guard, changed, control = guard, len(regions.changes), self.control
                self.before = self.enter(self.name)
                after, self._grew = m.run(State(guard, self.before), step), False
                # Two reads of one number differ if its range grew between them, so that a path
                # may seem to let the bids in. The step is then taken again.
                if after and not (self._has_changed(changed) and self._is_newly_reached(after)):
                    m.guard = guard
                    if m.keeps_rosters:
                        after = after._replace(store=after.store | dict(self._fitted(after.store)))
                    self._take_in(after.store)
                if not (self._grew or self._has_changed(changed) or control != self.control):
                    return after
        finally:
            m.guard, m.mark = guard, outer
        raise NotUnderstood(_SHAPELESS)

    def _has_changed(self, since: int) -> bool:
        return any(own.serial < self.mark for own in regions.changes[since:])

    def _is_newly_reached(self, after: State) -> bool:
        versions = ((own, at) for own, at in after.store.items() if isinstance(own, Region))
        return any(at.bids and not self.versions.get(own.root) for own, at in versions)

    def enter(self, name: Term) -> Store:
        """Any state that the invariant allows. `name` tells it from other such states."""
        m, changed = self.m, {}  # type: ignore[var-annotated]
        m.store, self.owners, site = self.start, {}, m.site
        for at, (slot, shape) in enumerate(self.shapes.items()):
            self.entered[slot] = self._build(shape, name, (at,), slot)
            changed.setdefault(slot[0], {})[slot[1]] = self.entered[slot]
        store = {t: with_fields(t, m.read(t), new) for t, new in changed.items()}
        for at, (region, bids) in enumerate(self.versions.items()):
            store[region] = self._unknown(name, ("version", at), bids, region)
        m.store, m.site = {**self.start, **store}, site
        return m.store

    def _unknown(self, name: Term, path: Any, bids: Bids, owner: Any) -> Term:
        # Only what depends on the bids takes the name as an argument, and so inherits them.
        bids |= self.control
        own = terms.unknown(path, name, bids=bids) if bids else terms.unknown((path, name))
        self.owners[own] = owner
        return own

    def _build(self, shape: Shape, name: Term, path: tuple[Any, ...], slot: Slot) -> Any:
        options = list(shape.kept)
        if shape.facts:
            own = shape.facts.some("number", self._unknown(name, path, shape.content, slot))
            low, high = shape.facts.range[:2]
            free = shape.facts.type.sure or not shape.content  # or the bids may decide its type
            if low == high and shape.facts.plain and shape.facts.type.kind and free:
                own = scalars.number(shape.facts.type.kind(low))
                own = scalars.simplest(scalars.Number(own.term, shape.facts.type))
            options.append(own)
        for at, (layout, shapes) in enumerate(shape.layouts.items()):
            parts = [self._build(s, name, (*path, at, k), slot) for k, s in enumerate(shapes)]
            self.m.site = frozenset(shape.sites)
            options.append(put_together(self.m, layout, parts))
        if shape.region:
            which = self._unknown(name, (*path, "opaque"), shape.content, slot)
            options.append(Opaque(which, shape.region, shape.forms))
        if len(options) == 1:
            return options[0]
        which = self._unknown(name, (*path, "option"), shape.bids, slot)
        return first([(terms.unknown(at, which, sort=BOOL), own) for at, own in enumerate(options)])

    def _fitted(self, after: Store) -> Iterator[tuple[Thing, rosters.Entries]]:
        """Each collection of agents, in the entries that it had before the step."""
        for thing, new in after.items():
            if not (isinstance(thing, Container) and thing.serial < self.mark):
                continue
            old = self.before.get(thing, thing.initial)
            if thing.kind is set and new is not old and (keys := rosters.keys_of(old, new)):
                if len(keys) > len(old):
                    first = self.start.get(thing, thing.initial)
                    room = tuple(Entry(FALSE, None, key) for key in keys[len(old) :])
                    self.start = self.start | {thing: first + room}
                    self.before, self._grew = self.before | {thing: old + room}, True
                yield thing, rosters.fitted_set(new, keys)
            elif thing.kind is list and len(new) != len(old) and rosters.holds_agents(old):
                fitted = rosters.fitted_list(new, len(old), self.m.assumed)
                if fitted:
                    self._mingle(thing, old)
                    yield thing, fitted

    def _mingle(self, thing: Container, entries: rosters.Entries) -> None:
        """Any item may come to any place. To know that at once keeps their range from widening."""
        if not thing.mingled:
            facts = reduce(Facts.hull, (scalars.facts_of(entry.value) for entry in entries))
            for at, entry in enumerate(entries):
                self.shapes[thing, at] = Shape(facts=facts)
                self._absorb(self.shapes[thing, at], entry.value, 0, (thing, at), (), TRUE)
            self._grew = thing.mingled = True

    def _take_in(self, after: Store) -> None:
        m, self._seen = self.m, {}
        self._within: list[Any] = []  # the classes of the objects around a part
        for thing, contents in after.items():
            old = self.before.get(thing, thing.initial)
            if isinstance(thing, Region):
                if contents is not old and thing.root.serial < self.mark:
                    self._widen_version(thing.root, contents.bids)
            elif thing.serial < self.mark and contents is not old:
                self._add_slots(thing, old, contents)
        m.store = after
        for slot, shape in self.shapes.items():
            own = fields(slot[0], m.read(slot[0])).get(slot[1], MISSING)
            self._absorb(shape, own, 0, slot, (), TRUE)

    def _widen_version(self, region: Region, bids: Bids) -> None:
        known = self.versions.get(region)
        if known is None or bids & ~known:
            self.versions[region], self._grew = (known or 0) | bids, True
            if bids:
                self.reasons.setdefault(region, self._passes)

    def _add_slots(self, thing: Thing, old: Any, new: Any) -> None:
        if isinstance(thing, Container):
            layouts = ([entry.key for entry in entries] for entries in (old, new))
            if not same(*map(tuple, layouts)):
                if rosters.keys_of(new) if thing.kind is set else rosters.holds_agents(old):
                    self.m.hidden.add(rosters.MISSED)
                self.m.hide(thing)
        old, new = fields(thing, old), fields(thing, new)
        for label in {**old, **new}:
            was, slot = old.get(label, MISSING), (thing, label)
            if slot not in self.shapes and not same(was, new.get(label, MISSING)):
                self.shapes[slot], self._grew, self.m.store = Shape(), True, self.start
                now = new.get(label)
                if type(was) is int and was < 0 and isinstance(now, Number) and now.bids:
                    self.shapes[slot].kept.append(was)  # it may stand for "not yet set"
                elif not (was is MISSING and isinstance(thing, Frame)):
                    self._absorb(self.shapes[slot], was, 0, slot, (), TRUE)

    def _absorb(
        self, shape: Shape, value: Any, bids: Bids, slot: Slot, path: Any, when: Term
    ) -> None:
        """`bids` may have decided that this value is here, and `when` is when it is."""
        if when is FALSE:
            return
        if shape.kept and type(shape.kept[0]) is int and scalars.is_number(value):
            term = scalars.number(value).term
            if term is terms.constant(shape.kept[0]) and scalars.number(value).plain:
                bids |= shape.bids
                shape.bids, self._grew = bids, self._grew or bids != shape.bids
                return
            if term.op == "ite" and not term.args[0].bids:
                value = Choice(
                    term.args[0], *(side(value, term.args[0], own) for own in (True, False))
                )
        if isinstance(value, Choice):
            bids |= value.test.bids
            self._absorb(shape, value.yes, bids, slot, path, both(when, value.test))
            self._absorb(shape, value.no, bids, slot, path, both(when, negate(value.test)))
            return
        old = (
            shape.bids,
            shape.content,
            len(shape.kept),
            shape.facts,
            len(shape.layouts),
            shape.forms,
        )
        shape.bids |= bids
        if scalars.is_number(value):
            facts = opaque.checked_facts(self.m, value, shape.facts)
            shape.facts = shape.facts.widened(facts) if shape.facts else facts
            shape.content |= bids | scalars.number(value).bids
        elif isinstance(value, Opaque):
            self._absorb_opaque(shape, value, bids)
        elif self._is_new(value):
            self._absorb_parts(shape, value, bids, slot, path, when)
        else:
            self._keep(shape, _UNKEPT if self._is_new_code(value) else value)
        new = (
            shape.bids,
            shape.content,
            len(shape.kept),
            shape.facts,
            len(shape.layouts),
            shape.forms,
        )
        self._grew |= old != new
        if shape.bids or shape.content:
            self.reasons.setdefault(slot, self._passes)

    def _keep(self, shape: Shape, value: Any) -> None:
        if not any(same(value, kept) for kept in shape.kept):
            if len(shape.kept) > _MOST_KEPT:
                raise NotUnderstood(_SHAPELESS)
            shape.kept.append(value)

    def _absorb_opaque(self, shape: Shape, value: Opaque, bids: Bids) -> None:
        if shape.region is None:
            shape.region = opaque.new_region(self.m)
            shape.region.serial = self.mark - 0.5
        opaque.hold(self.m, shape.region, value)
        shape.forms |= value.forms
        shape.content |= bids | value.name.bids
        for region in value.region.within():  # it may have been changed before it was kept
            for member in region.root.members:
                if (own := self.m.store.get(member)) and own.bids:
                    self._widen_version(region.root, own.bids)

    def _is_new(self, value: Any) -> bool:
        thing = value.cells if isinstance(value, Array) else value
        made = isinstance(thing, Cells | Container | Object) and thing.serial > self.mark
        return is_tuple(value) or (made and not thing.frozen)

    def _is_new_code(self, value: Any) -> bool:
        if isinstance(value, Bound):
            old = all(isinstance(own, Object) and own.serial < self.mark for own in value.arguments)
            return not old or self._is_new_code(value.function)
        return isinstance(value, Function | Builtin | Lazy | slice)

    def _absorb_parts(
        self, shape: Shape, value: Any, bids: Bids, slot: Slot, path: Any, when: Term
    ) -> None:
        thing = value.cells if isinstance(value, Array) else value
        if isinstance(thing, Thing):
            # Two names for one thing would be rebuilt as two things.
            seen = self._seen.setdefault(thing, [])
            others = ([own, when] for at, own in seen if at != (slot, path))
            if not all(smt.is_impossible(own, smt.Precision.RANGES) for own in others):
                return self._keep(shape, _ALIAS)
            seen.append(((slot, path), when))
            shape.sites |= thing.sites
        if isinstance(thing, Object) and thing.kind in self._within:  # a tree, or a linked list
            self.m.hidden.add(thing.kind)
            raise Restart
        layout, parts = taken_apart(self.m, value)
        layout = (*layout, len(parts))
        shrinks = len(parts) < max((own[-1] for own in shape.layouts), default=0) <= _MOST_KEPT
        is_one_more = len(shape.layouts) >= _MOST_LAYOUTS * (3 if shrinks else 1)
        if layout not in shape.layouts and (is_one_more or len(path) > _DEEPEST):
            if not isinstance(thing, Thing):
                return self._absorb_opaque(shape, opaque.of_unknown_length(self.m, value), bids)
            if len(path) > 0 or thing.sites <= self.m.hidden:
                self.m.hide(thing)
            return self._keep(shape, Unusable(_SHAPELESS, thing.sites))  # it may be only scratch
        shapes = shape.layouts.setdefault(layout, [Shape() for _ in parts])
        self._within.append(thing.kind if isinstance(thing, Object) else None)
        for at, (own, part) in enumerate(zip(shapes, parts, strict=True)):
            self._absorb(own, part, bids, slot, (*path, at), when)
        self._within.pop()
        return None
