"""Why two runs differ: where they part, and what the rule then remembers differently."""

from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice
from numbers import Number
from types import FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from mechanisms.play import Play
from mechanisms.protocol import Mechanism
from properties.verdicts import Counterexample
from properties.wording import exact

_DEPTH, _ITEMS, _DIFFERENCES, _TOLD = 5, 2_000, 500, 3
_ABSENT = type("Absent", (), {"__repr__": lambda self: "absent"})()
_OPAQUE = FunctionType, MethodType, ModuleType, type, np.random.Generator

Differences = dict[str, tuple[str, str]]  # from a field to its value in each run


def why(
    mechanism: Mechanism, case: Counterexample, seed: int, parting: int, only_round: bool
) -> str:
    """`parting` is the first round that differs. If it is the `only_round`, the loss is in it."""
    games = [Play(mechanism, bids, case.instance, seed) for bids in case.bid_vectors()]
    rules = [game.rule.rule if game.draws else game.rule for game in games]
    pages = zip(*games, strict=True)
    from_bids = _differences(*rules)
    deque(islice(pages, parting), maxlen=0)
    before = _differences(*rules)
    next(pages)
    after = _differences(*rules)
    earlier = {field: values for field, values in before.items() if field not in from_bids}
    then = {field: values for field, values in after.items() if field not in before | from_bids}
    bids = [exact(own[case.agent]) for own in case.bid_vectors()]
    lines = [f"The runs first part in round {parting}."]
    if earlier and (only_round or not then):
        lines += ["The rule's state already differs before it:", *_told(earlier, bids)]
    elif then:
        lines += ["After that round the rule's state differs:", *_told(then, bids)]
    if not earlier and (only_round or not then):
        seen = (
            "The loss is in that same round"
            if then
            else "Nothing is seen to differ in the rule's state but for the bids"
        )
        lines += [f"{seen},\nso the choice in that one round is at fault."]
    return "\n".join(lines)


def _told(differences: Differences, bids: list[str]) -> list[str]:
    """One entry of each of the first fields."""
    firsts: dict[str, str] = {}
    for field, (one, two) in differences.items():
        line = f"  {field} is {one} at {bids[0]} and {two} at {bids[1]}"
        firsts.setdefault(field.partition("[")[0], line)
    return list(firsts.values())[:_TOLD]


def _differences(first: Any, second: Any) -> Differences:
    found: Differences = {}
    with suppress(Exception):  # a user's object may do anything when it is looked at
        for field, one, two in islice(_walk("self", first, second, _DEPTH), _DIFFERENCES):
            found[field] = _shown(one), _shown(two)
    return found


def _shown(value: Any) -> str:
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    text = f"{value:.6g}" if isinstance(value, float) else repr(value)
    if " at 0x" in text:  # an address would differ from one replay to the next
        return f"a {type(value).__name__}"
    return text if len(text) <= 40 else f"{text[:37]}..."


def _walk(name: str, one: Any, two: Any, depth: int) -> Iterator[tuple[str, Any, Any]]:
    if one is two or depth < 0 or isinstance(one, _OPAQUE):
        return
    if isinstance(one, np.ndarray) and isinstance(two, np.ndarray) and one.shape == two.shape:
        unequal = (one != two) & ((one == one) | (two == two))  # two NaNs are alike
        for place in map(tuple, np.argwhere(unequal)[:_DIFFERENCES].tolist()):
            yield f"{name}{list(place) or ''}", one[place], two[place]
    elif isinstance(one, Mapping) and isinstance(two, Mapping):
        for key in islice({**one, **two}, _ITEMS):
            yield from _walk(
                f"{name}[{_shown(key)}]", one.get(key, _ABSENT), two.get(key, _ABSENT), depth - 1
            )
    elif isinstance(one, list | tuple | deque) and type(one) is type(two) and len(one) == len(two):
        for index, pair in enumerate(islice(zip(one, two, strict=True), _ITEMS)):
            yield from _walk(f"{name}[{index}]", *pair, depth - 1)
    elif type(one) is type(two) and (fields := _fields(one) | _fields(two)):
        for key in fields:
            yield from _walk(
                f"{name}.{key}", getattr(one, key, _ABSENT), getattr(two, key, _ABSENT), depth - 1
            )
    elif _is_plain(one) or _is_plain(two):
        if isinstance(one, np.ndarray) or isinstance(two, np.ndarray) or type(one) is not type(two):
            if _shown(one) != _shown(two):
                yield name, one, two
        elif one != two and (one == one or two == two):
            yield name, one, two


def _fields(value: Any) -> dict[str, None]:
    slots = (key for kind in type(value).__mro__ for key in getattr(kind, "__slots__", ()))
    return dict.fromkeys(
        key for key in (*getattr(value, "__dict__", ()), *slots) if not key.startswith("__")
    )


def _is_plain(value: Any) -> bool:
    kinds = Number, np.generic, np.ndarray, str, set, frozenset, list, tuple, deque
    return value is None or value is _ABSENT or isinstance(value, kinds)
