"""A value as it is at one moment: to name it in a formula, or to rebuild it from real numbers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from properties.prover.logic import scalars, terms
from properties.prover.logic.scalars import NotUnderstood, Number, truth
from properties.prover.logic.terms import Term
from properties.prover.state.machine import Machine
from properties.prover.state.regions import PLAIN, UNTOUCHED, Opaque, Region
from properties.prover.state.values import (
    MISSING,
    Array,
    Choice,
    Container,
    Object,
    Unusable,
    is_atom,
    is_tuple,
)


@dataclass(frozen=True, eq=False)
class Picture:
    """The real value is `build(detail, real parts)`."""

    build: Callable[[Any, list[Any]], Any]
    detail: Any
    parts: tuple[Any, ...]


def _tuple(cls: type, parts: list[Any]) -> Any:
    return tuple.__new__(cls, parts)


def _slice(detail: None, parts: list[Any]) -> Any:
    return slice(*parts)


def _container(kind: type, parts: list[Any]) -> Any:
    entries = [(key, value) for present, value, key in parts if present]
    if kind is list:
        return [value for _, value in entries]
    return dict(entries) if kind is dict else {key for key, _ in entries}


def _array(detail: tuple[Any, ...], parts: list[Any]) -> Any:
    array = np.array(parts[0], dtype=detail[1]).reshape(detail[0])
    return array if parts[1] is None else array[np.array(parts[1], dtype=bool)]


def _object(detail: tuple[Any, ...], parts: list[Any]) -> Any:
    made = object.__new__(detail[0])
    for name, value in zip(detail[1], parts, strict=True):
        if value is not MISSING:
            object.__setattr__(made, name, value)
    return made


def chosen(detail: None, parts: list[Any]) -> Any:
    return parts[1] if parts[0] else parts[2]


def elements(m: Machine, array: Array) -> list[Any]:
    cells = m.read(array.cells)
    return [cells[at] for at in array.index.ravel().tolist()]


def picture(m: Machine, value: Any) -> Any:
    """Numbers, opaque values and known ones stand for themselves."""

    def of(build: Any, detail: Any, parts: Any) -> Picture:
        return Picture(build, detail, tuple(picture(m, part) for part in parts))

    if isinstance(value, Number | Opaque) or is_atom(value) or value is MISSING:
        return value
    if is_tuple(value):
        return of(_tuple, type(value), value)
    if isinstance(value, slice):
        return of(_slice, None, (value.start, value.stop, value.step))
    if isinstance(value, Choice):
        return of(chosen, None, (truth(value.test), value.yes, value.no))
    if isinstance(value, Container) and value.kind is list and value.shuffled:
        raise NotUnderstood("the order of a heap")
    if isinstance(value, Container):
        return of(_container, value.kind, ((truth(e[0]), *e[1:]) for e in m.read(value)))
    if isinstance(value, Array):
        present = value.present and tuple(map(truth, value.present))
        detail = value.index.shape, value.cells.kind.kind
        return of(_array, detail, (tuple(elements(m, value)), present))
    if isinstance(value, Object):
        fields = m.read(value)
        return of(_object, (value.kind, tuple(fields)), fields.values())
    if isinstance(value, Unusable):
        m.refuse(value)
    raise NotUnderstood("a function or an iterator that is handed to code that is not read")


def is_constant(seen: Any) -> bool:
    return all(map(is_constant, seen.parts)) if isinstance(seen, Picture) else is_atom(seen)


def types_in(seen: Any) -> tuple[scalars.Type | None, ...]:
    """Of each number, or None if unsure. A fingerprint does not tell NumPy's from Python's."""
    if isinstance(seen, Picture):
        return tuple(own for part in seen.parts for own in types_in(part))
    if scalars.is_number(seen):
        return (own if (own := scalars.number(seen).type).sure else None,)
    return (None,) if isinstance(seen, Opaque) and seen.form != PLAIN else ()


def version(m: Machine, region: Region) -> Term:
    members = region.root.members
    versions = [own for member in members if (own := m.read(member)) is not UNTOUCHED]
    if defaults := frozenset(region.root.defaults):  # what a missing key gives is part of it
        versions.append(terms.unknown(defaults))
    if len(members) == 1 or not versions:
        return terms.unknown("both", *versions) if versions[1:] else (*versions, UNTOUCHED)[0]
    # Two of them may have had one name and one history, until just one was changed.
    return terms.unknown(("seen from", region), *versions)


def fingerprint(m: Machine, seen: Any) -> Term:
    """Of a picture. Equal fingerprints mean equal values."""
    if isinstance(seen, Picture):
        return terms.unknown((seen.build, seen.detail), *(fingerprint(m, p) for p in seen.parts))
    if isinstance(seen, Opaque):
        return terms.unknown("holds", seen.name, *(version(m, r) for r in seen.region.within()))
    if scalars.is_number(seen):
        own = scalars.number(seen)
        return terms.unknown(own.type.kind, own.term, *own.with_type[4 if own.plain else 1 :])
    return terms.unknown((type(seen), repr(seen) if isinstance(seen, range) else seen))


def is_repeatable(unknown: Term) -> bool:
    """Whether it is a fingerprint, or what a call gives, and so is the same whenever it is met."""
    label = unknown.label
    if not unknown.args:
        return unknown is UNTOUCHED or (is_tuple(label) and callable(label[0]))
    return type(label) is not object and not unknown.bids & ~terms.bids_of(unknown.args)


def name_of(m: Machine, value: Any) -> Term:
    return fingerprint(m, picture(m, value))
