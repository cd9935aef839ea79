"""Lists, deques, dicts, counters and sets whose items are not known one by one."""

import operator
from collections import Counter, OrderedDict, defaultdict, deque
from functools import partial
from types import NoneType
from typing import Any

from properties.prover.logic import ranges, scalars, terms
from properties.prover.logic.scalars import Facts, NotUnderstood, is_number
from properties.prover.logic.terms import Term
from properties.prover.models import indexing
from properties.prover.models.sources import require_no_object
from properties.prover.state import loops, opaque, ordering, rosters
from properties.prover.state.machine import Machine, Step
from properties.prover.state.opaque import (
    Calling,
    calling,
    change,
    collection,
    found_in,
    hold,
    look,
)
from properties.prover.state.pictures import is_constant, name_of, picture, types_in, version
from properties.prover.state.regions import ITEM, KEY, PLAIN, SCALAR, Opaque, Region
from properties.prover.state.values import (
    MISSING,
    Container,
    Lazy,
    Method,
    Object,
    is_known,
    leaves,
)

SEQUENCES, MAPPINGS = (
    frozenset({list, tuple, deque}),
    frozenset({dict, Counter, defaultdict, OrderedDict}),
)
BOOLEAN, COUNT = Facts(ranges.UNIT, scalars.PY_BOOL), Facts(ranges.COUNT, scalars.PY_INT)


def is_mapping(value: Any) -> bool:
    return isinstance(value, Opaque) and value.forms <= MAPPINGS


def _asks(m: Machine, function: Any, own: Opaque, keys: Any, facts: Facts) -> Any:
    """A question whose answer may change when a defaultdict gains a key by being read."""
    now = version(m, own.region.part(KEY))
    return look(m, function, own, keys, lambda name: facts.some("number", name, now))


def _require_no_nan(m: Machine, key: Any) -> None:
    m.gap("a search for a NaN, which finds only that very object", ordering.nan_in(key))


def _require_one_kind(own: Opaque, key: Any) -> None:
    """NumPy's numbers compare with a sequence item by item, and a name does not tell them apart."""
    items = own.region.part(ITEM).root.forms if own.forms <= SEQUENCES else frozenset()
    for wanted in leaves(key):
        is_sequence = isinstance(wanted, tuple | Container)
        has_others = not items <= {SCALAR, PLAIN, NoneType}
        if (is_number(wanted) and has_others) or (is_sequence and SCALAR in items):
            raise NotUnderstood("a search for a number among sequences, or the other way round")


def contains(m: Machine, own: Opaque, key: Any) -> Any:
    _require_no_nan(m, key)
    _require_one_kind(own, key)
    require_no_object(m, key if is_mapping(own) else (own, key))
    key = indexing.split(m, key)
    if is_mapping(own) or own.forms == {set}:
        return _asks(m, operator.contains, own, (key,), BOOLEAN)
    return opaque.computed(m, operator.contains, (own, key), BOOLEAN)


def get_item(m: Machine, own: Opaque, key: Any) -> Any:
    require_no_object(m, key)
    _require_no_nan(m, key)
    key = indexing.split(m, key)
    for factory, first in list(own.region.root.factories.values()):
        default = loops.quietly(m, partial(m.call, factory))
        steady = name_of(m, default) is first
        _gains(m, own, key, default, steady)
        if not steady:
            hold(m, own.region.part(ITEM), default)
    if own.forms & MAPPINGS and not is_mapping(own):
        raise NotUnderstood("an item of what may be a dict or something else")
    if m.trying and own.form is dict:
        item = partial(found_in, m, own.region.part(ITEM))
        found = partial(look, m, dict.__getitem__, own, (key,), item)
        return m.branch(scalars.number(contains(m, own, key)).term, found, m.crash)
    if is_mapping(own):
        region, forms = own.region.part(ITEM), None
    elif isinstance(key, slice):
        return _derived(m, operator.getitem, own, (key,), own.form)
    else:
        region, forms = loops.item_region(m, own)
    return look(m, operator.getitem, own, (key,), lambda name: found_in(m, region, name, forms))


def set_item(m: Machine, own: Opaque, key: Any, value: Any) -> None:
    key, region = indexing.split(m, key), own.region
    _require_no_nan(m, key)
    if not (is_mapping(own) or own.forms <= SEQUENCES) or isinstance(key, slice):
        raise NotUnderstood("this write to a collection")
    if own.form is dict and is_constant(picture(m, value)) and _is_absent(m, own, key):
        _set_default(m, own, key, value)
        return
    kept = [(region.part(ITEM), value), *([(region.part(KEY), key)] if is_mapping(own) else [])]
    change(m, operator.setitem, (own, key, value), kept=kept)


def _is_absent(m: Machine, own: Opaque, key: Any) -> bool:
    """As after `if key not in table`."""
    return m.known(scalars.number(contains(m, own, key)).term) is False


