"""Functions of NumPy and the standard library whose results are left unknown, but for a range.

None of them changes its arguments or keeps them.
"""

import warnings
from collections import deque
from collections.abc import Callable
from functools import cache
from math import inf
from typing import Any

import numpy as np

from properties.prover.logic import ranges, scalars, terms
from properties.prover.logic.ranges import Range
from properties.prover.logic.scalars import WILD, Facts, NotUnderstood, Number, Type
from properties.prover.state import loops, opaque
from properties.prover.state.machine import Machine
from properties.prover.state.pictures import Picture, chosen, name_of, picture
from properties.prover.state.regions import ITEM, NUMERIC, SCALAR, Opaque, Record, Region
from properties.prover.state.values import DTYPES, Container, Lazy, is_tuple

Rule = Callable[[Facts], Facts]  # from all the numbers that go in to all that come out
_FEW = 3
_STAND_INS = 11, 13, 1, 0  # for a length that is not known; a call may refuse the last two


def keeps(data: Facts) -> Facts:
    return data


def sums(data: Facts) -> Facts:
    """Sums of products."""
    if not data.plain:
        return WILD
    if data.type.kind in (int, None) and data.range.size > ranges.COUNTER:
        return Facts()  # it may overflow
    return Facts(
        Range(
            0.0 if data.range.low >= 0 else -inf, size=ranges.TOTAL if data.range.size <= 1 else inf
        )
    )


def grows(data: Facts) -> Facts:
    """Products of any length."""
    return sums(data) if data.type.kind is float else Facts() if data.plain else WILD


def anything(data: Facts) -> Facts:
    return Facts() if data.plain else WILD


def may_fail(data: Facts) -> Facts:
    return WILD


def spreads(data: Facts) -> Facts:
    return Facts(ranges.NOT_NEGATIVE, nan=True, up=True)


def measures(data: Facts) -> Facts:
    return Facts(ranges.NOT_NEGATIVE, nan=not data.plain, up=not data.plain)


def averages(data: Facts) -> Facts:
    span = ranges.between(*data.range[:2], data.range.positive)
    return data._replace(range=span, nan=not data.plain)


def skips_nan(data: Facts) -> Facts:
    return averages(data)._replace(nan=True)


def counts(data: Facts) -> Facts:
    return Facts(ranges.COUNT)


def units(data: Facts) -> Facts:
    return Facts(ranges.between(0.0, 1.0))


def pads(data: Facts) -> Facts:
    return data._replace(range=ranges.hull(data.range, ranges.between(0.0, 0.0)))


def _named(rule: Rule, names: str) -> dict[str, Rule]:
    return dict.fromkeys(names.split(), rule)


# The shape of the result follows from the shapes of the arguments.
REGULAR = (
    _named(keeps, "max min amax amin sort partition concatenate stack vstack hstack column_stack")
    | _named(keeps, "append tile roll array copy flatten take_along_axis dstack block")
    | _named(sums, "sum cumsum dot matmul vecdot inner vdot outer einsum tensordot kron trace")
    | _named(sums, "convolve correlate multi_dot")
    | _named(grows, "prod cumprod")
    | _named(averages, "mean median percentile quantile")
    | _named(skips_nan, "nanmean nanmedian nanquantile nanpercentile")
    | _named(may_fail, "nanprod")
    | _named(may_fail, "corrcoef cov polyval trapezoid cond")
    | _named(spreads, "std var nanstd nanvar")
    | _named(measures, "norm ptp svdvals")
    | _named(anything, "inv pinv solve cholesky det eigvalsh")
    | _named(counts, "argmax argmin argsort argpartition count_nonzero searchsorted digitize")
    | _named(units, "any all isclose allclose array_equal isin")
    | _named(counts, "matrix_rank")
    | _named(pads, "triu tril diagflat")
)
# It hangs on their values too, but has so many axes.
IRREGULAR: dict[str, tuple[Rule, int | None]] = {
    "unique": (keeps, 1),
    "delete": (keeps, None),
    "insert": (keeps, None),
    "repeat": (keeps, None),
    **dict.fromkeys(("setdiff1d", "union1d", "intersect1d"), (keeps, 1)),
    "resize": (pads, None),
    "flatnonzero": (counts, 1),
    "argwhere": (counts, 2),
    "vander": (may_fail, 2),
    "bincount": (sums, 1),
    "diff": (anything, None),
    "pad": (may_fail, None),
}
_ALL_DATA = {
    "append",
    "insert",
    "searchsorted",
    "dot",
    "matmul",
    "vecdot",
    "inner",
    "vdot",
    "outer",
}
_ALL_DATA |= {"einsum", "tensordot", "kron", "solve", "bincount", "convolve", "correlate"}
_ALL_DATA |= {"union1d", "intersect1d"}
_MAY_BE_EMPTY = "mean", "median"
PLAIN_OPTIONS = {"axis", "keepdims", "kind", "stable", "side", "minlength", "weights", "ord", "q"}
PLAIN_OPTIONS |= {"ddof", "rtol", "atol", "axes", "right", "optimize", "k", "rcond", "hermitian"}
PLAIN_OPTIONS |= {"mode", "method", "rowvar", "increasing", "invert"}
_MOST_ARGUMENTS = {"einsum": 9} | dict.fromkeys(("append", "delete", "roll", "insert"), 3)
_MOST_ARGUMENTS |= dict.fromkeys(("convolve", "searchsorted", "take_along_axis", "repeat"), 3)


