"""Small pieces of the prose in which runs are described."""

from collections.abc import Iterable, Sequence

import numpy as np

from mechanisms.instance import Floats, Instance
from mechanisms.run import NO_AD
from properties.verdicts import Counterexample


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def exact(value: float) -> str:
    """The shortest text that reads back as this float."""
    return repr(float(value)).removesuffix(".0")


def listed(items: Iterable[str]) -> str:
    *most, last = items
    return f"{', '.join(most)} and {last}" if most else last


def who(instance: Instance, agent: int) -> str:
    if agent == NO_AD:
        return "no ad"
    return f"agent {agent}" if instance.labels is None else f"ad {instance.labels[agent]!r}"


def subject(case: Counterexample) -> str:
    name = who(case.instance, case.agent)
    return name[0].upper() + name[1:]


def vector(context: Floats) -> str:
    if len(context) <= 6:
        return f"({', '.join(f'{x:.4g}' for x in context)})"
    places = np.flatnonzero(context)
    entries = [f"x{place}={context[place]:.3g}" for place in places[:5]] + ["..."] * (
        len(places) > 5
    )
    return f"({', '.join(entries) or 'all 0'})"


def table(rows: Sequence[Sequence[str]]) -> str:
    """Aligned columns. The last cell of a short row runs on across the rest."""
    widths = [
        max(len(row[column]) for row in rows if column < len(row) - 1)
        for column in range(len(rows[0]) - 1)
    ]
    lines = ("   ".join(map(str.ljust, row, [*widths, 0])) for row in rows)
    return "\n".join(f"  {line}".rstrip() for line in lines)
