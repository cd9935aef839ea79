"""Hypothesis strategies for contexts, clicks, bids and instances. Sizes are inclusive ranges."""

from typing import NamedTuple

from hypothesis import strategies as st

from mechanisms.instance import MAX_AGENTS, MAX_DIM, MAX_ROUNDS, Instance
from properties.fuzz.scope import bid_span, span

Size = int | tuple[int, int]
Bids = tuple[float, float]

_ENTRIES = st.sampled_from([0.0, 1.0]) | st.integers(0, 100).map(lambda cents: cents / 100)


class BidPair(NamedTuple):
    """Two instances that differ only in that `agent` bids more in `high`."""

    low: Instance
    high: Instance
    agent: int


def contexts(dim: int) -> st.SearchStrategy[list[float]]:
    """One context in [0, 1]^dim. Axis and zero contexts are common."""
    dim = span("dim", dim, MAX_DIM)[0]
    axes = st.integers(-1, dim - 1).map(lambda axis: [float(i == axis) for i in range(dim)])
    return st.one_of(
        st.lists(_ENTRIES, min_size=dim, max_size=dim),
        axes,
        st.lists(st.floats(0, 1, allow_subnormal=False), min_size=dim, max_size=dim),
    )


def _bid(low: float, high: float, rivals: list[float]) -> st.SearchStrategy[float]:
    kinds = [
        st.integers(0, 100).map(lambda cents: 1 - cents / 100),
        st.floats(low, high),
        st.floats(0, 1).map(lambda share: high * (low / high) ** share),
    ]
    if rivals:
        factors = st.sampled_from([1, 1.1, 0.9, 1.001, 0.999])
        kinds.append(st.builds(lambda bid, by: bid * by, st.sampled_from(rivals), factors))
    return st.one_of(kinds).map(lambda bid: min(max(bid, low), high))


@st.composite
def bid_vectors(draw: st.DrawFn, agents: Size = (2, 8), bids: Bids = (0.001, 1)) -> list[float]:
    """Bids of very different sizes, near bids and equal ones."""
    vector: list[float] = []
    for _ in range(draw(st.integers(*span("agents", agents, MAX_AGENTS)))):
        vector.append(draw(_bid(*bid_span(bids), vector.copy())))
    return vector


@st.composite
def realisations(
    draw: st.DrawFn, agents: Size = (2, 8), dim: Size = (1, 4), rounds: Size = (1, 60)
) -> tuple[list[list[float]], list[list[int]]]:
    """(contexts, clicks): a few contexts that repeat, and runs of clicks and of misses."""
    width = draw(st.integers(*span("agents", agents, MAX_AGENTS)))
    context = contexts(draw(st.integers(*span("dim", dim, MAX_DIM))))
    length = draw(st.integers(*span("rounds", rounds, MAX_ROUNDS)))
    pool = st.sampled_from(draw(st.lists(context, min_size=1, max_size=5)))
    row = st.integers(0, 2**width - 1).map(lambda bits: [bits >> a & 1 for a in range(width)])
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
    bids: Bids = (0.001, 1),
) -> Instance:
    """Bids and a realisation."""
    vector = draw(bid_vectors(agents, bids))
    return Instance(vector, *draw(realisations(len(vector), dim, rounds)))


@st.composite
def bid_pairs(
    draw: st.DrawFn,
    agents: Size = (2, 8),
    dim: Size = (1, 4),
    rounds: Size = (1, 60),
    bids: Bids = (0.001, 1),
) -> BidPair:
    """One realisation under a lower and a strictly higher bid of one agent."""
    instance = draw(instances(agents, dim, rounds, bids))
    agent = draw(st.integers(0, instance.agents - 1))
    own, (least, most) = float(instance.bids[agent]), bid_span(bids)
    other = draw(_bid(least, most, instance.bids.tolist()))
    low, high = sorted((own, other if other != own else most if own < most else least))
    return BidPair(instance.with_bid(agent, low), instance.with_bid(agent, high), agent)
