"""Making, reading and changing opaque values."""

import operator
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, partial, reduce
from itertools import islice
from math import prod
from types import NoneType
from typing import Any

import numpy as np

from properties.prover.logic import ranges, scalars, smt, terms
from properties.prover.logic.scalars import Facts, NotUnderstood, Number, facts_of
from properties.prover.logic.terms import BOOL, ZERO, Term, at_most, negate
from properties.prover.state.machine import Machine, Step
from properties.prover.state.pictures import elements, fingerprint, name_of, picture, version
from properties.prover.state.regions import (
    ITEM,
    KEY,
    LIBRARY,
    PLAIN,
    SCALAR,
    UNTOUCHED,
    Opaque,
    Record,
    Region,
    is_numeric,
)
from properties.prover.state.values import (
    MISSING,
    Array,
    Cells,
    Choice,
    Container,
    Object,
    Thing,
    Unusable,
    is_atom,
    is_tuple,
    leaves,
    like,
    merge,
)

MOST_CELLS = 300  # a larger array is opaque
_SMALL_FORMULA = 150  # terms
ONE_NUMBER = (
    "a value of unknown shape, such as a library returns, is one number or one for each agent, "
    "wherever it is so used"
)


@dataclass(frozen=True)
class Calling:
    """`function(*arguments)`, with the last of them passed under these names.

    A function that is a string is a method of the first argument.
    """

    function: Any
    names: tuple[str, ...] = ()

    def __call__(self, *arguments: Any) -> Any:
        split = len(arguments) - len(self.names)
        keywords = dict(zip(self.names, arguments[split:], strict=True))
        if isinstance(self.function, str):
            return getattr(arguments[0], self.function)(*arguments[1:split], **keywords)
        return self.function(*arguments[:split], **keywords)


def calling(function: Any, arguments: Iterable[Any], keywords: dict[str, Any]) -> tuple[Any, Any]:
    return Calling(function, tuple(keywords)), (*arguments, *keywords.values())


def new_region(m: Machine, forms: Any = (), facts: Facts | None = None) -> Region:
    region = m.new(Region, None, UNTOUCHED)
    region.forms, region.facts = frozenset(forms), facts
    if LIBRARY in region.forms and not facts:  # which would say that it holds no number
        region.facts = Facts()
    return region


def overlapping(m: Machine, region: Region) -> Region:
    """For what may be a view or a copy: two of them are then not taken to change together."""
    made = new_region(m)
    made.unite(region)
    return made


def is_short(term: Term) -> bool:
    return len(list(islice(terms.walk([term]), _SMALL_FORMULA))) < _SMALL_FORMULA


def _holds_of_each_case(claim: Callable[[Term], Term], term: Term) -> bool:
    """Without the tests, every agent's update is one and the same query."""
    cases, waiting = set(), [term]
    for own in waiting:
        if own not in cases and claim(own) is not terms.TRUE:
            cases.add(own)
            waiting += own.args[1:] if own.op == "ite" else ()
    found = [own for own in terms.in_order(cases) if own.op != "ite"]
    return all(is_short(own) and smt.is_impossible([negate(claim(own))]) for own in found)


def checked_facts(m: Machine, value: Any, hoped: Facts | None) -> Facts:
    """What is known of a number. The solver is asked for what its interval alone does not show."""
    own, facts = scalars.number(value), facts_of(value)
    if hoped is None or hoped.range.covers(facts.range):
        return facts
    low, high, nonzero, size = facts.range
    premises = [*(test for test in m.guard if not test.bids), own.finite]

    def holds(claim: Callable[[Term], Term]) -> bool:
        return _holds_of_each_case(claim, own.real) or (
            is_short(own.real) and smt.is_impossible([*premises, negate(claim(own.real))])
        )

    for end in (hoped.range.low, 0.0):
        if low < end <= hoped.range.low and holds(partial(at_most, terms.constant(end))):
            low = end
    for end in (hoped.range.high, 1.0):
        if high > end >= hoped.range.high and holds(partial(at_most, b=terms.constant(end))):
            high = end
    if hoped.range.nonzero and not nonzero and low >= 0:
        nonzero = holds(partial(terms.less, ZERO))
    return facts._replace(range=ranges.between(low, high, nonzero, size)) if low <= high else facts


