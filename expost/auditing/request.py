"""An audit's options, checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from mechanisms.errors import InputError, suggest
from mechanisms.protocol import Mechanism
from properties.catalogue import PROPERTIES
from properties.definition import Property
from properties.fuzz.scope import Scope


@dataclass(frozen=True)
class Request:
    """`scope` bounds the search. `recallable` has only the bounds that the user set, and decides
    which records are replayed. If `open_ended`, runs may grow longer to suit the rule. `named` is
    what the user called the rule, if that was text."""

    mechanism: Mechanism
    properties: tuple[Property, ...]
    scope: Scope
    recallable: Scope
    open_ended: bool
    budget: float | None
    cases: int | None
    seed: int
    save: Path | None
    fresh: bool
    false_alarm: float
    named: str | None
    notes: tuple[str, ...]


def _usual() -> list[str]:
    return [name for name, property in PROPERTIES.items() if property.ex_post is None]


def chosen_properties(names: str | Sequence[str] | None) -> tuple[Property, ...]:
    names = [names] if isinstance(names, str) else list(names or _usual())
    for name in names:
        if name not in PROPERTIES:
            raise InputError(
                f"There is no property {name!r}.{suggest(str(name), PROPERTIES)} "
                f"Use one of: {', '.join(PROPERTIES)}."
            )
    return tuple(property for name, property in PROPERTIES.items() if name in names)
