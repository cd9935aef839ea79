"""An instance: the bids, and a realisation of every context and every click."""

from copy import copy
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mechanisms.errors import InputError, whole
from mechanisms.market import PAPER, Market

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]
Levels = NDArray[Any]  # of clicks, a byte each: bool, or uint8

MAX_AGENTS = 1_000
MAX_DIM = 1_000
MAX_ROUNDS = 10_000_000
MAX_HORIZON = 10**15
MAX_NUMBER = 1e100  # for a bid or an entry of a context, so that no square overflows


def table(name: str, values: ArrayLike, *axes: int) -> NDArray[Any]:
    """`values` as a non-empty array of finite numbers with one of these numbers of axes."""
    shape = "a list of numbers" if axes == (1,) else "a list of equally long lists of numbers"
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} is ragged{_odd_row(values)}. Make it {shape}.") from None
    if array.size == 0:
        raise InputError(f"{name} is empty. Make it {shape}, with at least one entry.")
    if array.ndim not in axes or array.dtype.kind not in "biuf":
        raise InputError(f"{name} has the wrong form. Make it {shape}.")
    if array.dtype.kind == "f":
        _require(name, array, np.isfinite(array), "Use a finite number")
    return array


def _odd_row(values: Any) -> str:
    lengths = [len(row) if hasattr(row, "__len__") else 1 for row in values]
    odd = next((row for row, length in enumerate(lengths) if length != lengths[0]), None)
    return "" if odd is None else f": row {odd} has length {lengths[odd]}, row 0 has {lengths[0]}"


def _require(name: str, array: NDArray[Any], good: Flags, remedy: str) -> None:
    if not good.all():
        index = tuple(np.argwhere(~good)[0])
        place = "".join(f"[{i}]" for i in index)
        raise InputError(f"{name}{place} is {array[index]}. {remedy}.")


def _frozen(array: NDArray[Any], dtype: type) -> NDArray[Any]:
    # A writeable array is copied, so that its owner cannot change the instance afterwards.
    array = array.astype(dtype, order="C", copy=array.flags.writeable)
    array.flags.writeable = False
    return array


def checked_bids(values: ArrayLike, name: str = "bids") -> Floats:
    bids = table(name, values, 1)
    whole("The number of agents", len(bids), 1, MAX_AGENTS)
    _require(name, bids, bids > 0, "Use a positive bid, such as one in (0, 1]")
    _require(name, bids, bids <= MAX_NUMBER, f"Use a bid of at most {MAX_NUMBER:g}")
    return _frozen(bids, np.float64)


def checked_contexts(values: ArrayLike, name: str = "contexts", per_ad: bool = False) -> Floats:
    contexts = table(name, values, 2, 3) if per_ad else table(name, values, 2)
    whole("The number of rounds", len(contexts), 1, MAX_ROUNDS)
    whole("The number of dimensions", contexts.shape[-1], 1, MAX_DIM)
    _require(name, contexts, abs(contexts) <= MAX_NUMBER, f"Keep it within ±{MAX_NUMBER:g}")
    return _frozen(contexts, np.float64)


def require_paper_ranges(
    bids: Floats, contexts: Floats | None, otherwise: str = "", name: str = "bids"
) -> None:
    """`otherwise` is a remedy besides scaling."""
    _require(name, bids, bids <= 1, f"Scale the bids into (0, 1]{otherwise}")
    if contexts is not None:
        inside = (contexts >= 0) & (contexts <= 1)
        _require("contexts", contexts, inside, f"Scale the contexts into [0, 1]{otherwise}")


def _checked_levels(clicks: NDArray[Any], market: Market) -> Levels:
    if clicks.ndim == 3:  # a flag for each slot
        if clicks.shape[2] != market.slots:
            raise InputError(
                f"clicks has the wrong form. Give each agent a level, or {market.slots} flags."
            )
        _require("clicks", clicks, (clicks == 0) | (clicks == 1), "Use 0 or 1")
        ordered = clicks <= np.minimum.accumulate(clicks, axis=2)
        remedy = "An ad that is clicked in one slot must be clicked in every higher one"
        _require("clicks", clicks, ordered, remedy)
        clicks = clicks.sum(axis=2)
    if market.slots == 1:
        if clicks.dtype != bool:
            _require("clicks", clicks, clicks == (clicks != 0), "Use 0 or 1")
        return _frozen(clicks, np.bool_)
    *some, last = market.levels
    remedy = f"Use {', '.join(map(str, some))} or {last}: the top slots in which it is clicked"
    if len(market.levels) <= market.slots:
        remedy += ", alike in slots of equal weight"
    _require("clicks", clicks, (clicks[..., None] == market.levels).any(axis=2), remedy)
    return _frozen(clicks, np.uint8)


class _Arrays:
    """Equality by value, and a repr that can be pasted, for dataclasses that hold arrays."""

    def _plain(self: Any) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        for name, value in values.items():
            if isinstance(value, np.ndarray):
                values[name] = (value.astype(int) if value.dtype == bool else value).tolist()
        return {
            name: value for name, value in values.items() if value is not None and value != PAPER
        }

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._plain() == other._plain()

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self._plain().items())
        return f"{type(self).__name__}({arguments})"

    def _set(self, **values: object) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)


