"""Calls to libraries, whose code is not read."""

import inspect
from functools import partial
from typing import Any

import numpy as np

from properties.prover.logic import ranges, terms
from properties.prover.logic.scalars import (
    NP_FLOAT,
    WILD,
    Facts,
    NotUnderstood,
    is_number,
    number,
)
from properties.prover.models import indexing, roots, summaries
from properties.prover.models.sources import COINS, is_read, package_of
from properties.prover.state import loops, opaque
from properties.prover.state.machine import Machine, Step
from properties.prover.state.opaque import calling
from properties.prover.state.pictures import name_of, picture
from properties.prover.state.regions import LIBRARY, Opaque
from properties.prover.state.values import (
    Array,
    Bound,
    Container,
    Function,
    Object,
    is_known,
    is_tuple,
    leaves,
)

# Methods that are taken to leave their object as it is.
_READERS = (
    "predict predict_proba predict_log_proba decision_function transform score_samples kneighbors "
    "query predict_one predict_proba_one predict_expectations cdf sf pdf ppf isf inv_cdf digest "
    "hexdigest pack"
)
READERS = frozenset(_READERS.split())
_CHANCES = {"predict_proba", "cdf", "sf", "ndtr", "betaincinv"}
_CURVES = "cdf", "sf", "pdf", "ppf", "isf"
_ROOTS = "brentq", "brenth", "bisect"
_BRACKETING = "brentq", "brenth"
_AVERAGING = {
    f"{kind}Regressor" for kind in ("DecisionTree", "RandomForest", "ExtraTrees", "KNeighbors")
}
AVERAGES = (
    "scikit-learn's trees, forests, neighbours and isotonic fits predict within the range of their "
    "labels and bounds"
)
REPEATABLE = (
    "each call to a library is repeatable, gives finite numbers and no booleans, and neither "
    "changes its arguments nor keeps them; a prediction leaves its model as it was"
)


def _held(m: Machine, value: Any) -> list[Opaque]:
    """The library's objects and the generators among the arguments, which it may use and keep."""
    found = []
    for own in leaves(value):
        if isinstance(own, Opaque) and own.forms & {*COINS, LIBRARY} and own.origin is not True:
            found.append(own)
        elif is_tuple(own) or isinstance(own, Container):
            parts = own if is_tuple(own) else [entry.value for entry in m.read(own)]
            found += [inner for part in parts for inner in _held(m, part)]
    return found


def _result(m: Machine, is_data: bool, span: ranges.Range, name: terms.Term) -> Opaque:
    region = opaque.new_region(m, {LIBRARY}, Facts(span))
    return Opaque(name, region, frozenset({LIBRARY}), origin=is_data or None)


_BETA_ARGUMENTS = {"ppf": 4, "rvs": 3, "mean": 3, "median": 3, "__call__": 3}


def _is_beta(shared: Any, name: str, count: int, keywords: Any) -> bool:
    """Whether it is SciPy's beta distribution, neither shifted nor stretched."""
    plain = count == _BETA_ARGUMENTS.get(name) and not keywords.keys() & {"loc", "scale"}
    return plain and type(shared).__name__ == "beta_gen"


def _is_distribution(shared: Any) -> bool:
    return type(shared).__module__.startswith("scipy.stats._continuous_distns")


def _is_real_ufunc(function: Any) -> bool:
    by_element = isinstance(function, np.ufunc) and function.signature is None
    return by_element and "d" * function.nin + "->d" in function.types


def _broadcast(given: Any) -> tuple[int, ...] | None:
    """The shape of what is computed element by element from floats and arrays of them."""
    arrays = [own for own in given if isinstance(own, Array) and not own.present]
    types = [own.cells.kind for own in arrays] + [number(x).type for x in given if is_number(x)]
    if len(types) < len(given) or any(own.may_be_boolean for own in types):
        return None
    return np.broadcast_shapes(*(own.index.shape for own in arrays))


def _is_numpys(function: Any) -> bool:
    return package_of(function).startswith("numpy") and not isinstance(function, type)


def _called_back(m: Machine, value: Any) -> Any:
    """A function of the rule's stands for its answer to any arguments. It must change nothing."""
    function, given = (value.function, value.arguments) if isinstance(value, Bound) else (value, ())
    if isinstance(function, Function):
        own, defaults = function.node.args, tuple(function.defaults.values())
        count, is_plain = len(own.args), not (own.vararg or own.kwarg or own.posonlyargs)
    elif isinstance(value, Bound) and is_read(m, function):
        count, defaults = function.__code__.co_argcount, function.__defaults__ or ()
        is_plain = not function.__code__.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS)
    elif isinstance(value, Object) and any("__call__" in vars(cls) for cls in value.kind.__mro__):
        raise NotUnderstood("an object that a library calls")
    else:
        return value
    if not (is_plain and all(is_number(own) or is_known(own) for own in defaults)):
        raise NotUnderstood("this function, where a library calls it")

    def argument(at: int) -> Opaque:
        made = _result(m, True, ranges.ANY, terms.unknown(("argument", m.place, m.depth, at)))
        made.region.shared = True  # it may be a view of anything
        made.region.add((), WILD._replace(type=Facts().type) if at else None)  # the rule's own
        return made

    def answer() -> terms.Term:
        """The library may catch an error, so when it raises is part of it."""
        start = len(m.assumed)
        made = m.call(value, *map(argument, range(count - len(given))))
        return terms.unknown("answers", name_of(m, (made, defaults)), *m.assumed[start:])

    steps, name = len(m.tape), loops.in_doubt(m, answer)
    del m.tape[steps:]
    m.bound.add(name)
    return _result(m, True, ranges.ANY, name)


