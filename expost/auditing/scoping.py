"""From the options that say what an audit may vary, to a scope."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from counterexamples.format import WORLD_ROUNDS, load_instance, load_world, require_world
from expost.logs import Log, read_log
from expost.logs.fit import fit_world
from mechanisms.errors import InputError, positive
from mechanisms.instance import (
    MAX_AGENTS,
    MAX_DIM,
    MAX_ROUNDS,
    Instance,
    World,
    checked_bids,
    require_paper_ranges,
)
from mechanisms.market import PAPER, Market, checked_market
from properties.definition import Property
from properties.fuzz.scope import REACH, Given, Scope, bid_span, context_span, span, unit_of
from properties.fuzz.strategy import samples
from properties.verdicts import TOLERANCE

MAX_CELLS = 100_000_000  # rounds × (agents + dimensions) of one generated case
_LOG_ROUNDS = 20_000  # longer prefixes of a log are played only on request
_LOWEST_BID = 0.001  # of the highest, by default


class Columns(NamedTuple):
    shown: str | None
    click: str | None
    context: Sequence[str] | None
    position: str | None
    page: str | None


def fixed_by(
    scope: Scope,
    instance: Instance | str | Path | None,
    log: str | Path | None,
    columns: Columns,
    strategy: Any,
    properties: Sequence[Property] = (),
) -> tuple[Scope, tuple[str, ...]]:
    """The scope under whatever the user gave as the source of realisations, and notes on it."""
    sources = {"an instance": instance, "a log": log, "a strategy of instances": strategy}
    named = [name for name, source in sources.items() if source is not None]
    if len(named) > 1:
        raise InputError(f"Both {named[0]} and {named[1]} were given. Pass one.")
    if log is None and any(columns):
        raise InputError("Columns were named, but no log. Add --log FILE.")
    in_worlds = [property.name for property in properties if property.ex_post]
    if strategy is not None:
        if in_worlds:
            raise InputError(f"{in_worlds[0]} draws its own instances. Leave out the strategy.")
        drawn = samples(strategy, scope.market)
        return replace(scope, instances=strategy, samples=drawn, market=drawn[0].market), ()
    if instance is not None:
        world_only = bool(in_worlds) and len(in_worlds) == len(properties)
        if not isinstance(instance, Instance):
            instance = load_world(instance) if world_only else load_instance(instance)
        own = in_market(instance, scope.market, world_only)
        levels, world = own.clicks.view(np.uint8), require_world(own) if in_worlds else None
        given = Given(own.contexts, levels, levels, own.horizon, own.labels, own.bids, world)
        return replace(scope, given=given, market=own.market), ()
    if log is None:
        return scope, ()
    table, market = opened_log(log, columns, scope.market)
    given, notes = _logged(table, market), ["\n".join(table.notes)]
    if in_worlds:
        fit = fit_world(table, market)
        given, notes = replace(given, world=fit.world), [*notes, str(fit)]
    return replace(scope, given=given, market=market), tuple(notes)


def in_market(instance: Instance, market: Market, world_only: bool) -> Instance:
    """The options' market applies to an instance that has none of its own."""
    if instance.market == PAPER:
        # Clicks that nothing will read need not suit the slots.
        clicks = np.zeros_like(instance.clicks) if world_only else instance.clicks
        return replace(instance, market=market, clicks=clicks)
    if market not in (PAPER, replace(instance.market, highest_ask=1.0)):
        raise InputError("The instance has its own slots and terms. Leave out those options.")
    return instance


def opened_log(log: str | Path, columns: Columns, market: Market) -> tuple[Log, Market]:
    if not (columns.shown and columns.click and columns.context):
        raise InputError("A log needs --shown-column, --click-column and --context-columns.")
    table = read_log(
        log, columns.shown, columns.click, columns.context, columns.position, columns.page
    )
    return table, _market_of(table, market)


def _market_of(log: Log, market: Market) -> Market:
    if log.slots is None:
        if market.slots > 1:
            raise InputError("A log of several slots needs its positions. Add --position-column.")
        return market
    slots = int(log.slots.max()) + 1
    if market.slot_weights is None:
        return replace(market, slot_weights=checked_market(slots).slot_weights)
    if market.slots < slots:
        raise InputError(f"The log has {slots} slots. Give at least as many, or leave that out.")
    return market


def _logged(log: Log, market: Market) -> Given:
    """A click in a slot is one in every higher slot, and a miss is one in every lower slot."""
    rounds, levels = len(log.contexts), np.array(market.levels)
    least = np.zeros((rounds, len(log.labels)), np.uint8)
    most = np.full_like(least, market.slots)
    cells = np.arange(rounds) if log.pages is None else log.pages, log.shown
    above = levels.searchsorted(0 if log.slots is None else log.slots, side="right")
    least[cells] = np.where(log.clicked, levels[above], 0)
    most[cells] = np.where(log.clicked, market.slots, levels[above - 1])
    return Given(log.contexts, least, most, rounds, log.labels)