def _derived(m: Machine, function: Any, own: Opaque, keys: Any, kind: Any) -> Opaque:
    """A new collection of some of the same items."""
    if kind not in SEQUENCES | MAPPINGS | {set}:
        raise NotUnderstood("a copy of something whose type is not known")

    def make(name: Term) -> Opaque:
        name = terms.unknown("of", name, version(m, own.region.part(KEY)))
        made = collection(m, name, kind, own.region.part(ITEM))
        if kind in MAPPINGS:
            made.region.parts[KEY] = own.region.part(KEY)
            made.region.factories = dict(own.region.root.factories)
        return made

    return look(m, function, own, keys, make)  # type: ignore[no-any-return]


def hold_items(m: Machine, region: Region, source: Any) -> None:
    items = loops.items_of(m, source, in_order=False)
    if not isinstance(items, Opaque):
        for _, item in items:
            hold(m, region, item)
    elif loops.item_region(m, items)[1]:
        hold(m, region, loops.any_item(m, items, terms.unknown("any")))


def listed(m: Machine, source: Any) -> Any:
    """Something that can be gone through twice."""
    items = loops.items_of(m, source)
    return items if isinstance(items, Opaque) else loops.new_list(m, items)


def built(m: Machine, kind: type, function: Any, sources: list[Any], *more: Any) -> Opaque:
    """`function(*sources, *more)`, which is a collection of items from the sources."""
    sources = [listed(m, source) for source in sources]
    made: Opaque = opaque.gathered(m, function, (*sources, *more), kind)
    for source in sources:
        hold_items(m, made.region.part(ITEM), source)
    return made


def new_deque(m: Machine, iterable: Any = (), maxlen: Any = None) -> Any:
    """One of the rule's objects or of agents is read as a list, so that each is followed."""
    given = listed(m, iterable)
    is_known_list = isinstance(given, Container) and given.site not in m.hidden
    items = [x for entry in m.read(given) for x in leaves(entry.value)] if is_known_list else []
    is_roster = maxlen is None and is_known_list and rosters.holds_agents(m.read(given))
    if is_roster and not m.keeps_rosters:
        m.hidden.add(rosters.MISSED)
    is_roster &= m.keeps_rosters
    if maxlen is None and (is_roster or any(isinstance(item, Object) for item in items)):
        m.read_as_others.add(deque)
        return given
    return built(m, deque, deque, [given], maxlen)


def new_counter(m: Machine, *source: Any) -> Opaque:
    made: Opaque = opaque.operation(m, Counter, (), lambda name: collection(m, name, Counter))
    hold(m, made.region.part(ITEM), 0)
    for own in source:
        _update(m, made, own)
    return made


def new_ordered_dict(m: Machine, source: Any = ()) -> Opaque:
    return _filled(m, opaque.gathered(m, OrderedDict, (), OrderedDict), source)


def _filled(m: Machine, own: Opaque, source: Any) -> Opaque:
    pairs = m.call(Method("items"), m.call(dict, source))
    loops.each(m, pairs, lambda pair, stop: m.call(operator.setitem, own, *m.pick(pair)))
    return own


def new_defaultdict(m: Machine, factory: Any, source: Any = ()) -> Opaque:
    default = loops.in_doubt(m, lambda: m.call(factory))
    name = name_of(m, default)
    made = collection(m, terms.unknown(defaultdict, name), defaultdict)
    made.region.factories[getattr(factory, "node", factory)] = factory, name
    hold(m, made.region.part(ITEM), default)
    m.tape.append(
        Step(m.guard, _like_the_first, (picture(m, default) if is_known(default) else None,), made)
    )
    return _filled(m, made, source)


def _like_the_first(default: Any) -> Any:
    return MISSING if default is None else defaultdict(lambda: default)


def _gains(m: Machine, own: Opaque, key: Any, default: Any, steady: bool) -> None:
    """A key may be added. If the default is `steady`, that changes nothing that a key gives."""
    by = terms.unknown("gains", own.name, name_of(m, (key, default)))
    keys = opaque.touch(m, own.region.part(KEY), by)
    hold(m, own.region.part(KEY), key)
    own.region.add_default(terms.unknown(types_in(picture(m, default)), name_of(m, default)))
    if not steady or len(own.region.root.defaults) > 1:  # then it matters which came first
        opaque.touch(m, own.region, keys)


def _update(m: Machine, own: Opaque, source: Any) -> None:
    source = m.pick(source)
    mapped = is_mapping(source) or (isinstance(source, Container) and source.kind is dict)
    if own.forms == {Counter} and not mapped:
        source, counts = listed(m, source), own.region.part(ITEM)
        change(m, Calling("update"), (own, source))
        hold_items(m, own.region.part(KEY), source)
        old = opaque.facts_in(counts)
        counts.add((), old._replace(range=ranges.Range(old.range.low, size=ranges.TOTAL)))
    elif own.forms == {set}:
        _extend(m, "update", own, source)
    else:
        raise NotUnderstood("this update of a collection")


