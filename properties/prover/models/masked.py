"""Masked arrays of one axis, as far as they serve to leave agents out of a maximum."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from properties.prover.logic import scalars
from properties.prover.logic.scalars import NotUnderstood, number
from properties.prover.state.machine import Machine
from properties.prover.state.values import Array


@dataclass(frozen=True, eq=False)
class Masked:
    """As in NumPy, both are the arrays that it was given, and not copies."""

    data: Array
    mask: Array


def _is_vector(value: Any, own: scalars.Type) -> bool:
    is_whole = isinstance(value, Array) and not value.present
    return is_whole and value.index.ndim == 1 and value.cells.kind == own


def _new(m: Machine, data: Any, mask: Any = False) -> Masked:
    data, mask = m.pick(data), m.pick(mask)
    if _is_vector(data, scalars.NP_FLOAT):
        mask = m.call(np.zeros_like, data, bool) if mask is False else mask
        if _is_vector(mask, scalars.NP_BOOL) and mask.index.size == data.index.size:
            return Masked(data, mask)
    raise NotUnderstood("a masked array of these things")


def _unmasked(m: Machine, own: Masked) -> Any:
    return m.call(operator.getitem, own.data, m.call(np.logical_not, own.mask))


def _extreme(real: Any, m: Machine, own: Masked) -> Any:
    m.gap("the extreme of an array that is all masked", number(m.call(np.all, own.mask)).term)
    return m.call(real, _unmasked(m, own))


def _place(real: Any, worst: float, m: Machine, own: Masked) -> Any:
    return m.call(real, m.call(np.where, own.mask, worst, own.data))


def _set_item(m: Machine, own: Masked, key: Any, value: Any) -> None:
    if m.pick(value) is not np.ma.masked or not scalars.is_number(m.pick(key)):
        raise NotUnderstood("this write to a masked array")
    m.call(operator.setitem, own.mask, key, True)


METHODS: dict[str, Callable[..., Any]] = {
    "max": partial(_extreme, np.max),
    "min": partial(_extreme, np.min),
    "argmax": partial(_place, np.argmax, -np.inf),
    "argmin": partial(_place, np.argmin, np.inf),
    "__setitem__": _set_item,
}
MODELS: dict[Any, Callable[..., Any]] = {np.ma.array: _new, np.ma.masked_array: _new}
