"""A weighted choice, cheap enough to make several times for every case."""

from random import Random
from typing import TypeVar

T = TypeVar("T")


def pick(random: Random, *weighted: tuple[int, T]) -> T:
    dice = random.random() * sum([weight for weight, _ in weighted])
    for weight, habit in weighted:
        dice -= weight
        if dice < 0:
            return habit
    return weighted[-1][1]
