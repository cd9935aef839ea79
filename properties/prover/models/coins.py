"""Generators of random numbers. A draw is unknown, and is the same in both runs."""

import operator
import random
from collections.abc import Callable
from functools import partial
from itertools import combinations
from math import inf
from typing import Any

import numpy as np

from properties.prover.logic import ranges, scalars, terms
from properties.prover.logic.ranges import Range
from properties.prover.logic.scalars import Facts, NotUnderstood, Type, number
from properties.prover.models import grids, indexing, libraries, summaries
from properties.prover.models.sources import COINS
from properties.prover.state import loops, opaque
from properties.prover.state.machine import Machine
from properties.prover.state.opaque import Calling, calling
from properties.prover.state.pictures import elements, name_of
from properties.prover.state.regions import PLAIN, SCALAR, Opaque
from properties.prover.state.values import Array, Bound, same


def generator(cls: type, make: Any, m: Machine, seed: Any = None) -> Any:
    seed = m.pick(seed)
    if isinstance(seed, Opaque) and seed.form is cls:
        return seed
    if seed is None or (isinstance(seed, Opaque) and seed.forms & set(COINS)):
        raise NotUnderstood("a generator without a seed")
    return opaque.gathered(m, make, (seed,), cls)


def _seeds(m: Machine, entropy: Any) -> Any:
    if m.pick(entropy) is None:
        raise NotUnderstood("a generator without a seed")
    m.read_as_others.add(np.random.SeedSequence)
    return libraries.call(m, np.random.SeedSequence, entropy)


_RANGES = {
    **dict.fromkeys(("random", "random_sample", "beta", "betavariate"), ranges.between(0.0, 1.0)),
    **dict.fromkeys(
        ("standard_exponential", "gamma", "standard_gamma", "gammavariate", "chisquare"),
        ranges.NOT_NEGATIVE,
    ),
    **dict.fromkeys(("lognormal", "lognormvariate"), ranges.POSITIVE),
    **dict.fromkeys(("pareto", "paretovariate", "weibull", "wald"), ranges.NOT_NEGATIVE),
    **dict.fromkeys(("standard_normal", "standard_t", "standard_cauchy", "triangular"), ranges.ANY),
    **dict.fromkeys(("binomial", "poisson", "negative_binomial"), ranges.COUNT),
    "geometric": Range(1.0, inf, True, ranges.COUNTER),
}
# Each of these is a draw that ignores the parameters, which then shift and stretch it.
_STANDARD = dict.fromkeys(
    ("normal", "gauss", "normalvariate", "gumbel", "laplace", "logistic"), ranges.ANY
)
_ARITIES = {
    **dict.fromkeys(("pareto", "weibull"), 1),
    **dict.fromkeys(("wald", "negative_binomial"), 2),
    "standard_cauchy": 0,
    "triangular": 3,
    "beta": 2,
    "gamma": 2,
    "standard_gamma": 1,
    "chisquare": 1,
    "lognormal": 2,
    "standard_t": 1,
    "binomial": 2,
    "poisson": 1,
    "geometric": 1,
    "random": 0,
    "random_sample": 0,
    "standard_normal": 0,
    "standard_exponential": 0,
}


_FEW = 16  # places in a shuffle, of which the solver is told that they differ
_NEVER_ZERO = "beta", "betavariate", "gamma", "gammavariate", "standard_gamma"
NOT_ZERO = "a draw from a beta or a gamma distribution is not exactly 0"


def _numbers(arguments: Any) -> tuple[Any, ...]:
    return tuple(own for own in arguments if own is not None)


def _draw(m: Machine, real: Any, arguments: Any, form: Any, span: Range, kind: type) -> Any:
    rng = arguments[0]
    is_pythons = rng.form is random.Random
    numpy = form != SCALAR or (None if (kind is int) != is_pythons else False)
    is_sound = (opaque.all_facts(m, _numbers(arguments[1:])) or Facts()).plain or kind is int
    facts = Facts(span, Type(kind, numpy), *[not is_sound] * 3)
    return opaque.change(m, real, arguments, lambda after: opaque.numbers(m, after, form, facts))


