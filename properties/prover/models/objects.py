"""Classes whose code is read: making their instances, and their attributes."""

import abc
import dataclasses
import functools
import inspect
import typing
from enum import Enum, Flag
from types import FunctionType, MemberDescriptorType
from typing import Any

from properties.prover.logic import scalars
from properties.prover.logic.scalars import NotUnderstood
from properties.prover.models.sources import imported, is_read, require_plain_tuple
from properties.prover.state import opaque
from properties.prover.state.machine import Machine
from properties.prover.state.regions import Opaque
from properties.prover.state.values import (
    MISSING,
    Bound,
    Builtin,
    Choice,
    Object,
    is_tuple,
    leaves,
    like,
)

_HARMLESS = object, abc.ABC, typing.Generic, typing.Protocol
_METACLASSES = type, abc.ABCMeta, type(typing.Protocol)
_HOOKS = "__getattr__", "__getattribute__", "__setattr__", "__delattr__", "__del__", "__new__"
_MORE_HOOKS = "__index__", "__float__", "__array__", "__hash__", "__eq__", "__ne__"


@dataclasses.dataclass(frozen=True)
class Super:
    cls: type
    instance: Any


def _is_generated(function: Any) -> bool:
    return isinstance(function, FunctionType) and function.__code__.co_filename == "<string>"


def _is_data(cls: type, function: Any) -> bool:
    return dataclasses.is_dataclass(cls) and _is_generated(function)


def is_ordered(cls: Any) -> bool:
    """Whether it is a dataclass that compares as the tuple of its fields."""
    return all(_is_data(cls, vars(cls).get(name)) for name in ("__lt__", "__gt__"))


def require_plain(m: Machine, cls: type) -> None:
    if type(cls) not in _METACLASSES:
        raise NotUnderstood(f"the metaclass of {cls.__name__}")
    for base in cls.__mro__:
        if base in _HARMLESS:
            continue
        if not is_read(m, base):
            raise NotUnderstood(f"{cls.__name__}, which inherits from a library's class")
        for hook in *_HOOKS, *_MORE_HOOKS:
            own = vars(base).get(hook)
            if own is not None and not _is_data(base, own):
                raise NotUnderstood(f"{base.__name__}.{hook}")


def instantiate(m: Machine, cls: type, /, *arguments: Any, **keywords: Any) -> Any:
    if issubclass(cls, tuple) and hasattr(cls, "_fields"):
        return _record(m, cls, arguments, keywords)
    require_plain(m, cls)
    made = m.new(Object, cls, {})
    m.call(class_attribute(m, cls.__mro__, made, "__init__"), *arguments, **keywords)
    return opaque.adopted(m, made) if cls in m.hidden else made


def member(cls: type[Enum], m: Machine, value: Any) -> Enum:
    """The member of an enum that has this whole number."""
    if scalars.number(m.pick(value)).type.kind is not int or issubclass(cls, Flag):
        raise NotUnderstood(f"this use of {cls.__name__}")
    found = m.whole(value)
    if not any(own.value == found for own in cls):
        raise NotUnderstood(f"a number that {cls.__name__} does not have")
    return cls(found)


def _record(m: Machine, cls: Any, arguments: Any, keywords: dict[str, Any]) -> Any:
    if cls.__new__.__globals__.get("_tuple_new") is None or cls.__init__ is not object.__init__:
        raise NotUnderstood(f"{cls.__name__}.__new__")
    require_plain_tuple(m, cls)
    defaults = {name: imported(m, value) for name, value in cls._field_defaults.items()}
    given = defaults | dict(zip(cls._fields, arguments, strict=False)) | keywords
    return tuple.__new__(cls, [given[name] for name in cls._fields])


def _initialise(cls: Any, m: Machine, own: Any, /, *arguments: Any, **keywords: Any) -> None:
    """What `@dataclass` writes as __init__."""
    given = inspect.signature(vars(cls)["__init__"]).bind(own, *arguments, **keywords).arguments
    code = vars(cls)["__init__"].__code__
    mentioned = *code.co_names, *code.co_consts  # the fields that it sets are among them
    for field in dataclasses.fields(cls):
        if field.name in given:
            value = given.pop(field.name)
        elif field.default_factory is not dataclasses.MISSING:
            site, m.site = m.site, field
            value = m.call(imported(m, field.default_factory))
            value, m.site = opaque.hidden(m, value, field) if field in m.hidden else value, site
        elif field.default is not dataclasses.MISSING and field.name in mentioned:
            value = imported(m, field.default)
        else:  # any default stays on the class
            continue
        set_attribute(m, own, field.name, value)
    declared = cls.__dataclass_fields__.items()
    extra = [name for name, own in declared if own._field_type.name == "_FIELD_INITVAR"]
    if hasattr(cls, "__post_init__"):
        values = (given.get(name, imported(m, getattr(cls, name, None))) for name in extra)
        m.call(get_attribute(m, own, "__post_init__"), *values)