def narrowed(base: Scope, options: dict[str, Any], tolerance: Any) -> tuple[Scope, Scope]:
    """The scope to search, and the scope within which earlier counterexamples count.

    `options` are the user's agents, dim, rounds, bids, contexts and fixed_bids.
    """
    chosen, given = _checked(options), base.given
    if base.instances is not None and (extra := sorted(chosen.keys() - {"bids"})):
        raise InputError(f"The strategy decides the instances. Leave out {extra[0]}.")
    if given and given.world:
        given = _for_its_world(chosen, given)
        base = replace(base, given=given)
    if given:
        _pin_to_file(chosen, given, base.ad_contexts)
    if (fixed := chosen.get("fixed_bids")) is not None:
        if given and len(fixed) != chosen["agents"][0]:
            order = f", in the order {', '.join(given.labels)}" if given.labels else ""
            raise InputError(
                f"{len(fixed)} bids are fixed. Give {chosen['agents'][0]}, one an agent{order}."
            )
        _pin(chosen, "agents", len(fixed), "fixed_bids")
        if "bids" not in chosen and _default_bids(base)[1] == 1:
            require_paper_ranges(fixed, None, ", or give their range with --bids", "fixed_bids")
    scope = replace(base, **{"bids": _default_bids(base), **chosen})
    if given and given.bids is None and options["rounds"] is None:
        scope = replace(scope, rounds=(1, min(scope.rounds[1], _LOG_ROUNDS)))
    width = scope.agents[1] + scope.dim[1] * (scope.agents[1] if scope.ad_contexts else 1)
    if not given and scope.rounds[1] * width > MAX_CELLS:
        raise InputError(
            f"rounds × (agents + dim) may exceed {MAX_CELLS:,}. Lower --rounds, --agents or --dim."
        )
    if base.instances is None:
        scope = replace(
            scope, reach={size: most for size, most in REACH.items() if size not in chosen}
        )
    highest = max([scope.bids[1], *(() if fixed is None else fixed)])
    if scope.market.reverse:
        scope = replace(scope, market=replace(scope.market, highest_ask=float(highest)))
    tolerance = TOLERANCE * highest if tolerance is None else tolerance
    scope = replace(scope, tolerance=positive("tolerance", tolerance, or_zero=True))
    widest = {"agents": (1, MAX_AGENTS), "dim": (1, MAX_DIM), "rounds": (1, MAX_ROUNDS)}
    return scope, replace(scope, **{**widest, "bids": (0.0, scope.bids[1]), **chosen})


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    checks: dict[str, Any] = {
        "agents": lambda value: span("agents", value, MAX_AGENTS),
        "dim": lambda value: span("dim", value, MAX_DIM),
        "rounds": lambda value: span("rounds", value, MAX_ROUNDS),
        "bids": bid_span,
        "contexts": context_span,
        "fixed_bids": lambda value: checked_bids(value, "fixed_bids"),
    }
    return {name: checks[name](value) for name, value in options.items() if value is not None}


def _default_bids(scope: Scope) -> tuple[float, float]:
    own = [float(bid) for sample in scope.samples for bid in sample.bids]
    if scope.given and scope.given.bids is not None:
        own = scope.given.bids.tolist()
    return range_around(own)


def range_around(own: Sequence[float]) -> tuple[float, float]:
    """The paper's range, widened to hold these bids."""
    high = unit_of(max([1, *own]))
    return min([_LOWEST_BID * high, *own]), high


def _for_its_world(chosen: dict[str, Any], given: Given) -> Given:
    """A world can be drawn from for longer than the file lasts. Other properties end with it."""
    assert given.world and given.world.support is not None
    length = len(given.contexts)
    usual = min(given.horizon, max(WORLD_ROUNDS, 0 if given.bids is None else length))
    rounds = chosen.get("rounds", (1, usual))
    require_room(rounds[1], given.world)
    if "rounds" in chosen:
        chosen["rounds"] = min(rounds[0], length), rounds[1]
    return replace(given, world_rounds=rounds)


def require_room(rounds: int, world: World) -> None:
    assert world.support is not None
    if rounds * (len(world.theta) + world.support[0].size) > MAX_CELLS:
        raise InputError(f"rounds × (agents + dim) may exceed {MAX_CELLS:,}. Lower --rounds.")


def _pin_to_file(chosen: dict[str, Any], given: Given, ad_contexts: bool) -> None:
    if "contexts" in chosen or (ad_contexts and given.contexts.ndim == 2):
        raise InputError("The file sets the contexts. Drop --contexts and --ad-contexts.")
    chosen["ad_contexts"] = given.contexts.ndim == 3
    _pin(chosen, "agents", given.least.shape[1], "The file")
    _pin(chosen, "dim", given.contexts.shape[-1], "The file")
    length = len(given.contexts)
    least, most = chosen.get("rounds", (1, length))
    if least > length:
        raise InputError(f"The file has only {length:,} rounds. Lower --rounds.")
    chosen["rounds"] = least, min(most, length)


def _pin(chosen: dict[str, Any], name: str, size: int, source: str) -> None:
    least, most = chosen.get(name, (size, size))
    if not least <= size <= most:
        raise InputError(f"{source} sets {name} to {size}, outside {least}:{most}. Drop --{name}.")
    chosen[name] = size, size


def extremes(scope: Scope) -> Sequence[Instance]:
    """Instances that show whether the scope goes beyond the paper's model."""
    if scope.samples:
        return scope.samples
    given, ends = scope.given, scope.contexts
    if given:
        support = given.world.support if given.world else None
        tables = [given.contexts] if support is None else [given.contexts, support]
        ends = min(table.min() for table in tables), max(table.max() for table in tables)
    highest = max([scope.bids[1], *(() if scope.fixed_bids is None else scope.fixed_bids)])
    contexts = [[ends]] if scope.ad_contexts else [ends]
    return [Instance([highest], contexts, [[0]], market=scope.market)]