def _is_immutable(region: Region, forms: frozenset[Any], depth: int = 2) -> bool:
    records = [form for form in forms if isinstance(form, Record)]
    parts = (region.part(at) for form in records for at in range(form.length))
    return forms.difference(records) <= {PLAIN, SCALAR, NoneType} and all(
        depth and _is_immutable(part, part.root.forms, depth - 1) for part in parts
    )


def _hold_a_copy(region: Region, source: Region, forms: frozenset[Any]) -> None:
    """The two regions then stay apart, so that a change to one says nothing of the other."""
    region.add(forms, source.root.facts if SCALAR in forms else None)
    for at in range(max((form.length for form in forms if isinstance(form, Record)), default=0)):
        _hold_a_copy(region.part(at), source.part(at), source.part(at).root.forms)


def hold(m: Machine, region: Region, value: Any) -> None:
    """Note that the value may now be found in the region. A Thing is given up for good."""
    for own in leaves(value):
        if scalars.is_number(own):
            region.add({SCALAR}, checked_facts(m, own, region.root.facts))
        elif is_tuple(own):
            region.add({Record(type(own), len(own))})
            for place, part in enumerate(own):
                hold(m, region.part(place), part)
        elif is_atom(own) and not isinstance(own, range | int | float):
            region.add({NoneType if own is None else PLAIN})
        elif isinstance(own, Opaque) and _is_immutable(own.region, own.forms):
            _hold_a_copy(region, own.region, own.forms)
        elif isinstance(own, Unusable):
            m.refuse(own)
        elif own is not MISSING:
            inner = own if isinstance(own, Opaque) else adopted(m, own)
            region.add(inner.forms)
            region.unite(inner.region)


def adopted(m: Machine, value: Any) -> Opaque:
    thing = value.cells if isinstance(value, Array) else value
    if not isinstance(thing, Cells | Container | Object):
        raise NotUnderstood("a function or an iterator that is kept in a growing collection")
    if thing.serial < m.mark and not thing.frozen:
        m.hide(thing)
    seen, contents, region = picture(m, value), m.read(thing), new_region(m)
    name, form = fingerprint(m, seen), thing.kind
    region.shared, thing.gone = thing.frozen, not thing.frozen
    if isinstance(value, Array):
        form = (None,) if value.present else value.index.shape
        region.add(
            (), reduce(Facts.hull, map(facts_of, contents or [0.0]))._replace(type=thing.kind)
        )
    elif isinstance(value, Object):
        for field, part in contents.items():
            hold(m, region.part(field), part)
    else:
        for entry in contents:
            hold(m, region.part(ITEM), entry.key if form is set else entry.value)
            if form is dict:
                hold(m, region.part(KEY), entry.key)
    region.add({form})
    if form in m.hidden:  # or a tree would have a region for each depth
        region.unite(m.nodes.setdefault(form, region))
    made = Opaque(name, region, frozenset({form}))
    m.tape.append(Step(m.guard, lambda real: real, (seen,), made))
    return made


def hidden(m: Machine, value: Any, site: Any) -> Any:
    """The value, made opaque if that site has just made it."""
    if isinstance(value, Choice):
        return m.attempt(lambda: hidden(m, m.pick(value), site))
    if is_tuple(value):
        return like(value, (hidden(m, part, site) for part in value))
    thing = value.cells if isinstance(value, Array) else value
    fresh = isinstance(thing, Thing) and thing.site is site and thing.serial > m.mark
    return adopted(m, value) if fresh else value


def found_in(m: Machine, region: Region, name: Term, forms: Any = None) -> Any:
    """Something that the region holds."""
    forms = frozenset(region.root.forms if forms is None else forms)
    if not forms:  # nothing was ever put there
        m.crash()
    if NoneType in forms:
        rest = found_in(m, region, name, forms - {NoneType}) if len(forms) > 1 else None
        return merge(terms.unknown("is None", name, sort=BOOL), None, rest)
    form = next(iter(forms))
    if forms == {SCALAR}:
        return facts_in(region).some("number", name)
    if len(forms) == 1 and isinstance(form, Record):
        places = range(form.length)
        parts = (found_in(m, region.part(at), terms.unknown(at, name)) for at in places)
        return tuple.__new__(form.cls, parts)
    return Opaque(name, region, forms)


def facts_in(region: Region) -> Facts:
    root = region.root
    if LIBRARY in root.forms:
        return root.facts or Facts()
    return root.facts or Facts(ranges.between(0.0, 0.0), scalars.NP_FLOAT)