def _form(m: Machine, size: Any, *parameters: Any) -> Any:
    if (size := m.pick(size)) is not None:
        return summaries.form_of(m, np.zeros, (size,), sizes=True)[0]
    return grids.broadcast([grids.shape_of(grids.operand(m, own)) for own in parameters])


def _plain(
    name: str, m: Machine, rng: Opaque, /, *arguments: Any, size: Any = None, **keywords: Any
) -> Any:
    if "out" in keywords or "dtype" in keywords:
        raise NotUnderstood(f"{name} with these arguments")
    arity = _ARITIES.get(name, len(arguments))
    if len(arguments) > arity:
        if len(arguments) > arity + 1:
            raise NotUnderstood(f"{name} with these arguments")
        arguments, size = arguments[:arity], arguments[arity]
    real, everything = calling(
        name, (rng, *arguments), keywords | ({} if size is None else {"size": size})
    )
    kind = int if _RANGES[name].size < inf and _RANGES[name].high > 1 else float
    span, given = _RANGES[name], opaque.all_facts(m, (*arguments, *keywords.values()))
    if name in _NEVER_ZERO and given and given.range.positive:
        m.notes.add(NOT_ZERO)
        span = span._replace(nonzero=True)
    return _draw(m, real, everything, _form(m, size, *arguments, *keywords.values()), span, kind)


def _standard(name: str, parameters: tuple[float, ...], rng: Any, *like: Any, size: Any) -> Any:
    if isinstance(rng, random.Random):
        return getattr(rng, name)(*parameters)
    shape = np.broadcast_shapes(*map(np.shape, like)) or None
    return getattr(rng, name)(*parameters, size=shape if size is None else size)


def _unit_draw(
    m: Machine, name: str, standard: Any, span: Range, rng: Opaque, size: Any, *parameters: Any
) -> Any:
    """Only the shapes of the parameters decide how much of the stream it takes."""
    form = _form(m, size, *parameters)
    if isinstance(form, tuple) and None not in form:
        size, parameters = form or None, ()
    real = Calling(_STANDARD_DRAWS.setdefault(name, partial(_standard, name, standard)), ("size",))
    return _draw(m, real, (rng, *parameters, size), form, span, float)


_STANDARD_DRAWS: dict[str, Any] = {}


def _shifted(
    name: str, m: Machine, rng: Opaque, loc: Any = 0.0, scale: Any = 1.0, size: Any = None
) -> Any:
    unit = _unit_draw(m, name, (0.0, 1.0), ranges.ANY, rng, size, loc, scale)
    return m.call(operator.add, loc, m.call(operator.mul, scale, unit))