def _lookup(classes: Any, name: str) -> tuple[Any, Any]:
    return next(((cls, vars(cls)[name]) for cls in classes if name in vars(cls)), (None, MISSING))


def is_computed(cls: type, name: str) -> bool:
    return isinstance(_lookup(cls.__mro__, name)[1], property | functools.cached_property)


def class_of(own: Any) -> Any:
    return (
        own.kind if isinstance(own, Object) else own.form if isinstance(own, Opaque) else type(own)
    )


def class_attribute(m: Machine, classes: Any, own: Any, name: str) -> Any:
    """As the instance sees it, or the class if `own` is one."""
    cls, found = _lookup(classes, name)
    is_class = isinstance(own, type)
    if name == "__init__" and (
        cls in _HARMLESS or getattr(found, "__name__", "") == "_no_init_or_replace_init"
    ):
        return Builtin(lambda m, *unused: None)
    if name == "__init__" and _is_data(cls, found):
        found = Builtin(functools.partial(_initialise, cls))
    if isinstance(found, FunctionType | Builtin):
        return found if is_class else Bound(found, (own,))
    if isinstance(found, staticmethod):
        return imported(m, found.__func__)
    if isinstance(found, classmethod):
        return Bound(found.__func__, (own if is_class else class_of(own),))
    if type(found) is property and not is_class:
        return m.call(found.fget, own)
    if type(found) is functools.cached_property and isinstance(own, Object):
        set_attribute(m, own, name, value := m.call(found.func, own))
        return value
    if found is MISSING or isinstance(found, MemberDescriptorType):
        return MISSING
    if hasattr(type(found), "__get__") and not isinstance(found, Enum):
        raise NotUnderstood(f"the attribute {name}")
    return imported(m, found)


def find_attribute(m: Machine, own: Any, name: str) -> Any:
    """MISSING where there is none. For use inside `attempt`."""
    if name.startswith("__") and not name.endswith("__"):
        raise NotUnderstood("a name that starts with two underscores")
    if isinstance(own, Super):
        classes = (
            own.instance.__mro__
            if isinstance(own.instance, type)
            else class_of(own.instance).__mro__
        )
        return class_attribute(m, classes[classes.index(own.cls) + 1 :], own.instance, name)
    if isinstance(own, type):
        return own.__name__ if name == "__name__" else class_attribute(m, own.__mro__, own, name)
    cls = class_of(own)
    if is_tuple(own) and name in cls._fields:
        return own[cls._fields.index(name)]
    if is_tuple(own) and name == "_replace":
        return Builtin(
            lambda m, **new: like(own, (dict(zip(cls._fields, own, strict=True)) | new).values())
        )
    if name == "__class__":
        return cls
    if isinstance(own, Enum) and name in vars(own):
        return imported(m, vars(own)[name])
    if is_tuple(own) or isinstance(own, Enum) or type(_lookup(cls.__mro__, name)[1]) is property:
        return class_attribute(m, cls.__mro__, own, name)
    if isinstance(own, Object):
        if own.frozen:
            require_plain(m, cls)
        m.fetched.setdefault((own, name), m.place)
        return _or_the_classes(m, m.settle(m.read(own).get(name, MISSING)), own, name)
    if name not in own.region.root.parts:
        return class_attribute(m, cls.__mro__, own, name)
    part = own.region.part(name)
    if (default := class_attribute(m, cls.__mro__, own, name)) is not MISSING:
        opaque.hold(m, part, default)
    return opaque.look(m, getattr, own, (name,), lambda which: opaque.found_in(m, part, which))


def _or_the_classes(m: Machine, value: Any, own: Object, name: str) -> Any:
    if isinstance(value, Choice) and any(leaf is MISSING for leaf in leaves(value)):
        sides = (
            functools.partial(_or_the_classes, m, side, own, name) for side in (value.yes, value.no)
        )
        return m.branch(value.test, *sides)
    return class_attribute(m, own.kind.__mro__, own, name) if value is MISSING else value


def get_attribute(m: Machine, own: Any, name: str) -> Any:
    return m.call(getattr, own, name)


def set_attribute(m: Machine, own: Any, name: str, value: Any) -> None:
    own = m.pick(own)
    if name.startswith("__") or not (
        isinstance(own, Object) or (isinstance(own, Opaque) and is_read(m, own.form))
    ):
        raise NotUnderstood("a change to state that is not on the instance")
    found = _lookup(class_of(own).__mro__, name)[1]
    if type(found) is property:
        m.call(found.fset, own, value)
    elif hasattr(type(found), "__set__") and not isinstance(found, MemberDescriptorType):
        raise NotUnderstood(f"the attribute {name}")
    elif isinstance(own, Opaque):
        opaque.change(m, setattr, (own, name, value), kept=[(own.region.part(name), value)])
    else:
        bids = any(scalars.is_number(x) and scalars.number(x).bids for x in leaves(value))
        m.write(own, {**m.read(own), name: value}, name, bids or isinstance(value, Choice))
