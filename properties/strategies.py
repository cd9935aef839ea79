"""Hypothesis strategies for contexts, clicks, bids and instances. Sizes are inclusive ranges.

Most draws are made of Hypothesis's own choices, and shrink well. A share come from the fuzzer's
generators, whose lopsided runs no independent choices would give.
"""

from collections.abc import Sequence
from random import Random
from typing import Any, NamedTuple

from hypothesis import strategies as st

from mechanisms.instance import MAX_AGENTS, MAX_DIM, MAX_ROUNDS, Instance
from mechanisms.market import checked_market
from properties.fuzz.bids import Bidder
from properties.fuzz.realisations import Generator
from properties.fuzz.scope import Scope, bid_span, context_span, span, unit_of

Size = int | tuple[int, int]
Range = tuple[float, float]

_ENTRIES = st.sampled_from([0.0, 1.0]) | st.integers(0, 100).map(lambda cents: cents / 100)
_FROM_THE_FUZZER = st.sampled_from([False, False, False, True])
_RANDOMS = st.integers(0, 2**32).map(Random)


class BidPair(NamedTuple):
    """Two instances that differ only in that `agent` bids more in `high`."""

    low: Instance
    high: Instance
    agent: int


def contexts(dim: int, within: Range = (0, 1)) -> st.SearchStrategy[list[float]]:
    """One context, with entries in that range. Its corners and axes are common."""
    dim, (low, high) = span("dim", dim, MAX_DIM)[0], context_span(within)
    axes = st.integers(-1, dim - 1).map(lambda axis: [float(i == axis) for i in range(dim)])
    return st.one_of(
        st.lists(_ENTRIES, min_size=dim, max_size=dim),
        axes,
        st.lists(st.floats(0, 1, allow_subnormal=False), min_size=dim, max_size=dim),
    ).map(lambda unit: [min(high, low + (high - low) * entry) for entry in unit])


_context = contexts  # `contexts` also names a range below


def _bid(low: float, high: float, rivals: list[float]) -> st.SearchStrategy[float]:
    unit = unit_of(high)
    kinds = [
        st.integers(0, 100).map(lambda cents: (100 - cents) * unit / 100),
        st.floats(low, high),
        st.floats(0, 1).map(lambda share: high * (low / high) ** share),
    ]
    if rivals:
        factors = st.sampled_from([1, 1.1, 0.9, 1.001, 0.999])
        kinds.append(st.builds(lambda bid, by: bid * by, st.sampled_from(rivals), factors))
    return st.one_of(kinds).map(lambda bid: min(max(bid, low), high))


@st.composite
def bid_vectors(draw: st.DrawFn, agents: Size = (2, 8), bids: Range = (0.001, 1)) -> list[float]:
    """Bids of very different sizes, near bids and equal ones."""
    count, ends = draw(st.integers(*span("agents", agents, MAX_AGENTS))), bid_span(bids)
    if draw(_FROM_THE_FUZZER):
        return Bidder(draw(_RANDOMS), Scope(bids=ends)).bids(count)
    vector: list[float] = []
    for _ in range(count):
        vector.append(draw(_bid(*ends, vector.copy())))
    return vector


@st.composite
def realisations(
    draw: st.DrawFn,
    agents: Size = (2, 8),
    dim: Size = (1, 4),
    rounds: Size = (1, 60),
    *,
    contexts: Range = (0, 1),
    ad_contexts: bool = False,
    slots: int | None = None,
    slot_weights: Sequence[float] | None = None,
) -> tuple[list[Any], list[list[int]]]:
    """(contexts, clicks): a few contexts that repeat, and runs of clicks and of misses."""
    width = draw(st.integers(*span("agents", agents, MAX_AGENTS)))
    depth = draw(st.integers(*span("dim", dim, MAX_DIM)))
    length = draw(st.integers(*span("rounds", rounds, MAX_ROUNDS)))
    market = checked_market(slots, slot_weights)
    if draw(_FROM_THE_FUZZER):
        sizes = (width, width), (depth, depth), (length, length)
        scope = Scope(
            *sizes, market=market, contexts=context_span(contexts), ad_contexts=ad_contexts
        )
        drawn = Generator(draw(_RANDOMS), scope).draw(length, length)
        return drawn.contexts.tolist(), drawn.clicks.tolist()
    context: st.SearchStrategy[Any] = _context(depth, contexts)
    if ad_contexts:
        context = st.lists(context, min_size=width, max_size=width)
    pool = st.sampled_from(draw(st.lists(context, min_size=1, max_size=5)))
    levels, base = market.levels, len(market.levels)
    row = st.integers(0, base**width - 1).map(
        lambda code: [levels[code // base**a % base] for a in range(width)]
    )
    # Stretches that repeat a short pattern, so that a long run costs Hypothesis few choices.
    pattern = st.lists(st.tuples(pool, row), min_size=1, max_size=4)
    stretches = draw(st.lists(st.tuples(pattern, st.integers(1, length)), min_size=1, max_size=12))
    cycle = [own[now % len(own)] for own, count in stretches for now in range(count)]
    played = [cycle[now % len(cycle)] for now in range(length)]
    return [context for context, _ in played], [clicks for _, clicks in played]


@st.composite
def instances(
    draw: st.DrawFn,
    agents: Size = (2, 8),
    dim: Size = (1, 4),
    rounds: Size = (1, 60),
    bids: Range = (0.001, 1),
    *,
    contexts: Range = (0, 1),
    ad_contexts: bool = False,
    slots: int | None = None,
    slot_weights: Sequence[float] | None = None,
    reverse: bool = False,
    pay_per_impression: bool = False,
) -> Instance:
    """Bids and a realisation. The keywords are those of `audit`."""
    market = checked_market(slots, slot_weights, reverse, pay_per_impression, bid_span(bids)[1])
    vector = draw(bid_vectors(agents, bids))
    drawn = realisations(
        len(vector),
        dim,
        rounds,
        contexts=contexts,
        ad_contexts=ad_contexts,
        slot_weights=market.slot_weights,
    )
    return Instance(vector, *draw(drawn), market=market)


@st.composite
def bid_pairs(
    draw: st.DrawFn,
    agents: Size = (2, 8),
    dim: Size = (1, 4),
    rounds: Size = (1, 60),
    bids: Range = (0.001, 1),
    *,
    contexts: Range = (0, 1),
    ad_contexts: bool = False,
    slots: int | None = None,
    slot_weights: Sequence[float] | None = None,
    reverse: bool = False,
    pay_per_impression: bool = False,
) -> BidPair:
    """One realisation under a lower and a strictly higher bid of one agent."""
    instance = draw(
        instances(
            agents,
            dim,
            rounds,
            bids,
            contexts=contexts,
            ad_contexts=ad_contexts,
            slots=slots,
            slot_weights=slot_weights,
            reverse=reverse,
            pay_per_impression=pay_per_impression,
        )
    )
    agent = draw(st.integers(0, instance.agents - 1))
    own, (least, most) = float(instance.bids[agent]), bid_span(bids)
    other = draw(_bid(least, most, instance.bids.tolist()))
    low, high = sorted((own, other if other != own else most if own < most else least))
    return BidPair(instance.with_bid(agent, low), instance.with_bid(agent, high), agent)
