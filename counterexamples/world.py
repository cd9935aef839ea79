"""A counterexample in expectation over clicks, in tables: its world, and what each bid gets."""

from mechanisms.protocol import Mechanism
from properties import traffic
from properties.definition import Property
from properties.exact import MOST_ROUNDS
from properties.verdicts import Counterexample
from properties.wording import counted, exact, table, vector, who

_MOST_CONTEXTS, _MOST_AGENTS = 6, 5
_SEEDS = 200


def in_its_world(mechanism: Mechanism, property: Property, case: Counterexample) -> list[str]:
    return [_world(case), _outcomes(mechanism, property, case)]


def _world(case: Counterexample) -> str:
    instance = case.instance
    world, support, chances = traffic.parts(instance)
    rivals = [agent for agent in range(instance.agents) if agent != case.agent]
    agents = sorted([case.agent, *rivals[: _MOST_AGENTS - 1]])
    rates = world.rates(support).clip(0, 1)
    heading = "its context" if instance.ad_contexts else "context"
    rows = [[heading, "chance", *(who(instance, agent) for agent in agents)]]
    for row in (-chances).argsort(kind="stable")[:_MOST_CONTEXTS]:
        context = support[row, case.agent] if instance.ad_contexts else support[row]
        rows.append([vector(context), *(f"{x:.3g}" for x in (chances[row], *rates[row, agents]))])
    whole = len(support) <= _MOST_CONTEXTS and instance.agents <= _MOST_AGENTS
    part = "" if whole else f" (in part: it has {counted(len(support), 'context')})"
    return f"Each round draws a context, with these click rates{part}:\n\n{table(rows)}"


def _outcomes(mechanism: Mechanism, property: Property, case: Counterexample) -> str:
    """Under self-resampling only the clicks are given, since a few rebates would swamp the rest."""
    mean = case.expectation
    assert mean
    trees = property.trees(mechanism, case, MOST_ROUNDS) if mean.exact else None
    how = "in expectation"
    if trees is None:
        seeds = range(mean.first, mean.first + min(_SEEDS, mean.count))
        pairs = [property.runs(mechanism, case, seed) for seed in seeds]
        trees = [[(1 / len(seeds), run) for run in own] for own in zip(*pairs, strict=True)]
        how = f"on average over {counted(len(seeds), 'draw')}"
    market = case.instance.market
    columns = {"clicks": "clicked"}
    if property.priced and mechanism.delta is None:
        columns |= {"is paid" if market.reverse else "pays": "payment", "utility": "utility"}
    rows = [["ask" if market.reverse else "bid", *columns]]
    for bids, tree in zip(case.bid_vectors(), trees, strict=True):
        account = property.expected(case, tree)
        totals = (getattr(account, field).sum() + 0.0 for field in columns.values())
        rows.append([exact(bids[case.agent]), *(f"{total:.6g}" for total in totals)])
    return f"What {who(case.instance, case.agent)} gets, {how}:\n\n{table(rows)}"