def operation(m: Machine, function: Any, arguments: Any, make: Callable[[Term], Any]) -> Any:
    """A call that changes nothing. `make` gives its result from the result's name."""
    seen = picture(m, tuple(arguments))
    made = make(terms.unknown(function, fingerprint(m, seen)))
    m.tape.append(Step(m.guard, function, seen.parts, picture(m, made)))
    return made


def look(m: Machine, function: Any, value: Opaque, keys: Any, make: Callable[[Term], Any]) -> Any:
    """The same, for a call that does not look inside the value's items."""
    seen = picture(m, tuple(keys))
    made = make(terms.unknown(function, value.name, version(m, value.region), fingerprint(m, seen)))
    m.tape.append(Step(m.guard, function, (value, *seen.parts), made))
    return made


def touch(m: Machine, region: Region, by: Term) -> Term:
    """Returns the new version."""
    if region.root.shared:
        raise NotUnderstood("a change to state that is not on the instance")
    after = terms.unknown("then", version(m, region), by)
    m.write(region, after, bids=by.bids)
    return after


def change(m: Machine, function: Any, arguments: Any, make: Any = None, kept: Any = ()) -> Any:
    """A call that changes its first argument. `kept` has each (region, value) that it stores."""
    target, seen = arguments[0], picture(m, tuple(arguments[1:]))
    by = terms.unknown(function, target.name, fingerprint(m, seen))
    after = touch(m, target.region, by)
    if LIBRARY in target.forms:  # a model that is written to may predict anything
        target.region.add_labels(None, False)
    made = make and make(after)
    step = len(m.tape)
    for region, value in kept:
        hold(m, region, value)
    del m.tape[step:]  # the real call stores the real values
    m.tape.append(
        Step(m.guard, function, (target, *seen.parts), picture(m, made) if make else MISSING)
    )
    return made


def new_array(m: Machine, items: Iterable[Any], shape: Any, own: Any, present: Any = None) -> Array:
    cells = m.new(Cells, own, tuple(items))
    return Array(cells, np.arange(len(cells.initial)).reshape(shape), present)


def is_small(form: Any) -> bool:
    return isinstance(form, tuple) and None not in form and prod(form) <= MOST_CELLS


def numbers(m: Machine, name: Term, form: Any, facts: Facts) -> Any:
    """A new number or array, of which only this is known."""
    if form == SCALAR:
        return facts.some("number", name)
    if is_small(form) and facts.type.kind:
        own = facts._replace(type=facts.type._replace(numpy=True))
        return new_array(m, (own.some(at, name) for at in range(prod(form))), form, own.type)
    return Opaque(name, new_region(m, {form}, facts), frozenset({form}))


def collection(m: Machine, name: Term, kind: Any, items: Region | None = None) -> Opaque:
    region = new_region(m, {kind})
    if items:
        region.parts[ITEM] = items
    return Opaque(name, region, frozenset({kind}))


def computed(m: Machine, function: Any, arguments: Any, facts: Facts, form: Any = SCALAR) -> Any:
    """A call that changes nothing, and gives a number or an array."""
    return operation(m, function, arguments, lambda name: numbers(m, name, form, facts))


def gathered(m: Machine, function: Any, arguments: Any, kind: Any) -> Opaque:
    """One that gives a collection. The caller says what that may hold."""
    made: Opaque = operation(m, function, arguments, lambda name: collection(m, name, kind))
    return made


def of_unknown_length(
    m: Machine, values: Any, kind: type = tuple, name: Term | None = None
) -> Opaque:
    """A sequence that may hold any of these."""
    made = collection(m, name or name_of(m, tuple(values)), kind)
    for value in values:
        hold(m, made.region.part(ITEM), value)
    return made


def _only(real: Any) -> Any:
    return real if np.isscalar(real) else np.reshape(real, ())[()]


def _any_only(real: Any) -> Any:
    return _only(real) if np.size(real) == 1 else MISSING


def element(m: Machine, value: Opaque) -> Number:
    """Any one number of it. If it has just one, this is that."""
    now = version(m, value.region)
    if value.element is not None and now is UNTOUCHED:
        return value.element
    own = facts_in(value.region).some("number", terms.unknown("in", value.name, now))
    m.tape.append(Step(m.guard, _any_only, (value,), own))
    return own