def _uniform(m: Machine, rng: Opaque, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
    unit = _unit_draw(m, "uniform", (0.0, 1.0), ranges.between(0.0, 1.0), rng, size, low, high)
    return m.call(operator.add, low, m.call(operator.mul, m.call(operator.sub, high, low), unit))


def _exponential(m: Machine, rng: Opaque, scale: Any = 1.0, size: Any = None) -> Any:
    return m.call(
        operator.mul,
        scale,
        _unit_draw(m, "exponential", (1.0,), ranges.NOT_NEGATIVE, rng, size, scale),
    )


def _expovariate(m: Machine, rng: Opaque, lambd: Any) -> Any:
    return m.call(
        operator.truediv,
        _unit_draw(m, "expovariate", (1.0,), ranges.NOT_NEGATIVE, rng, None),
        lambd,
    )


def _integers(
    name: str,
    m: Machine,
    rng: Opaque,
    low: Any,
    high: Any = None,
    size: Any = None,
    endpoint: bool = False,
) -> Any:
    given = (rng, low, *(() if high is None and rng.form is random.Random else (high,)))
    if rng.form is random.Random and size is not None:
        raise NotUnderstood(f"{name} with a step")
    options = {
        key: own for key, own in (("size", size), ("endpoint", endpoint or None)) if own is not None
    }
    low, high = (0, low) if m.pick(high) is None else (low, high)
    ends = [opaque.all_facts(m, end) or Facts() for end in (low, high)]
    least, most = (end.range for end in ends)
    if any(end.type.kind is not int for end in ends):  # they are truncated
        least, most = Range(float(np.floor(least.low))), Range(high=float(np.ceil(most.high)))
    inclusive = endpoint is not False or (name, rng.form) == ("randint", random.Random)
    span = ranges.between(
        least.low, max(least.low, most.high - (not inclusive)), size=max(least.size, most.size)
    )
    return _draw(m, *calling(name, given, options), _form(m, size, low, high), span, int)


def _distinct(m: Machine, drawn: Any) -> Any:
    places = elements(m, drawn) if isinstance(drawn, Array) and drawn.index.size <= _FEW else ()
    for a, b in combinations(places, 2):
        m.assume(terms.negate(terms.equal(number(a).term, number(b).term)))
    return drawn


def _index(rng: Any, count: int, **options: Any) -> Any:
    return rng.randrange(count) if isinstance(rng, random.Random) else rng.choice(count, **options)


def _by_shares(m: Machine, rng: Opaque, weights: Any) -> Any:
    """NumPy and Python both take one uniform draw, and find it among the running totals."""
    totals = m.call(np.cumsum, weights)
    shares = m.call(operator.truediv, totals, m.call(operator.getitem, totals, -1))
    inner = m.call(operator.getitem, shares, slice(-1))
    draw = _plain("random", m, rng)
    m.assume(terms.less(number(draw).term, terms.ONE))  # so that a last share of 0 is never drawn
    return m.call(np.count_nonzero, m.call(operator.le, inner, draw))


def _choice(
    m: Machine, rng: Opaque, a: Any, size: Any = None, replace: Any = True, p: Any = None
) -> Any:
    a = m.pick(a)
    count = a if scalars.is_number(a) else m.call(len, a)
    most = number(count).real.range
    span = ranges.between(0.0, max(0.0, most.high - 1), size=most.size)
    if size is None and replace is True and name_of(m, p).bids:
        at = m.call(int, _by_shares(m, rng, p))
    else:
        options = {"size": size, "replace": replace, "p": p}
        at = _draw(m, *calling(_index, (rng, count), options), _form(m, size), span, int)
        at = _distinct(m, at) if replace is False else at
    if scalars.is_number(a):
        return at
    return m.call(operator.getitem, a if rng.form is random.Random else m.call(np.asarray, a), at)


def _order(rng: Any, count: int) -> Any:
    order = list(range(count))
    rng.shuffle(order)
    return np.array(order, dtype=int)


def _permutation(m: Machine, rng: Opaque, x: Any) -> Any:
    x = m.pick(x)
    count = indexing.split(m, x if scalars.is_number(x) else m.call(len, x))
    span = ranges.between(0.0, max(0.0, number(count).real.range.high - 1), size=ranges.COUNTER)
    order = _distinct(m, _draw(m, _order, (rng, count), _form(m, count), span, int))
    return order if scalars.is_number(x) else m.call(operator.getitem, m.call(np.asarray, x), order)


def _shuffle(m: Machine, rng: Opaque, x: Any) -> None:
    if isinstance(x := m.pick(x), Opaque):
        by = name_of(m, (rng, x))
        opaque.change(m, Calling("shuffle"), (rng, x))
        opaque.touch(m, x.region, terms.unknown("shuffled", by))
    elif isinstance(x, Array):
        m.call(operator.setitem, x, Ellipsis, _permutation(m, rng, x))
    else:
        order = _permutation(m, rng, m.call(len, x))
        items = m.call(list, m.call(map, Bound(operator.getitem, (x,)), order))
        m.call(operator.setitem, x, slice(None), items)


def _vector(name: str, span: Range, m: Machine, rng: Opaque, first: Any, *more: Any) -> Any:
    if len(more) > (name == "multivariate_normal"):
        raise NotUnderstood(f"{name} with a size")
    return _draw(m, Calling(name), (rng, first, *more), _form(m, None, first), span, float)


def _multinomial(m: Machine, rng: Opaque, n: Any, pvals: Any) -> Any:
    span = ranges.between(0.0, number(m.pick(n)).real.range.high, size=ranges.COUNTER)
    return _draw(m, Calling("multinomial"), (rng, n, pvals), _form(m, None, pvals), span, int)


_OLD_NAMES = {"rand": "random_sample", "randn": "standard_normal"}


def _of_shape(name: str, m: Machine, rng: Opaque, *shape: Any) -> Any:
    return _plain(name, m, rng, size=shape or None)


def _places(name: str, rng: Any, count: int, **options: Any) -> Any:
    return np.array(getattr(rng, name)(range(count), **options), dtype=int)


_PLACES = {name: partial(_places, name) for name in ("choices", "sample")}


def _some(name: str, m: Machine, rng: Opaque, population: Any, k: Any, **options: Any) -> Any:
    count = m.call(len, population)
    span = ranges.between(0.0, max(0.0, number(count).real.range.high - 1), size=ranges.COUNTER)
    places = _draw(
        m, *calling(_PLACES[name], (rng, count), {"k": k, **options}), _form(m, k), span, int
    )
    places = _distinct(m, places) if name == "sample" else places
    return m.call(list, m.call(map, Bound(operator.getitem, (population,)), places))


def _choices(m: Machine, rng: Opaque, population: Any, weights: Any = None, *, k: Any = 1) -> Any:
    weights = summaries.ready(m, weights)
    facts = opaque.all_facts(m, weights) or Facts()
    is_plain = facts.range.low >= 0 and not facts.type.may_be_boolean
    if same(k, 1) and is_plain and name_of(m, weights).bids:
        at = m.call(int, _by_shares(m, rng, weights))
        return loops.plain_list(m, [m.call(operator.getitem, population, at)])
    return _some("choices", m, rng, population, k, weights=weights)


def _sample(m: Machine, rng: Opaque, population: Any, k: Any) -> Any:
    return _some("sample", m, rng, population, k)


def _bytes(m: Machine, rng: Opaque, length: Any) -> Any:
    return opaque.change(
        m, Calling("bytes"), (rng, length), lambda after: opaque.collection(m, after, PLAIN)
    )


def _spawn(m: Machine, rng: Opaque, count: Any) -> Any:
    if np.random.SeedSequence in m.read_as_others:
        raise NotUnderstood("spawn, which changes a SeedSequence that others may share")
    places = range(m.whole(count))

    def children(after: terms.Term) -> Any:
        return tuple(opaque.collection(m, terms.unknown(at, after), rng.form) for at in places)

    return loops.plain_list(m, opaque.change(m, Calling("spawn"), (rng, len(places)), children))


DRAWS: dict[str, Callable[..., Any]] = {
    **{name: partial(_plain, name) for name in _RANGES},
    **{name: partial(_shifted, name) for name in _STANDARD},
    **{name: partial(_integers, name) for name in ("integers", "randint", "randrange")},
    "uniform": _uniform,
    "exponential": _exponential,
    "expovariate": _expovariate,
    "choice": _choice,
    "permutation": _permutation,
    "shuffle": _shuffle,
    "dirichlet": partial(_vector, "dirichlet", ranges.between(0.0, 1.0)),
    "multivariate_normal": partial(_vector, "multivariate_normal", ranges.ANY),
    "multinomial": _multinomial,
    **{name: partial(_of_shape, own) for name, own in _OLD_NAMES.items()},
    "getrandbits": lambda m, rng, k: _draw(
        m, Calling("getrandbits"), (rng, k), SCALAR, ranges.NOT_NEGATIVE, int
    ),
    "bytes": _bytes,
    "spawn": _spawn,
    "choices": _choices,
    "sample": _sample,
}
MODELS: dict[Any, Callable[..., Any]] = {
    make: partial(generator, cls, make)
    for cls, make in zip(
        COINS, (np.random.default_rng, np.random.RandomState, random.Random), strict=True
    )
} | {np.random.SeedSequence: _seeds}
