"""From a measurement's options to its world: a file's, a log's, or one of the paper's."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from counterexamples.format import WORLD_ROUNDS, load_world, plain, require_world, world_from_json
from expost.auditing.scoping import Columns, in_market, opened_log, range_around, require_room
from expost.logs.fit import Fit, fit_world
from mechanisms.bundled import require_model
from mechanisms.errors import InputError, suggest, whole
from mechanisms.instance import MAX_ROUNDS, Floats, Instance, World, checked_bids
from mechanisms.market import PAPER, Market
from mechanisms.protocol import Mechanism
from mechanisms.worlds import paper_world
from properties import traffic
from properties.fuzz.scope import bid_span, context_span
from properties.verdicts import TOLERANCE
from properties.wording import counted

_PAPER_AGENTS, _PAPER_DIM = 7, 4


class Sizes(NamedTuple):
    """The user's options, unchecked. The last four shape only the paper's worlds."""

    fixed_bids: Any
    bids: Any
    rounds: Any
    agents: Any
    dim: Any
    contexts: Any
    ad_contexts: bool


@dataclass(frozen=True, eq=False)
class Setting:
    """`instance` has the world and the true values. `agents` may lie, with any of the `bids`."""

    mechanism: Mechanism
    instance: Instance
    agents: tuple[int, ...]
    bids: tuple[float, float]
    seed: int
    source: str
    fit: Fit | None
    notes: tuple[str, ...]

    @property
    def rounding(self) -> float:
        """In money, for each click."""
        return TOLERANCE * max(self.bids[1], float(self.instance.bids.max()))


def setting(
    mechanism: Mechanism,
    market: Market,
    world: Any,
    log: str | Path | None,
    columns: Columns,
    sizes: Sizes,
    agent: Any,
    seed: int,
) -> Setting:
    if world is not None and log is not None:
        raise InputError("Both a world and a log were given. Pass one.")
    if log is None and any(columns):
        raise InputError("Columns were named, but no log. Add --log FILE.")
    fixed = None if sizes.fixed_bids is None else checked_bids(sizes.fixed_bids, "fixed_bids")
    span = None if sizes.bids is None else bid_span(sizes.bids)
    rng, fit, notes = np.random.default_rng(seed), None, []
    if log is not None:
        table, market = opened_log(log, columns, market)
        fit, source = fit_world(table, market), f"a world fitted to {log}"
        values = _spread(1 - rng.random(len(table.labels)), span)
        start = traffic.start(fit.world, values, WORLD_ROUNDS, market, table.labels)
        notes = ["\n".join(table.notes), str(fit)]
        if fixed is None:
            notes.append(f"A log has no values, so seed {seed} drew them. Give --fixed-bids.")
    elif world is not None:
        source = f"the world of {world}" if isinstance(world, str | Path) else "the given world"
        start = in_market(_given(world, fixed), market, world_only=True)
    else:
        source = f"the paper's world of seed {seed}"
        start = _paper(rng, market, sizes, fixed, span)
    if world is not None or log is not None:
        _refuse_sizes(start, sizes)
    instance, span = _finished(start, fixed, span, sizes.rounds)
    own, support, _ = traffic.parts(instance)
    extreme = np.where(np.arange(instance.agents), instance.bids, max(span[1], instance.bids[0]))
    require_model(mechanism, traffic.start(own, extreme, 1, instance.market, None))
    require_model(mechanism, Instance([span[1]], [[support.min(), support.max()]], [[0]]))
    rates = own.rates(support)
    if fit is None and not -1e-9 <= rates.min() <= rates.max() <= 1 + 1e-9:
        notes.append("Some θ·x lie outside [0, 1], and are clipped.")
    agents = _chosen(instance, agent)
    return Setting(mechanism, instance, agents, span, seed, source, fit, tuple(notes))


def _given(world: Any, fixed: Floats | None) -> Instance:
    if isinstance(world, World):
        if fixed is None:
            raise InputError("A World has no values. Add fixed_bids, or pass an Instance.")
        if world.support is None:
            raise InputError(
                "The world has no contexts to draw. Give it support and probabilities."
            )
        return traffic.start(world, np.ones(len(world.theta)), WORLD_ROUNDS, PAPER, None)
    if isinstance(world, Instance):
        require_world(world)
        return world
    if isinstance(world, str | Path):
        return load_world(world)
    if isinstance(world, Mapping):
        return world_from_json(plain(world))
    raise InputError(f"world is {world!r:.40}. Pass an Instance, a World or a file.")


def _spread(shares: Floats, span: tuple[float, float] | None) -> Floats:
    return shares if span is None else span[0] + (span[1] - span[0]) * shares


def _paper(
    rng: np.random.Generator,
    market: Market,
    sizes: Sizes,
    fixed: Floats | None,
    span: tuple[float, float] | None,
) -> Instance:
    agents = _PAPER_AGENTS if fixed is None else len(fixed)
    agents = agents if sizes.agents is None else sizes.agents
    values, world = paper_world(rng, agents, _PAPER_DIM if sizes.dim is None else sizes.dim)
    theta, support, agents = world.theta, world.support, len(values)
    assert support is not None
    if sizes.contexts is not None:  # the θ that keeps the click rates as near as can be
        low, high = context_span(sizes.contexts)
        rates, support = world.rates(support), (low + (high - low) * support).clip(low, high)
        theta = np.linalg.lstsq(support, rates)[0].T.astype(float)
    if sizes.ad_contexts:
        support = np.stack([rng.permutation(support) for _ in range(agents)], axis=1)
    world = World(theta, support, world.probabilities)
    return traffic.start(world, _spread(values, span), WORLD_ROUNDS, market, None)


def _refuse_sizes(instance: Instance, sizes: Sizes) -> None:
    differs = {
        "agents": sizes.agents not in (None, instance.agents),
        "dim": sizes.dim not in (None, instance.dim),
        "contexts": sizes.contexts is not None,
        "ad-contexts": sizes.ad_contexts and not instance.ad_contexts,
    }
    for option, refused in differs.items():
        if refused:
            raise InputError(f"The file sets the agents and the contexts. Drop --{option}.")


def _finished(
    start: Instance, fixed: Floats | None, span: tuple[float, float] | None, rounds: Any
) -> tuple[Instance, tuple[float, float]]:
    """With its values and its length, and the range of the bids."""
    if fixed is not None and len(fixed) != start.agents:
        order = f", in the order {', '.join(start.labels)}" if start.labels else ""
        raise InputError(
            f"{counted(len(fixed), 'bid')} were fixed. Give {start.agents}, one an agent{order}."
        )
    values, market = start.bids if fixed is None else fixed, start.market
    low, high = range_around(values.tolist())
    if market.reverse and market.highest_ask != 1 and market.highest_ask >= values.max():
        low, high = min(low, market.highest_ask / 1000), market.highest_ask  # the file's own
    span = span or (low, high)
    market = replace(market, highest_ask=max(span[1], float(values.max())))
    if rounds is None and start.horizon > MAX_ROUNDS:
        raise InputError(f"The file's horizon is over {MAX_ROUNDS:,} rounds. Pass --rounds.")
    rounds = whole("rounds", start.horizon if rounds is None else rounds, 1, MAX_ROUNDS)
    world = traffic.parts(start)[0]
    require_room(rounds, world)
    return traffic.drawn(
        traffic.start(world, values, rounds, market, start.labels), 0, rounds
    ), span


def _chosen(instance: Instance, agent: Any) -> tuple[int, ...]:
    """A whole number is an index, and other text is a label."""
    if agent is None:
        return tuple(range(instance.agents))
    if not isinstance(agent, str):
        return (whole("agent", agent, 0, instance.agents - 1),)
    labels = instance.labels or ()
    if agent not in labels:
        raise InputError(
            f"There is no agent {agent!r}.{suggest(agent, labels)} "
            f"Give a label, or an index from 0 to {instance.agents - 1}."
        )
    return (labels.index(agent),)