def as_number(m: Machine, value: Any, sure: bool = False) -> Any:
    """If `sure`, the rule would raise were it not one number."""
    value = m.pick(value)
    if sure and isinstance(value, Array) and value.index.size == 1 and not value.present:
        return elements(m, value)[0]
    if isinstance(value, Opaque) and value.numeric and (sure or not value.shape):
        own = element(m, value)
        m.tape.append(Step(m.guard, _only, (value,), own))
        if not sure:
            m.notes.add(ONE_NUMBER)
        return own
    if value is None and sure:
        m.crash()
    scalars.number(value)
    return value


def fresh_recipe(m: Machine, value: Opaque) -> Any:
    """None if the value, or what it was made from, may have changed since."""
    if value.recipe is None or version(m, value.region) is not UNTOUCHED:
        return None
    return value.recipe if name_of(m, value.recipe[0]) is value.recipe[1] else None


def spread(m: Machine, value: Opaque, shape: tuple[int, ...]) -> list[Any]:
    """Its numbers, as an array of that shape."""
    if recipe := fresh_recipe(m, value):
        return list(map(recipe[2], spread(m, recipe[0], shape)))
    same_rank = value.shape is not None and len(value.shape) == len(shape)
    if not same_rank:
        m.notes.add(ONE_NUMBER)
    facts, now, found = facts_in(value.region), version(m, value.region), []
    for at in np.ndindex(shape):
        # Under the names that indexing gives them.
        key = at[0] if len(at) == 1 else at if same_rank else (shape, at)
        name = terms.unknown(operator.getitem, value.name, now, name_of(m, (key,)))
        found.append(facts.some("number", name if same_rank else terms.unknown("in", name, now)))
    real = lambda array: tuple(np.broadcast_to(array, shape).ravel())  # noqa: E731
    m.tape.append(Step(m.guard, real, (value,), tuple(found)))
    return found


def all_facts(m: Machine, value: Any) -> Facts | None:
    """Of every number in it, however deep."""
    found: list[Facts | None] = []
    for own in leaves(value):
        if scalars.is_number(own):
            found.append(facts_of(own))
        elif isinstance(own, Opaque):
            regions = own.region.within()
            found += [facts_in(r) for r in regions if any(map(is_numeric, r.root.forms))]
            found += [scalars.WILD for r in regions if r.root.forms & {NoneType, PLAIN}]
        elif isinstance(own, Array):
            found += map(facts_of, elements(m, own))
        elif isinstance(own, Container):
            found += [
                all_facts(m, entry.key if own.kind is set else entry.value) for entry in m.read(own)
            ]
        elif is_tuple(own) or isinstance(own, range):
            found += [all_facts(m, part) for part in own]
        else:
            found.append(scalars.WILD)  # NumPy may make any number of it
    known = [facts for facts in found if facts]
    return reduce(Facts.hull, known) if known else None


def length(m: Machine, value: Opaque) -> Any:
    if value.shape and value.shape[0] is not None:
        return value.shape[0]
    if value.length is not None:
        return Number(value.length, scalars.PY_INT)
    now = version(m, value.region)
    made = look(m, len, value, (), lambda name: _some_length(m, value, now))
    if value.form in (list, deque) and not m.trying:
        m.assume(terms.equal(made.term, length_at(m, value, now)))
    return made


def _some_length(m: Machine, value: Opaque, at: Term) -> Number:
    name = terms.unknown(len, value.name, at)
    keys = version(m, value.region.part(KEY))
    return Facts(ranges.COUNT, scalars.PY_INT).some("number", name, keys)


def length_at(m: Machine, value: Opaque, now: Term) -> Term:
    """Of a list or a deque at some version, by counting back through what was done to it."""

    @cache
    def at(own: Term) -> Term:
        if own.op == "ite":
            return terms.ite(own.args[0], *map(at, own.args[1:]))
        if own.label == "then" and own.args[1].args[:1] == (value.name,):
            before, done = own.args[0], own.args[1].label
            if done == Calling("append") and value.form is list:  # a deque may be full
                return terms.add(at(before), terms.ONE)
            if done in (Calling("pop"), Calling("popleft")):
                return terms.add(at(before), terms.MINUS_ONE)
            if done == Calling("clear"):
                return ZERO
        return _some_length(m, value, own).term

    return at(now)