@cache
def _some_array(shape: tuple[int, ...], kind: type) -> Any:
    own: Any = np.array(np.random.default_rng(0).random(shape) + (kind is not float), dtype=kind)
    return own[()]


def _of_form(form: Any, region: Region, size: int) -> Any:
    if isinstance(form, tuple):
        kind = opaque.facts_in(region).type.kind or float
        shape = [size if n is None else n for n in form]
        return _some_array(tuple(shape), kind)
    parts = [region.part(at) for at in range(form.length)] if isinstance(form, Record) else None
    if parts is None and form not in (list, tuple, deque):
        raise TypeError(form)
    items = []
    for part in parts or [region.part(ITEM)] * size:
        (inner,) = part.root.forms or {SCALAR}
        items.append(_of_form(inner, part, size))
    return items


def stand_in(seen: Any, size: int, sizes: bool = False) -> Any:
    """A real value of the same shape. With `sizes`, an unknown whole number is a length."""
    if isinstance(seen, Picture):
        if seen.build is chosen:
            raise TypeError
        return seen.build(seen.detail, [stand_in(part, size, sizes) for part in seen.parts])
    if isinstance(seen, Opaque):
        return _of_form(seen.form, seen.region, size)
    if not isinstance(seen, Number):
        return seen
    if seen.type.kind is bool:
        return size == _STAND_INS[0]
    return (size if sizes else 1) if seen.type.kind is int else 0.1 + seen.term.serial * 0.618 % 0.8


def _tried(function: Any, seen: Any, size: int, sizes: bool) -> Any:
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            return function(*stand_in(seen, size, sizes))
    except (ArithmeticError, LookupError, TypeError, ValueError):
        return None


def form_of(m: Machine, function: Any, arguments: Any, sizes: bool = False) -> tuple[Any, Any]:
    """The form and the kind of the result, by trying it at stand-ins for what is not known."""
    seen = picture(m, tuple(arguments))
    results = [_tried(function, seen, size, sizes) for size in _STAND_INS]
    if any(own is None for own in results[:2]):
        return NUMERIC, None
    if not all(isinstance(own, np.ndarray) or scalars.is_number(own) for own in results[:2]):
        raise NotUnderstood("this kind of result")
    arrays = [np.asarray(own) for own in results if own is not None]
    if arrays[0].dtype not in DTYPES:
        raise NotUnderstood("a number narrower than 64 bits, or something else in an array")
    kind = DTYPES[arrays[0].dtype].kind
    if len({own.ndim for own in arrays}) > 1:
        return NUMERIC, kind
    axes = zip(*(own.shape for own in arrays), strict=True)
    return tuple(axis[0] if len(set(axis)) == 1 else None for axis in axes), kind


def ready(m: Machine, value: Any) -> Any:
    value = m.pick(value)
    return m.call(list, value) if isinstance(value, Lazy) else value


def _without_choices(m: Machine, value: Any) -> Any:
    """A path for each form of the few arrays in a list, since a stand-in must have just one."""
    if is_tuple(value) and len(value) <= _FEW:
        return tuple(map(m.pick, value))
    if isinstance(value, Container) and value.kind is list and len(m.read(value)) <= _FEW:
        return loops.new_list(m, [(there, m.pick(x)) for there, x in loops.items_of(m, value)])  # type: ignore[union-attr]
    return value


