"""A dropped optimal arm and its certificate, in words."""

import math
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

from mechanisms.protocol import Mechanism
from properties.optimal_arm import Certificate, derive, stated
from properties.solver.drop_simulation import tables
from properties.verdicts import Counterexample
from properties.wording import table, vector

_MOST = 8  # entries of a list or a table that are shown


def explain(mechanism: Mechanism, counterexample: Counterexample) -> str:
    """`counterexample` comes from the search or from `optimal_arm.check`."""
    found = counterexample
    certificate = stated(found) or derive(mechanism, found.instance, found.agent, found.round)
    if certificate is None:
        return f"The rule does not drop an optimal agent {found.agent} in round {found.round}."
    context = tables(found.instance)[0][certificate.best_on]
    chance, loss = _power(certificate.log10_probability), f"{certificate.regret_per_round:.4g}"
    rounds = found.round + 1
    opening = (
        f"Agent {found.agent} is dropped in round {found.round}, although on the context "
        f"{vector(context)} its bid × click rate beats every other by {certificate.gap:.4g}."
    )
    argument = (
        f"That leaves agent{'s' * (len(certificate.remaining) > 1)} "
        f"{_listed(certificate.remaining)}, and even the best choice among those left loses {loss} "
        f"a round in expectation. The contexts and clicks seen until then have probability "
        f"{chance}. As a dropped agent never returns, the expected regret after T rounds is at "
        f"least {chance} × {loss} × (T − {rounds}), which is linear in T."
    )
    blocks = [_wrapped(opening), _table(found, certificate), _wrapped(argument)]
    if simulation := found.extra.get("simulation"):
        blocks.append(_simulated(found, simulation))
    return "\n\n".join(blocks)


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 96, break_on_hyphens=False)


def _listed(numbers: Iterable[float]) -> str:
    words = [f"{number:.4g}" for number in numbers]
    return ", ".join(words if len(words) <= _MOST else [*words[: _MOST - 1], "…", words[-1]])


def _power(log10: float) -> str:
    """10^log10, rounded down. It is often too small for a float."""
    exponent = math.floor(log10)
    digits = math.floor(10 ** (log10 - exponent + 1)) / 10
    return f"{digits * 10**exponent:.2g}" if exponent > -4 else f"{digits}e{exponent}"


def _table(found: Counterexample, certificate: Certificate) -> str:
    support, chances, rates = tables(found.instance)
    bids = found.instance.bids
    places = sorted({certificate.best_on, *range(min(len(support), 3))})
    agents = sorted({found.agent, certificate.remaining[0], *range(min(len(bids), _MOST))})
    rows = [
        ["", "bid", *(f"rate on {vector(support[place])}" for place in places), ""],
        ["chance", "", *(f"{chances[place]:.4g}" for place in places), ""],
    ]
    for agent in agents:
        numbers = [bids[agent], *rates[places, agent]]
        fate = "" if agent in certificate.remaining else "dropped"
        rows.append([f"agent {agent}", *(f"{number:.4g}" for number in numbers), fate])
    cut = len(agents) < len(bids) or len(places) < len(support)
    return table(rows) + "\n  The file has the rest." * cut


def _simulated(found: Counterexample, simulation: Mapping[str, Any]) -> str:
    low, high = simulation["interval"]
    frequency = (
        f"In {simulation['dropped']} of {simulation['runs']} seeded runs of this world, agent "
        f"{found.agent} is dropped within {simulation['within']:,} rounds (95% interval "
        f"{low:.1%} to {high:.1%}), and in {simulation['as_early']} by round {found.round}. "
        f"The mean regret of {simulation['regret_runs']} more runs:"
    )
    lines = [
        f"  after {int(rounds):>7,} rounds   {regret:>9,.1f}   {regret / int(rounds):.4f} a round"
        for rounds, regret in simulation["regret"].items()
    ]
    return "\n".join([_wrapped(frequency), "", *lines])