def _predicted(m: Machine, name: str, given: Any) -> ranges.Range:
    """A tree, a forest or the nearest neighbours give a mean of the labels that they were given."""
    root = given[0].region.root if name == "predict" and isinstance(given[0], Opaque) else None
    if not (root and root.averages and root.labels and root.labels.plain) or root.shared:
        return ranges.ANY
    m.notes.add(AVERAGES)
    return ranges.between(*root.labels.range[:2])


def _of_scipys(m: Machine, name: str, arguments: Any, keywords: Any) -> ranges.Range | None:
    """A root lies between the ends of its search, and a rank is at least 1."""
    if name in _ROOTS and len(arguments) == 3 and keywords.keys() <= {"xtol", "rtol", "args"}:
        ends = opaque.all_facts(m, arguments[1:]) or WILD
        return ranges.between(*ends.range[:2]) if ends.plain else None
    return ranges.Range(1.0, nonzero=True) if name == "rankdata" else None


def _isotonic(m: Machine, labels: Any, keywords: dict[str, Any]) -> Facts | None:
    """A fit is a mean of some of the labels, or else one of its bounds."""
    ends = (m.pick(keywords.get(name)) for name in ("y_min", "y_max"))
    return opaque.all_facts(m, (labels, *(end for end in ends if end is not None)))


def call(m: Machine, function: Any, /, *arguments: Any, **keywords: Any) -> Any:
    """`function` is the name of a method of the first argument, or a function or a class."""
    m.notes.add(REPEATABLE)
    name = function if isinstance(function, str) else getattr(function, "__name__", "")
    if any(key in ("out", "inplace") or key.startswith(("overwrite", "copy")) for key in keywords):
        raise NotUnderstood("a call that may change its arguments")
    real, given = calling(function, [summaries.ready(m, own) for own in arguments], keywords)
    given = tuple(_called_back(m, indexing.split(m, own)) for own in given)
    held = _held(m, given)
    if isinstance(function, str) and name not in READERS and given[0].origin is True:
        held.insert(0, given[0])  # an array's method that is not modelled may change it
    shared = m.globals.get(given[0]) if isinstance(function, str) else None
    is_chance = name in _CHANCES or _is_beta(shared, name, len(arguments), keywords)
    frozen = m.distributions.get(given[0]) if isinstance(function, str) else None
    is_scipys = frozen is not None or type(shared).__module__.startswith("scipy.stats")
    is_chance |= bool(frozen) and name in ("ppf", "mean", "median", "rvs")
    span = ranges.between(0.0, 1.0) if is_chance else _predicted(m, name, given)
    if package_of(function).startswith("scipy."):
        span = _of_scipys(m, name, arguments, keywords) or span
    of_sklearn = package_of(function).startswith("sklearn.")
    if of_sklearn and name == "isotonic_regression" and len(arguments) == 1:
        fitted = _isotonic(m, given[0], keywords) or WILD
        span = ranges.between(*fitted.range[:2]) if fitted.plain else span
        m.notes.add(AVERAGES)
    if is_scipys and name == "__call__":
        made: Opaque = opaque.operation(m, real, given, partial(_result, m, False, ranges.ANY))
        m.distributions[made] = _is_beta(shared, name, len(arguments), keywords)
        return made
    if not keywords:
        by_element = _is_real_ufunc(function) or (_is_distribution(shared) and name in _CURVES)
        if by_element and (shape := _broadcast(given[isinstance(function, str) :])):
            return opaque.computed(m, real, given, Facts(span, NP_FLOAT), shape)
    if name == "rvs":
        held = [own for own in held if own.form in COINS]
        if not (held and is_scipys):
            raise NotUnderstood("rvs without random_state=rng")
    elif name in READERS or is_chance or is_scipys or not held:
        is_data = name in READERS or is_chance or is_scipys or _is_numpys(function)
        made = opaque.operation(m, real, given, partial(_result, m, is_data, span))
        if name in _BRACKETING and package_of(function).startswith("scipy."):
            roots.bracket(m, made, span, arguments, keywords)
        made.region.averages = of_sklearn and name in _AVERAGING
        if of_sklearn and name == "IsotonicRegression" and keywords.get("out_of_bounds") == "clip":
            made.region.averages, made.region.labels = True, _isotonic(m, (), keywords)
        return made
    region = held[0].region
    for other in held:
        region.unite(other.region)
    after = opaque.touch(m, region, terms.unknown(real, name_of(m, given)))
    if name == "rvs":
        made = _result(m, True, span, after)
    else:
        is_fit = name == "fit" and len(given) == 3 and not keywords
        region.add_labels(opaque.all_facts(m, given[2]) if is_fit else None, is_fit)
        region.add({LIBRARY}, Facts())
        made = Opaque(after, region, frozenset({LIBRARY}))
    m.tape.append(Step(m.guard, real, picture(m, given).parts, made))
    return made
