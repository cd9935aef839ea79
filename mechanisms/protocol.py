"""A rule bound to its name and parameters.

A factory is called as `factory(bids, dim, horizon, **parameters)`. What it returns has
`choose(context)`, `observe(context, winner, click)` and, optionally, `price(context, winner)`. In
place of `choose` it may have `probabilities(context)`.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from mechanisms.errors import InputError, suggest

Factory = Callable[..., Any]
PRICE_SLACK = 1e-6  # of a declared range's larger end: by so much, a price may be rounded past it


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


def seed_like(factory: Factory) -> str | None:
    """A parameter that is named as libraries name a seed, if there is one."""
    named = parameters_of(factory)
    return next((n for n in named if n == "random_state" or "seed" in n.lower().split("_")), None)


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
        if default is inspect.Parameter.empty and key not in (*parameters, "slot_weights"):
            seed = f", or --seed-parameter {key}" if key == seed_like(factory) else ""
            raise InputError(f"{name} needs a value for {key!r}. Pass --param {key}=VALUE{seed}.")
    if signature := _signature(factory):
        ours = {key: None for key in ("rng", "slot_weights") if key in signature.parameters}
        try:
            signature.bind(None, None, None, **{**ours, **parameters})
        except TypeError as error:
            raise InputError(
                f"{name} cannot be built ({error}). Make it take (bids, dim, horizon) first."
            ) from None


class Source(Protocol):
    """How another process can load a rule from the user's file, as this one did."""

    @property
    def simple(self) -> bool:
        """Whether the file's code gives the same in every interpreter, and starts no thread."""

    def load(self) -> "Mechanism": ...


@dataclass(frozen=True)
class Mechanism:
    """A rule ready to be played: everything that the engines are told about it.

    `factory`, `keywords` and `delta` say how to build it: with `delta`, it runs on self-resampled
    bids, and with `seed_parameter` it gets a seed under that name. `name`, `parameters` and
    `resample` say what to call it in reports and files. `price_range` is what the user has declared
    that its own prices can be. If it `draws`, it is known to give `probabilities`. If it is
    `in_traffic`, its clicks are drawn, which makes its prices random even if it has no coins.
    """

    name: str
    factory: Factory
    keywords: Mapping[str, Any] = field(default_factory=dict)
    delta: float | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    resample: float | None = None
    seed_parameter: str | None = None
    price_range: tuple[float, float] | None = None
    draws: bool = False
    source: Source | None = field(default=None, compare=False, repr=False)
    in_traffic: bool = False
    takes_rng: bool = field(init=False)
    takes_weights: bool = field(init=False)
    needs_weights: bool = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "takes_rng", takes_rng(self.factory))
        known = {**parameters_of(self.factory), **self.keywords}
        object.__setattr__(self, "takes_weights", "slot_weights" in known)
        object.__setattr__(
            self, "needs_weights", known.get("slot_weights") is inspect.Parameter.empty
        )

    @property
    def has_coins(self) -> bool:
        """Whether the rule itself is randomised, whatever may be wrapped around it."""
        return self.takes_rng or self.seed_parameter is not None or self.draws

    @property
    def has_own_random_prices(self) -> bool:
        """Whether any prices that it has are random and set by its own code, so unbounded."""
        return (self.has_coins or self.in_traffic) and self.delta is None

    @property
    def allowed_prices(self) -> tuple[float, float] | None:
        """The declared range, with room for rounding. Self-resampling sets prices of its own."""
        if self.price_range is None or self.delta is not None:
            return None
        low, high = self.price_range
        slack = PRICE_SLACK * max(abs(low), abs(high))
        return low - slack, high + slack

    @property
    def randomised(self) -> bool:
        return self.has_coins or self.delta is not None

    @property
    def inner(self) -> "Mechanism":
        """The rule without its self-resampling."""
        return self if self.delta is None else replace(self, delta=None, price_range=None)


def title(name: str, parameters: Mapping[str, Any], resample: float | None = None) -> str:
    """For example `elinucb-sb (alpha=1, batch_size=2)`."""
    settings = {**parameters, **({} if resample is None else {"resample": resample})}
    listed = ", ".join(
        f"{key}={repr(float(value)).removesuffix('.0') if isinstance(value, float) else value}"
        for key, value in settings.items()
    )
    return f"{name} ({listed})" if listed else name
