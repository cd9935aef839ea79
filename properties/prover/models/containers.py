"""Lists, tuples, dicts and sets whose possible items are known."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from properties.prover.logic import smt, terms
from properties.prover.logic.scalars import NotUnderstood, Number, is_number, number
from properties.prover.logic.terms import FALSE, TRUE, Term, both, either, negate
from properties.prover.models import indexing
from properties.prover.state import loops, opaque, ordering, regions
from properties.prover.state.loops import new_list
from properties.prover.state.machine import Machine
from properties.prover.state.regions import Opaque
from properties.prover.state.values import (
    MISSING,
    Container,
    Entry,
    Lazy,
    Object,
    first,
    is_known,
    is_tuple,
    leaves,
    like,
    merge,
    same,
)

_FEW = 16  # values of a key, for each of which there is a path
_RECENT = 4  # assumptions, among which may be that a key was just read


def pairs(m: Machine, own: Any) -> loops.Items:
    """For a list that is to hold them. If their number is not known, the list must be opaque."""
    items = loops.items_of(m, own)
    if isinstance(items, Opaque):
        raise NotUnderstood("a collection of unknown length, where a known one is needed")
    return items


def _store(m: Machine, own: Container, entries: Any) -> None:
    """A key that has gone keeps its place, so that two paths have the same keys to merge."""
    old = 0 if own.kind is list else len(m.read(own))
    kept = tuple(e for at, e in enumerate(entries) if at < old or e.present is not FALSE)
    numbers = (x for entry in kept for x in leaves(entry.value) if isinstance(x, Number))
    m.write(own, kept, bids=any(x.bids for x in numbers))


def _fill(m: Machine, own: Container, items: loops.Items) -> None:
    _store(m, own, (Entry(*item) for item in items))


def _plain(m: Machine, value: Any) -> Any:
    """What a library gave, as the one number that it must be if it is compared."""
    is_unknown = any(isinstance(own, Opaque) and own.numeric for own in leaves(value))
    return opaque.as_number(m, value) if is_unknown else value


def _matches(m: Machine, item: Any, wanted: Any) -> Term:
    objects = [x for value in (item, wanted) for x in leaves(value) if isinstance(x, Object)]
    if not objects:
        if all(is_number(x) or isinstance(x, Opaque) for x in (*leaves(item), *leaves(wanted))):
            item, wanted = (m.attempt(partial(_plain, m, own)) for own in (item, wanted))
        return ordering.same_item(item, wanted)
    return number(m.call(operator.eq, item, wanted)).term


def contains(m: Machine, items: ordering.Items, wanted: Any) -> Term:
    return either(*(both(there, _matches(m, item, wanted)) for there, item in items))


def _first_match(m: Machine, items: ordering.Items, wanted: Any) -> list[Term]:
    """For each item, whether it is the first that equals what is wanted. One must."""
    tests, earlier = [], FALSE
    for there, item in items:
        hit = both(there, _matches(m, item, wanted))
        tests.append(both(hit, negate(earlier)))
        earlier = either(earlier, hit)
    m.require(earlier)
    return tests


def index(m: Machine, own: Any, wanted: Any) -> Any:
    items = pairs(m, own)
    tests, present = _first_match(m, items, wanted), [there for there, _ in items]
    return first([(test, ordering.count(present[:at])) for at, test in enumerate(tests)])


def count(m: Machine, own: Any, wanted: Any) -> Any:
    return ordering.count([both(there, _matches(m, item, wanted)) for there, item in pairs(m, own)])


def get_item(m: Machine, own: Any, key: Any) -> Any:
    if isinstance(own, Container) and own.shuffled and same(key, 0):
        return indexing.select(m, [entry[:2] for entry in m.read(own)], 0)
    items = pairs(m, own)
    if not isinstance(key, slice):
        return indexing.select(m, items, key)
    items = indexing.sliced(m, items, key)
    return new_list(m, items) if isinstance(own, Container) else tuple(x for _, x in items)


def _position(m: Machine, items: ordering.Items, key: Any) -> list[Term]:
    """For each item, whether the index names it."""
    place = indexing.select(m, [(there, at) for at, (there, _) in enumerate(items)], key)
    return [terms.equal(number(place).term, terms.constant(at)) for at in range(len(items))]


def set_item(m: Machine, own: Container, key: Any, value: Any) -> None:
    items = pairs(m, own)
    if isinstance(key, slice):
        if key != slice(None):
            raise NotUnderstood("a write to a slice of a list")
        return _fill(m, own, pairs(m, value))
    if all(there is TRUE for there, _ in items) and isinstance(key, Number):
        indexing.select(m, items, key)  # which requires that there is such an item
        tests = [indexing.is_at(key, at, len(items)) for at in range(len(items))]
        values = [indexing.where_it_is(key, at, len(items), value) for at in range(len(items))]
    else:
        tests, values = _position(m, items, key), [value] * len(items)
    rows = zip(items, tests, values, strict=True)
    return _fill(m, own, [(there, merge(test, new, old)) for (there, old), test, new in rows])


def _drop(m: Machine, own: Container, items: ordering.Items, tests: list[Term]) -> None:
    _fill(m, own, [(both(p, negate(t)), x) for (p, x), t in zip(items, tests, strict=True)])


def _pop(m: Machine, own: Container, key: Any = -1) -> Any:
    items = pairs(m, own)
    value = indexing.select(m, items, key)
    _drop(m, own, items, _position(m, items, key))
    return value


def _remove(m: Machine, own: Container, wanted: Any) -> None:
    items = pairs(m, own)
    _drop(m, own, items, _first_match(m, items, wanted))


def _extend(m: Machine, own: Container, more: Any) -> None:
    source = loops.Source(m, m.pick(more))
    if isinstance(source.items, Opaque):
        m.hide(own)
    _fill(m, own, [*pairs(m, own), *source.items])
    if isinstance(source.value, Lazy):
        source.require_unchanged(0)


def _insert(m: Machine, own: Container, at: Any, value: Any) -> None:
    items = pairs(m, own)
    before, after = (indexing.sliced(m, items, part) for part in (slice(at), slice(at, None)))
    _fill(m, own, [*before, (TRUE, value), *after])


def _sort(m: Machine, own: Container, **options: Any) -> None:
    if own.shuffled:
        raise NotUnderstood("sorting a heap")
    _fill(m, own, pairs(m, m.call(sorted, own, **options)))


def _rotate(m: Machine, own: Container, steps: Any = 1) -> None:
    items, steps = pairs(m, own), m.whole(steps)
    if steps == -1 and any(there is not TRUE for there, _ in items):
        some, head = ordering.at_place(items, 0)
        heads = (row[0] for row in ordering.places([there for there, _ in items]))
        rest = [(both(p, negate(t)), x) for (p, x), t in zip(items, heads, strict=True)]
        return _fill(m, own, [*rest, (some, head)])
    items = [(TRUE, item) for item in ordering.compacted(m, items)]
    cut = -steps % max(len(items), 1)
    return _fill(m, own, [*items[cut:], *items[:cut]])


def copy(m: Machine, own: Container) -> Container:
    made = m.new(Container, own.kind, m.read(own))
    made.shuffled, made.shrunk = own.shuffled, own.shrunk
    return made


LIST: dict[str, Callable[..., Any]] = {
    "append": lambda m, own, value: _fill(m, own, [*pairs(m, own), (TRUE, value)]),
    "extend": _extend,
    "insert": _insert,
    "pop": _pop,
    "popleft": lambda m, own: _pop(m, own, 0),
    "appendleft": lambda m, own, value: _insert(m, own, 0, value),
    "rotate": _rotate,
    "remove": _remove,
    "reverse": lambda m, own: _fill(m, own, pairs(m, own)[::-1]),
    "sort": _sort,
    "clear": lambda m, own: _fill(m, own, []),
    "copy": copy,
    "index": index,
    "count": count,
}
TUPLE = {"index": index, "count": count}


def _known_key(m: Machine, key: Any) -> Any:
    """The key, on a path for each of its values, or MISSING if they are many."""
    key = m.pick(key)
    if is_tuple(key):
        parts = [_known_key(m, part) for part in key]
        return MISSING if any(part is MISSING for part in parts) else like(key, parts)
    if isinstance(key, Number) and key.type.kind in (bool, int):
        if key.real.range.high - key.real.range.low > _FEW:
            return MISSING
        value = m.decide(key.term) if key.type.kind is bool else m.whole(key)
        return value if key.type.numpy is False else np.array(value)[()]  # which may do more
    return key if is_known(key) and key == key else MISSING


def _is_an_agent(key: Any) -> bool:
    is_whole = isinstance(key, Number) and key.type.kind is int
    return is_whole and key.term.range.high - key.term.range.low <= _FEW


def _hits(m: Machine, own: Container, key: Any) -> list[Term]:
    if any(isinstance(x, Opaque) for x in _atoms(key)):
        m.hide(own)
    return [both(entry.present, ordering.same_item(entry.key, key)) for entry in m.read(own)]


def _atoms(key: Any) -> list[Any]:
    return [
        x
        for own in leaves(key)
        for x in ([own] if not is_tuple(own) else [y for part in own for y in _atoms(part)])
    ]


def has_key(m: Machine, own: Container, key: Any) -> Term:
    return either(*_hits(m, own, key))


def lookup(m: Machine, own: Container, key: Any, default: Any = MISSING) -> Any:
    hits = zip(_hits(m, own, key), m.read(own), strict=True)
    options = [(hit, entry.value) for hit, entry in hits if m.known(hit) is not False]
    if default is not MISSING:
        return first([*options, (TRUE, default)])
    m.require(either(*(hit for hit, _ in options)))
    return first(options)


def assign(m: Machine, own: Container, key: Any, value: Any = None) -> None:
    entries, key = m.read(own), m.pick(key)
    # A ranking's few agents stay as formulas, where a path for each would multiply the entries.
    stays = own.kind is dict and all(_is_an_agent(x) for x in (key, *(e.key for e in entries)))
    known = key if stays else _known_key(m, key)
    hits = _hits(m, own, key if known is MISSING else known)
    absent = negate(either(*hits))
    if absent is not TRUE and smt.is_impossible(
        [*m.guard, *m.assumed[-_RECENT:], absent], smt.Precision.RANGES
    ):
        absent = FALSE
    if known is MISSING and absent is not FALSE:
        m.hide(own)
    if own.shrunk and not own.shuffled and absent is not FALSE:
        own.shuffled = True
        regions.changes.append(own)
    updated = (
        e._replace(value=merge(hit, value, e.value)) for e, hit in zip(entries, hits, strict=True)
    )
    _store(m, own, [*updated, Entry(absent, value, known)])


def shrinks(m: Machine, own: Container) -> None:
    """A set keeps its order, unless the item that goes had pushed another out of its place."""
    shuffled = own.shuffled or not all(loops.is_in_place(entry.key) for entry in m.read(own))
    if (own.shrunk, own.shuffled) != (True, shuffled):  # earlier lines are then read again
        own.shrunk, own.shuffled = True, shuffled
        regions.changes.append(own)


def discard(m: Machine, own: Container, key: Any) -> None:
    hits = zip(m.read(own), _hits(m, own, key), strict=True)
    shrinks(m, own)
    _store(m, own, (e._replace(present=both(e.present, negate(hit))) for e, hit in hits))


def take(m: Machine, own: Container, key: Any, default: Any = MISSING) -> Any:
    value = lookup(m, own, key, default)
    discard(m, own, key)
    return value


def _pop_item(m: Machine, own: Container) -> Any:
    pair = indexing.select(m, [(e.present, (e.key, e.value)) for e in m.read(own)], -1)
    discard(m, own, pair[0])
    return pair


def _set_default(m: Machine, own: Container, key: Any, default: Any = None) -> Any:
    value = lookup(m, own, key, default)
    assign(m, own, key, value)
    return value


def _view(part: Callable[[Entry], Any]) -> Callable[..., Any]:
    def items(m: Machine, own: Container) -> Any:
        return m.new(Lazy, lambda: new_list(m, ((e.present, part(e)) for e in m.read(own))), FALSE)

    return items


def update(m: Machine, kind: type, own: Any, more: Any) -> None:
    def add(item: Any, stop: Any) -> None:
        if kind is set:
            m.attempt(lambda: assign(m, own, item))
        else:
            m.call(operator.setitem, own, *(m.call(operator.getitem, item, k) for k in (0, 1)))

    more = m.pick(more)
    is_mapping = isinstance(more, Container) and more.kind is dict
    if isinstance(more, Opaque) and isinstance(own, Container):
        m.hide(own)
    loops.each(m, DICT["items"](m, more) if is_mapping and kind is dict else more, add)


def _filtered(keep: bool) -> Callable[..., Any]:
    def filtered(m: Machine, own: Container, other: Any) -> Container:
        # Python may stop before the end of an iterator.
        items = loops.in_doubt(m, lambda: loops.items_of(m, other, in_order=False))
        if isinstance(items, Opaque):
            m.hide(own)
        keys = [entry.key for entry in m.read(own)]
        types = {number(x).type for x in (*keys, *(x for _, x in items)) if is_number(x)}
        if keep and len(types) > 1:  # either set's item may be kept
            raise NotUnderstood("an intersection of numbers of two types")
        tests = (contains(m, items, key) for key in keys)
        tests = (test if keep else negate(test) for test in tests)
        entries = zip(m.read(own), tests, strict=True)
        made = m.new(
            Container, set, tuple(e._replace(present=both(e.present, t)) for e, t in entries)
        )
        made.shuffled = own.shuffled or not all(map(loops.is_in_place, keys))
        return made

    return filtered


def _union(m: Machine, own: Container, other: Any) -> Container:
    made = copy(m, own)
    update(m, set, made, other)
    return made


def _only(m: Machine, own: Container) -> Any:
    """`pop`, which of several would take any."""
    items = [(entry.present, entry.key) for entry in m.read(own)]
    m.gap("the order of a set", negate(either(*ordering.tallies([p for p, _ in items])[:2])))
    key = indexing.select(m, items, 0)
    discard(m, own, key)
    return key


def _in_place(name: str, m: Machine, own: Container, other: Any) -> None:
    if isinstance(m.pick(other), Lazy):
        raise NotUnderstood("an iterator that may read a set while it changes")
    made = SET[name](m, own, other)
    shrinks(m, own)
    m.write(own, m.read(made))


def _is_subset(m: Machine, own: Container, other: Any) -> Any:
    return m.call(operator.not_, SET["difference"](m, own, other))


_EMPTY: dict[str, Callable[..., Any]] = {
    "clear": lambda m, own: _store(m, own, ()),
    "copy": copy,
    "update": lambda m, own, more: update(m, own.kind, own, more),
}
DICT: dict[str, Callable[..., Any]] = {
    **_EMPTY,
    "get": lambda m, own, key, default=None: lookup(m, own, key, default),
    "pop": take,
    "popitem": _pop_item,
    "setdefault": _set_default,
    "keys": _view(lambda entry: entry.key),
    "values": _view(lambda entry: entry.value),
    "items": _view(lambda entry: (entry.key, entry.value)),
}
SET: dict[str, Callable[..., Any]] = {
    **_EMPTY,
    "add": assign,
    "discard": discard,
    "remove": take,
    "difference": _filtered(keep=False),
    "intersection": _filtered(keep=True),
    "union": _union,
    "pop": _only,
    "issubset": _is_subset,
    "isdisjoint": lambda m, own, other: m.call(operator.not_, _filtered(True)(m, own, other)),
    "difference_update": partial(_in_place, "difference"),
    "intersection_update": partial(_in_place, "intersection"),
}
METHODS = {list: LIST, dict: DICT, set: SET}
