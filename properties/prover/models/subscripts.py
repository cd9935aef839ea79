"""Items, membership and length, on every kind of value."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from properties.prover.logic.scalars import NotUnderstood, is_number, number, truth
from properties.prover.models import containers, growing, indexing, operators
from properties.prover.models.masked import Masked
from properties.prover.state import loops, opaque, ordering
from properties.prover.state.machine import Machine
from properties.prover.state.regions import LIBRARY, PLAIN, Opaque
from properties.prover.state.values import (
    Array,
    Container,
    Lazy,
    Method,
    Object,
    is_known,
    is_tuple,
)


def _special(m: Machine, own: Any, name: str, *arguments: Any) -> Any:
    return m.call(m.call(getattr, own, name), *arguments)


def contains(m: Machine, own: Any, wanted: Any) -> Any:
    own = m.pick(own)
    if isinstance(own, str | bytes):
        return (
            operators.natively(m, operator.contains, own, wanted)
            if is_known(wanted)
            else operators.unknown_test(m, operator.contains, own, wanted)
        )
    if isinstance(own, Object):
        return _special(m, own, "__contains__", wanted)
    if isinstance(own, Container) and own.kind is not list:
        return truth(containers.has_key(m, own, wanted))
    if isinstance(own, Array) and own.index.ndim > 1:
        raise NotUnderstood("`in`, on a table")
    items = loops.quietly(m, lambda: loops.items_of(m, own))
    if isinstance(own, Opaque) or isinstance(items, Opaque):
        return growing.contains(m, own if isinstance(own, Opaque) else items, wanted)
    return truth(containers.contains(m, items, wanted))


def get_item(m: Machine, own: Any, key: Any) -> Any:
    own, key = m.pick(own), m.pick(key)
    if is_known(own) and is_known(key):
        return operators.natively(m, operator.getitem, own, key)
    is_whole = all(
        number(x).type.kind is int for x in (key if is_tuple(key) else (key,)) if is_number(x)
    )
    if m.trying and not (is_whole or growing.is_mapping(own) or getattr(own, "kind", None) is dict):
        raise NotUnderstood("a `try` around an index that may not be a whole number")
    is_joiner = (own is np.r_ or own is np.c_) and is_tuple(key)
    if is_joiner and not any(isinstance(m.pick(part), slice | str) for part in key):
        if own is np.r_:
            return m.call(np.hstack, key)
        if own is np.c_ and all(m.call(np.ndim, part) in (1, 2) for part in key):
            return m.call(np.column_stack, key)
    if isinstance(own, Array):
        return indexing.get(m, own, key)
    if isinstance(own, Opaque):
        if own.form == PLAIN:
            return opaque.gathered(m, operator.getitem, (own, key), LIBRARY)
        return indexing.get_opaque(m, own, key) if own.numeric else growing.get_item(m, own, key)
    if isinstance(own, Object):
        return _special(m, own, "__getitem__", key)
    if isinstance(own, Container) and own.kind is dict:
        return containers.lookup(m, own, key)
    if isinstance(own, Lazy):
        raise NotUnderstood("an item of an iterator")
    return containers.get_item(
        m, own, key if isinstance(key, slice) else opaque.as_number(m, key, True)
    )


def set_item(m: Machine, own: Any, key: Any, value: Any) -> None:
    own, key = m.pick(own), m.pick(key)
    if isinstance(own, Array):
        indexing.put(m, own, key, value)
    elif isinstance(own, Opaque):
        (indexing.put_opaque if own.numeric else growing.set_item)(m, own, key, value)
    elif isinstance(own, Container) and own.kind is dict:
        containers.assign(m, own, key, value)
    elif isinstance(own, Container):
        containers.set_item(
            m, own, key if isinstance(key, slice) else opaque.as_number(m, key, True), value
        )
    elif own is None:
        m.crash()
    elif isinstance(own, Masked):
        m.call(Method("__setitem__"), own, key, value)
    else:
        _special(m, own, "__setitem__", key, value)


def delete_item(m: Machine, own: Any, key: Any) -> None:
    own = m.pick(own)
    if isinstance(own, Opaque):
        opaque.change(m, operator.delitem, (own, key))
    elif isinstance(own, Container) and not isinstance(key, slice):
        containers.METHODS[own.kind]["pop"](m, own, key)
    elif isinstance(own, Container) and key.stop is key.step is None and is_number(key.start):
        containers.set_item(m, own, slice(None), containers.get_item(m, own, slice(key.start)))
    elif isinstance(own, Container):
        m.hide(own)
    else:
        raise NotUnderstood("this del")


def length(m: Machine, own: Any) -> Any:
    own = m.pick(own)
    if isinstance(own, Object):
        return _special(m, own, "__len__")
    if isinstance(own, Opaque):
        return opaque.length(m, own)
    if isinstance(own, Array) and not own.present:
        return len(own.index)
    items = loops.items_of(m, own, in_order=False)
    if isinstance(items, Opaque):
        return len(own) if isinstance(own, range) else opaque.length(m, items)
    return ordering.count([there for there, _ in items])


MODELS: dict[Any, Callable[..., Any]] = {
    len: length,
    operator.contains: contains,
    operator.getitem: get_item,
    operator.setitem: set_item,
    operator.delitem: delete_item,
}