@dataclass(frozen=True, eq=False, repr=False, init=False)
class World(_Arrays):
    """Where a realisation comes from: agent i is clicked on context x with chance theta[i]·x.

    If `support` is given, each round draws one of its contexts with these `probabilities`. A
    context is one row for all, or has a row for each agent.
    """

    theta: Floats
    support: Floats | None
    probabilities: Floats | None

    def __init__(
        self,
        theta: ArrayLike,
        support: ArrayLike | None = None,
        probabilities: ArrayLike | None = None,
    ) -> None:
        self._set(theta=_frozen(table("theta", theta, 2), np.float64))
        self._set(support=None, probabilities=None)
        if support is None and probabilities is None:
            return
        if support is None or probabilities is None:
            raise InputError("support and probabilities go together. Give both or neither.")
        contexts = checked_contexts(support, "support", per_ad=True)
        chances = table("probabilities", probabilities, 1)
        if contexts.shape[-1] != self.theta.shape[1]:
            raise InputError("support and theta differ in dimension. Make their rows as long.")
        if contexts.ndim == 3 and contexts.shape[1] != len(self.theta):
            raise InputError("support and theta differ in agents. Give each a row in both.")
        if len(chances) != len(contexts) or chances.min() < 0 or abs(chances.sum() - 1) > 1e-6:
            raise InputError(
                "probabilities is no distribution over support. "
                "Give one number of at least 0 for each context, with a sum of 1."
            )
        self._set(support=contexts, probabilities=_frozen(chances, np.float64))

    def rates(self, contexts: Floats) -> Floats:
        """θ·x, for each context and agent. Where that leaves [0, 1], the nearer end applies."""
        rates: Floats = (
            np.vecdot(contexts, self.theta) if contexts.ndim == 3 else contexts @ self.theta.T
        )
        return rates


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Instance(_Arrays):
    """`clicks[t][i]` says whether agent i would be clicked if it were shown in round t.

    `horizon` is the number of rounds that the rule is told. It may exceed the rounds given, so an
    instance can be cut short without changing what the rule does. `labels` name the agents.

    In a `market` of several slots, a click is the number of top slots in which the agent would be
    clicked. A round's context is one row for all, or has a row for each agent.
    """

    bids: Floats
    contexts: Floats
    clicks: Levels
    horizon: int
    world: World | None
    labels: tuple[str, ...] | None
    market: Market

    def __init__(
        self,
        bids: ArrayLike,
        contexts: ArrayLike,
        clicks: ArrayLike,
        horizon: int | None = None,
        world: World | None = None,
        labels: tuple[str, ...] | None = None,
        market: Market = PAPER,
    ) -> None:
        self._set(bids=checked_bids(bids), contexts=checked_contexts(contexts, per_ad=True))
        if self.ad_contexts and self.contexts.shape[1] != self.agents:
            raise InputError(
                f"Each context has {self.contexts.shape[1]} rows, but there are {self.agents} "
                "bids. Give a row for each agent."
            )
        flags = table("clicks", clicks, 2, 3) if market.slot_weights else table("clicks", clicks, 2)
        if flags.shape[:2] != (self.rounds, self.agents):
            raise InputError(
                f"clicks has {len(flags)} rows of {flags.shape[1]}, but there are {self.rounds} "
                f"contexts and {self.agents} bids. Give a row a round and an entry an agent."
            )
        told = self.rounds if horizon is None else horizon
        if world is not None and world.theta.shape != (self.agents, self.dim):
            raise InputError(
                f"theta does not fit the instance. Give {self.agents} rows of {self.dim} numbers."
            )
        if labels is not None and len(labels) != self.agents:
            raise InputError(f"labels has {len(labels)} entries. Give one for each bid.")
        self._set(
            clicks=_checked_levels(flags, market),
            market=market,
            horizon=whole("horizon", told, self.rounds, MAX_HORIZON),
            world=world,
            labels=None if labels is None else tuple(labels),
        )

    @property
    def agents(self) -> int:
        return len(self.bids)

    @property
    def rounds(self) -> int:
        return len(self.contexts)

    @property
    def dim(self) -> int:
        return int(self.contexts.shape[-1])

    @property
    def ad_contexts(self) -> bool:
        return self.contexts.ndim == 3

    def with_bid(self, agent: int, bid: float) -> Self:
        """The same realisation, with one agent's bid changed."""
        bids = self.bids.copy()
        bids[agent] = bid
        return replace(self, bids=bids)

    def with_realisation(self, contexts: Floats, clicks: Levels) -> Self:
        """Unchecked, for speed: they must suit the instance, and nobody may change them."""
        other = copy(self)
        other._set(contexts=contexts, clicks=clicks, horizon=max(self.horizon, len(contexts)))
        return other

    def prefix(self, rounds: int) -> Self:
        """The first rounds, under the same horizon."""
        return replace(self, contexts=self.contexts[:rounds], clicks=self.clicks[:rounds])


class Realisation(NamedTuple):
    """An instance without its bids, and unchecked, for speed."""

    contexts: Floats
    clicks: Levels
    horizon: int
    market: Market = PAPER
    labels: tuple[str, ...] | None = None

    @classmethod
    def of(cls, instance: Instance) -> "Realisation":
        clicks = instance.clicks.view(np.uint8)
        return cls(instance.contexts, clicks, instance.horizon, instance.market, instance.labels)

    def instance(self, bids: ArrayLike) -> Instance:
        return Instance(
            bids, self.contexts, self.clicks, self.horizon, None, self.labels, self.market
        )

    def prefix(self, rounds: int) -> "Realisation":
        return self._replace(contexts=self.contexts[:rounds], clicks=self.clicks[:rounds])