def numpy_call(name: str, function: Any, m: Machine, /, *arguments: Any, **keywords: Any) -> Any:
    if unknown := keywords.keys() - PLAIN_OPTIONS:
        raise NotUnderstood(f"{name} with {min(unknown)}=")
    arguments = tuple(_without_choices(m, ready(m, own)) for own in arguments)
    if len(arguments) > _MOST_ARGUMENTS.get(name, 2):
        raise NotUnderstood(f"{name} with so many arguments")  # a later one may be `out`
    if (name == "einsum" and len(arguments) < 3) or (name == "diff" and arguments[1:]):
        raise NotUnderstood(f"{name}, where it may give a view")
    rule, axes = (REGULAR[name], 0) if name in REGULAR else IRREGULAR[name]
    data = (
        (*_numeric(arguments), keywords.get("weights", ())) if name in _ALL_DATA else arguments[:1]
    )
    data = arguments[::2] if name == "insert" else data
    given = opaque.all_facts(m, data) or Facts(ranges.between(0.0, 0.0), scalars.NP_FLOAT)
    call, everything = opaque.calling(function, arguments, keywords)
    form, kind = form_of(m, call, everything)
    options = [*keywords.values(), *(() if name in _ALL_DATA else arguments[1:])]
    if any(isinstance(own, Number) and own.type.kind is not float for own in options):
        form = NUMERIC if name not in ("roll", "searchsorted", "digitize", "delete") else form
    if name == "insert":  # its values are cast
        rule = keeps if has_floats(m, arguments[:1]) else may_fail
    if name in ("repeat", "unique", "bincount") and "axis" not in keywords and not arguments[2:]:
        form = (None,)
    if axes != 0 and isinstance(form, tuple):
        form = (None,) * len(form)
    if (
        form == NUMERIC
        and name in ("sum", "max", "min", "mean", "argmax", "argmin", "norm")
        and len(everything) == 1
    ):
        form = SCALAR
    if rule in (counts, units):
        kind = int if rule is counts else bool
    elif given.type.kind is None or kind is None:
        is_float = rule in (averages, skips_nan, spreads, measures) or has_floats(m, data)
        kind = float if is_float and name != "bincount" else None  # which is whole if it is empty
    if rule is sums and has_floats(m, data):  # so nothing overflows
        given = given._replace(type=scalars.NP_FLOAT)
    if rule is sums and name not in ("sum", "cumsum", "trace", "bincount") and given.range.size > 1:
        rule, given = grows, given._replace(type=Type(kind, True))  # a product may overflow
    facts = rule(given)._replace(type=Type(kind, True, kind is None and given.type.may_be_boolean))
    empty = _emptiness(m, arguments[0]) if name in _MAY_BE_EMPTY else terms.FALSE
    if empty is not terms.FALSE and form != SCALAR:
        facts = facts._replace(nan=True)

    def make(which: terms.Term) -> Any:
        made = opaque.numbers(m, which, form, facts)
        if form != SCALAR or empty is terms.FALSE:
            return made
        return scalars.pick(empty, np.float64("nan"), made)

    return opaque.operation(m, call, everything, make)


def _numeric(arguments: Any) -> list[Any]:
    return [own for own in arguments if own is not None and not isinstance(own, str)]


def has_floats(m: Machine, data: Any) -> bool:
    return any((own := opaque.all_facts(m, part)) and own.type.kind is float for part in data)


def _emptiness(m: Machine, data: Any) -> terms.Term:
    if isinstance(data, Opaque) and data.shape is not None and None not in data.shape[1:]:
        return scalars.number(opaque.length(m, data)).zero
    if (
        isinstance(data, Opaque)
        and not data.numeric
        and data.region.part(ITEM).root.forms <= {SCALAR}
    ):
        return scalars.number(opaque.length(m, data)).zero
    if isinstance(data, Opaque) or (isinstance(data, Container) or is_tuple(data)):
        return terms.unknown("is empty", name_of(m, data), sort=terms.BOOL)
    return scalars.number(m.call(len, data)).zero


def python_call(
    function: Any, facts: Facts, m: Machine, /, *arguments: Any, **keywords: Any
) -> Any:
    """One that gives a number, of which this is known."""
    call, everything = opaque.calling(function, [ready(m, own) for own in arguments], keywords)
    return opaque.computed(m, call, everything, facts)


def finite_call(function: Any, rule: Rule, m: Machine, /, *arguments: Any, **keywords: Any) -> Any:
    """One that gives a float, and raises where NumPy would give NaN."""
    if rule is averages and (len(arguments) > 1 or keywords):
        raise NotUnderstood("a weighted mean")
    arguments = tuple(ready(m, own) for own in arguments)
    given = opaque.all_facts(m, (*arguments, *keywords.values())) or Facts()
    facts = rule(given._replace(type=scalars.PY_FLOAT)) if given.plain else WILD
    own = facts._replace(type=Type(None, None), nan=not given.plain)
    return python_call(function, own, m, *arguments, **keywords)