def _extend(m: Machine, name: str, own: Opaque, more: Any) -> None:
    source = loops.Source(m, m.pick(more))
    items = source.items if isinstance(source.items, Opaque) else loops.new_list(m, source.items)
    change(m, Calling(name), (own, items))
    hold_items(m, own.region.part(ITEM), items)
    if isinstance(source.value, Lazy):
        source.require_unchanged(0)


def _view(m: Machine, name: str, own: Opaque) -> Any:
    def produce() -> Opaque:
        made: Opaque = opaque.operation(m, _Listing(name), (own,), lambda n: collection(m, n, list))
        parts = [own.region.part(part) for part in (KEY, ITEM)]
        if all(part.root.forms for part in parts):
            key, value = (found_in(m, part, terms.unknown("any")) for part in parts)
            hold(m, made.region.part(ITEM), {"keys": key, "values": value}.get(name, (key, value)))
        return made

    return m.new(Lazy, produce, terms.FALSE)


class _Listing(Calling):
    def __call__(self, *arguments: Any) -> Any:
        return list(super().__call__(*arguments))


def _get(m: Machine, own: Opaque, key: Any, default: Any = None) -> Any:
    key, items = indexing.split(m, key), own.region.part(ITEM)
    if not items.root.forms:
        return default
    there = scalars.number(contains(m, own, key)).term

    def found() -> Any:
        return look(m, operator.getitem, own, (key,), lambda name: found_in(m, items, name))

    return m.branch(there, found, lambda: default)


def _set_default(m: Machine, own: Opaque, key: Any, default: Any = None) -> Any:
    key, seen = indexing.split(m, key), picture(m, default)
    _gains(m, own, key, default, Counter not in own.forms and is_constant(seen))
    hold(m, own.region.part(ITEM), default)
    m.tape.append(Step(m.guard, Calling("setdefault"), (own, picture(m, key), seen), MISSING))
    return get_item(m, own, key)


def _pair(m: Machine, parts: tuple[Region, Region], name: Term) -> tuple[Any, ...]:
    # A change of keys alone is not in the name, so it is added here.
    name = terms.unknown("pair", name, version(m, parts[0]))
    return tuple(found_in(m, part, terms.unknown(at, name)) for at, part in enumerate(parts))


def method(m: Machine, name: str, own: Opaque, /, *arguments: Any, **keywords: Any) -> Any:
    items, (function, everything) = (
        own.region.part(ITEM),
        calling(name, (own, *arguments), keywords),
    )
    if name in ("add", "remove", "discard", "index", "count") or (
        name == "sort" and "key" not in keywords
    ):
        require_no_object(m, everything)
        _require_no_nan(m, arguments)
    if name in ("remove", "index", "count"):
        _require_one_kind(own, arguments[0])
    if is_mapping(own) and name in ("keys", "values", "items"):
        return _view(m, name, own)
    if is_mapping(own) and name in ("get", "setdefault"):
        return (_get if name == "get" else _set_default)(m, own, *arguments)
    if is_mapping(own) and name == "pop":
        value = _get(m, own, *arguments) if len(arguments) == 2 else get_item(m, own, *arguments)
        change(m, function, everything)
        return value
    if is_mapping(own) and name == "move_to_end":
        return change(m, function, everything)
    if is_mapping(own) and name == "popitem":
        parts = own.region.part(KEY), items
        opaque.touch(m, own.region, version(m, parts[0]))  # the keys decide which entry goes
        return change(m, function, everything, partial(_pair, m, parts))
    if name in ("append", "appendleft", "add", "insert"):
        return change(m, function, everything, kept=[(items, arguments[-1])])
    if name in ("extend", "extendleft"):
        return _extend(m, name, own, *arguments)
    if name == "update":
        return _update(m, own, *arguments)
    if name in ("pop", "popleft") and own.forms <= SEQUENCES:
        return change(m, function, everything, lambda after: found_in(m, items, after))
    if name in ("clear", "remove", "discard", "reverse", "rotate") or (
        name == "sort" and "key" not in keywords
    ):
        return change(m, function, everything)
    if name == "sort":
        order = m.call(sorted, own, **keywords)
        return change(m, operator.setitem, (own, slice(None), order))
    if name == "copy":
        return _derived(m, function, own, (), own.form)
    if name in ("index", "count"):
        return opaque.computed(m, function, everything, COUNT)
    if name == "most_common":
        pairs = m.call(
            sorted, _view(m, "items", own), key=m.call(operator.itemgetter, 1), reverse=True
        )
        return m.call(operator.getitem, pairs, slice(*arguments or [None]))
    if name == "total":
        return m.call(sum, _view(m, "values", own))
    raise NotUnderstood(f"the method {name} of a collection")
