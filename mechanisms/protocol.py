"""A rule bound to its name and parameters.

A factory is called as `factory(bids, dim, horizon, **parameters)`. What it returns has
`choose(context)`, `observe(context, winner, click)` and, optionally, `price(context, winner)`.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from mechanisms.errors import InputError, suggest

Factory = Callable[..., Any]


def _signature(factory: Factory) -> inspect.Signature | None:
    try:
        return inspect.signature(factory)
    except (TypeError, ValueError):  # compiled callables may have none
        return None


def takes_rng(factory: Factory) -> bool:
    signature = _signature(factory)
    return signature is not None and "rng" in signature.parameters


def parameters_of(factory: Factory) -> dict[str, Any]:
    """The parameters that a user may set, with their defaults."""
    signature = _signature(factory)
    found, positions = {}, 3  # bids, dim and horizon
    for name, parameter in signature.parameters.items() if signature else ():
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            continue
        if positions and parameter.kind is not parameter.KEYWORD_ONLY:
            positions -= 1
        elif name != "rng":
            found[name] = parameter.default
    return found


def accepts(factory: Factory, parameter: str) -> bool:
    signature = _signature(factory)
    if signature is None or parameter in parameters_of(factory):
        return True
    open_ended = any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values())
    return open_ended and parameter not in signature.parameters


def check_call(name: str, factory: Factory, parameters: Mapping[str, Any]) -> None:
    """Refuse a factory that cannot be called as the protocol says, with these parameters."""
    if not callable(factory):
        raise InputError(
            f"{name} is not callable. Pass the rule's class, or a function that builds the rule "
            "from (bids, dim, horizon)."
        )
    known = parameters_of(factory)
    for key in parameters:
        if not accepts(factory, key):
            remedy = f"Use one of: {', '.join(known)}." if known else "It has none: leave it out."
            raise InputError(f"{name} has no parameter {key!r}.{suggest(key, known)} {remedy}")
    for key, default in known.items():
        if default is inspect.Parameter.empty and key not in parameters:
            raise InputError(f"{name} needs a value for {key!r}. Pass --param {key}=VALUE.")
    if signature := _signature(factory):
        coins = {"rng": None} if takes_rng(factory) else {}
        try:
            signature.bind(None, None, None, **parameters, **coins)
        except TypeError as error:
            raise InputError(
                f"{name} cannot be built ({error}). Make it take (bids, dim, horizon) first."
            ) from None


@dataclass(frozen=True)
class Mechanism:
    """A rule ready to be played: everything that the engines are told about it.

    `factory`, `keywords` and `delta` say how to build it: with `delta`, it runs on self-resampled
    bids. `name`, `parameters` and `resample` say what to call it in reports and files.
    """

    name: str
    factory: Factory
    keywords: Mapping[str, Any] = field(default_factory=dict)
    delta: float | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    resample: float | None = None
    has_coins: bool = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "has_coins", takes_rng(self.factory))

    @property
    def randomised(self) -> bool:
        return self.has_coins or self.delta is not None

    @property
    def inner(self) -> "Mechanism":
        """The rule without its self-resampling."""
        return replace(self, delta=None)


def title(name: str, parameters: Mapping[str, Any], resample: float | None = None) -> str:
    """For example `elinucb-sb (alpha=1, batch_size=2)`."""
    settings = {**parameters, **({} if resample is None else {"resample": resample})}
    listed = ", ".join(
        f"{key}={repr(float(value)).removesuffix('.0') if isinstance(value, float) else value}"
        for key, value in settings.items()
    )
    return f"{name} ({listed})" if listed else name
