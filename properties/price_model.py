"""Looking for a price of a randomised rule that lies outside the paper's model: 0 to the bid.

A rare, large rebate can make a rule truthful and yet show on no seed that a test draws. So half of
the plays here get coins that often fall at their extremes. Those are possible draws like any
other, but they only look for prices, and never count towards an expectation.
"""

import random
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import FunctionType
from typing import Any

import numpy as np

from mechanisms.errors import PriceOutOfRange, RuleError
from mechanisms.instance import Instance
from mechanisms.play import play
from mechanisms.protocol import Mechanism
from properties.workers.reach import is_users, reachable

_WORDS = 624  # in the state of a Mersenne Twister, which goes on at random after them
# Pairs of 32-bit words that give 0, 2⁻⁵³ and 1 − 2⁻⁵³, or the first and the last whole number.
_EXTREMES = np.array([(1, 1), (1, 65), (2**32 - 1,) * 2, (2**32 - 1,) * 2], np.uint32)
_EXTREME_SHARE = 0.6
_MAKERS = random.Random, np.random.RandomState, np.random.default_rng


def look_at_prices(mechanism: Mechanism, instances: Iterable[Instance]) -> None:
    """Play each instance on ordinary coins and on extreme ones. The journal notes what strays."""
    makers = _generator_makers(mechanism)
    for seed, instance in enumerate(instances):
        play(mechanism, instance, seed)
        twister = extreme_twister(seed)
        try:
            with warnings.catch_warnings(action="ignore"), _made_from(twister, makers):
                play(mechanism, instance, seed, rng=np.random.Generator(twister))
        except PriceOutOfRange as error:
            error.add_note("It took a rare draw of the coins, which the saved seed may not repeat.")
            raise
        except RuleError:
            pass  # such as a division by a draw of 0, which no seed is likely to give


def extreme_twister(seed: int) -> np.random.MT19937:
    twister = np.random.MT19937(seed)
    rng = np.random.Generator(twister)
    pairs = rng.integers(2**32, size=(_WORDS // 2, 2), dtype=np.uint32)
    extreme = rng.random(len(pairs)) < _EXTREME_SHARE
    pairs[extreme] = rng.choice(_EXTREMES, extreme.sum())
    state: Any = {"key": _untempered(pairs.ravel()).tolist(), "pos": 0}  # a list is read sooner
    twister.state = {"bit_generator": "MT19937", "state": state}
    return twister


def _untempered(words: Any) -> Any:
    """The state words from which the Mersenne Twister puts out these."""
    words = words ^ (words >> 18)
    words = words ^ ((words << 15) & 0xEFC60000)
    shifted = words
    for _ in range(4):
        words = shifted ^ ((words << 7) & 0x9D2C5680)
    return words ^ (words >> 11) ^ (words >> 22)


def _generator_makers(mechanism: Mechanism) -> list[tuple[dict[str, Any], str]]:
    """A rule that takes a seed makes its own generator. These are the names that it may use."""
    if mechanism.seed_parameter is None:
        return []
    functions = (value for _, value in reachable(mechanism) if isinstance(value, FunctionType))
    homes = {id(f.__globals__): f.__globals__ for f in functions if is_users(f.__module__)}
    return [
        (names, name)
        for names in (vars(random), vars(np.random), *homes.values())
        for name, value in names.items()
        if any(value is maker for maker in _MAKERS)
    ]


@contextmanager
def _made_from(
    twister: np.random.MT19937, makers: list[tuple[dict[str, Any], str]]
) -> Iterator[None]:
    """Have each of the makers return a generator on this twister's words."""
    plain, legacy, _ = _MAKERS

    def standard(seed: object = None) -> random.Random:
        generator = plain(0)
        generator.setstate((3, (*twister.state["state"]["key"].tolist(), 0), None))
        return generator

    stand_ins = (
        standard,
        lambda seed=None: legacy(twister),
        lambda seed=None: np.random.Generator(twister),
    )
    before = [names[name] for names, name in makers]
    try:
        for names, name in makers:
            names[name] = stand_ins[_MAKERS.index(names[name])]
        yield
    finally:
        for (names, name), maker in zip(makers, before, strict=True):
            names[name] = maker
