"""An audit's options, checked and turned into a scope."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from counterexamples.format import load_instance
from expost.logs import read_log
from mechanisms.errors import InputError, positive, suggest
from mechanisms.instance import MAX_AGENTS, MAX_DIM, MAX_ROUNDS, Instance, checked_bids
from mechanisms.protocol import Mechanism
from properties.catalogue import PROPERTIES
from properties.fuzz.scope import Given, Scope, bid_span, span
from properties.verdicts import TOLERANCE

MAX_CELLS = 100_000_000  # rounds × (agents + dimensions) of one generated case
_LOG_ROUNDS = 20_000  # longer prefixes of a log are played only on request


@dataclass(frozen=True)
class Request:
    """`scope` bounds the search. `recallable` has only the bounds that the user set, and decides
    which records are replayed. If `open_ended`, runs may grow longer to suit the rule. `named` is
    what the user called the rule, if that was text."""

    mechanism: Mechanism
    properties: tuple[str, ...]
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


def chosen_properties(names: str | Sequence[str] | None) -> tuple[str, ...]:
    names = [names] if isinstance(names, str) else list(names or PROPERTIES)
    for name in names:
        if name not in PROPERTIES:
            raise InputError(
                f"There is no property {name!r}.{suggest(str(name), PROPERTIES)} "
                f"Use one of: {', '.join(PROPERTIES)}."
            )
    return tuple(name for name in PROPERTIES if name in names)


def realisation(
    instance: Instance | str | Path | None,
    log: str | Path | None,
    shown: str | None,
    click: str | None,
    context: Sequence[str] | None,
) -> tuple[Given | None, tuple[str, ...]]:
    """What the user fixed, if anything, and notes on how it was read."""
    if log is None:
        if shown or click or context:
            raise InputError("Columns were named, but no log. Add --log FILE.")
        if instance is None:
            return None, ()
        own = instance if isinstance(instance, Instance) else load_instance(instance)
        known = np.broadcast_to(True, own.clicks.shape)
        return Given(own.contexts, own.clicks, known, own.horizon, own.labels, own.bids), ()
    if instance is not None:
        raise InputError("Both an instance and a log were given. Pass one.")
    if not (shown and click and context):
        raise InputError("A log needs --shown-column, --click-column and --context-columns.")
    table = read_log(log, shown, click, context)
    known = table.shown[:, None] == np.arange(len(table.labels))
    clicks = known & table.clicked[:, None]
    given = Given(table.contexts, clicks, known, len(known), table.labels)
    return given, ("\n".join(table.notes),) if table.notes else ()


def narrowed(
    agents: Any,
    dim: Any,
    rounds: Any,
    bids: Any,
    fixed_bids: Any,
    given: Given | None,
    tolerance: Any,
) -> tuple[Scope, Scope]:
    """The scope to search, and the scope within which earlier counterexamples count."""
    chosen: dict[str, Any] = {"given": given}
    sizes = ("agents", agents, MAX_AGENTS), ("dim", dim, MAX_DIM), ("rounds", rounds, MAX_ROUNDS)
    chosen |= {name: span(name, value, most) for name, value, most in sizes if value is not None}
    if bids is not None:
        chosen["bids"] = bid_span(bids)
    if given:
        _pin(chosen, "agents", given.clicks.shape[1], "The file")
        _pin(chosen, "dim", given.contexts.shape[1], "The file")
        length = len(given.contexts)
        least, most = chosen.get("rounds", (1, length))
        if least > length:
            raise InputError(f"The file has only {length:,} rounds. Lower --rounds.")
        chosen["rounds"] = least, min(most, length)
    if fixed_bids is not None:
        chosen["fixed_bids"] = fixed = checked_bids(fixed_bids, "fixed_bids")
        if given and len(fixed) != chosen["agents"][0]:
            order = f", in the order {', '.join(given.labels)}" if given.labels else ""
            raise InputError(
                f"{len(fixed)} bids are fixed. Give {chosen['agents'][0]}, one an agent{order}."
            )
        _pin(chosen, "agents", len(fixed), "fixed_bids")
    scope = Scope(**chosen)
    if given and given.bids is not None and bids is None:
        scope = replace(scope, bids=(min(scope.bids[0], float(given.bids.min())), 1.0))
    elif given and given.bids is None and rounds is None:
        scope = replace(scope, rounds=(1, min(scope.rounds[1], _LOG_ROUNDS)))
    if not given and scope.rounds[1] * (scope.agents[1] + scope.dim[1]) > MAX_CELLS:
        raise InputError(
            f"rounds × (agents + dim) may exceed {MAX_CELLS:,}. Lower --rounds, --agents or --dim."
        )
    if tolerance is None:
        highest = max([scope.bids[1], *(() if scope.fixed_bids is None else scope.fixed_bids)])
        tolerance = TOLERANCE * highest
    scope = replace(scope, tolerance=positive("tolerance", tolerance, or_zero=True))
    widest = Scope((1, MAX_AGENTS), (1, MAX_DIM), (1, MAX_ROUNDS), (0.0, 1.0))
    return scope, replace(widest, **chosen)


def _pin(chosen: dict[str, Any], name: str, size: int, source: str) -> None:
    least, most = chosen.get(name, (size, size))
    if not least <= size <= most:
        raise InputError(f"{source} sets {name} to {size}, outside {least}:{most}. Drop --{name}.")
    chosen[name] = size, size
