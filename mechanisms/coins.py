"""A play's coins: the same as `default_rng(seed)`, but cheaper when a seed comes round again.

Hashing the seed takes longer than a short play, and every comparison plays each seed twice or more.
"""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.random import PCG64, Generator, SeedSequence
from numpy.random.bit_generator import ISpawnableSeedSequence


@lru_cache(4)
def _hashed(seed: int, words: int, dtype: Any) -> Any:
    return SeedSequence(seed).generate_state(words, dtype)


class _Seed(ISpawnableSeedSequence):
    """Stands in for the SeedSequence, which is made only if the rule spawns or inspects it."""

    def __init__(self, seed: int) -> None:
        self._seed = seed

    @cached_property
    def _sequence(self) -> SeedSequence:
        return SeedSequence(self._seed)

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        return _hashed(self._seed, n_words, dtype).copy()

    def spawn(self, n_children: int) -> Any:
        return self._sequence.spawn(n_children)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._sequence, name)


def coins(seed: int) -> Generator:
    seeded: Any = _Seed(seed)
    return Generator(PCG64(seeded))
