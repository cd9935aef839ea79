"""A measurement as a picture: each agent's utility, or else its clicks, against its bid."""

import math
from pathlib import Path
from typing import Any

from expost.measuring.results import Agent, Measurement
from expost.measuring.words import bid_text, foremost, number, span
from expost.plots import drawing
from mechanisms.errors import InputError
from mechanisms.protocol import title
from properties.wording import counted, who

_MOST_PANELS = 36
_CURVE, _LIE = drawing.PALETTE[:2]


def draw(found: Measurement, path: Path) -> None:
    if not found.agents:
        raise InputError("Nothing was measured, so there is nothing to draw. Raise the budget.")
    agents, market = foremost(found, _MOST_PANELS), found.instance.market
    columns = len(agents) if len(agents) < 4 else max(2, math.ceil(math.sqrt(1.5 * len(agents))))
    rows = math.ceil(len(agents) / columns)
    with drawing.canvas(max(8, 3 * columns), 1.3 + 2.4 * rows + (rows == 1)) as figure:
        keys: dict[str, Any] = {}
        for index, agent in enumerate(agents, 1):
            axes = figure.add_subplot(rows, columns, index)
            _panel(axes, found, agent)
            if index > len(agents) - columns:
                axes.set_xlabel("its ask" if market.reverse else "its bid")
            keys |= {
                label: mark for mark, label in zip(*axes.get_legend_handles_labels(), strict=True)
            }
        figure.legend(keys.values(), list(keys), loc="outside lower center", ncols=len(keys))
        figure.supylabel(f"its expected {'utility' if found.priced else 'clicks'}", size=11)
        part = (
            f", the first {len(agents)} agents by gain" if len(agents) < len(found.agents) else ""
        )
        figure.suptitle(
            f"{title(found.rule, found.parameters, found.resample)}\n"
            f"{counted(found.instance.rounds, 'round')} in {found.source}{part}",
            size=11,
        )
        drawing.save(figure, path)


def _panel(axes: Any, found: Measurement, agent: Agent) -> None:
    bids = [point.bid for point in agent.curve]
    heights = {p.bid: p.utility if found.priced else p.clicks for p in agent.curve}
    bands = [p.utility_interval if found.priced else p.clicks_interval for p in agent.curve]
    if all(bands):
        ends = zip(*filter(None, bands), strict=True)
        axes.fill_between(bids, *ends, color=_CURVE, alpha=0.2, lw=0, label="95% band")
    label = f"mean of {counted(agent.curve_draws, 'draw')}"
    axes.plot(bids, list(heights.values()), ".-", color=_CURVE, markersize=3, lw=1.3, label=label)
    truth = "its cost" if found.instance.market.reverse else "its value"
    axes.axvline(agent.value, color="black", ls="--", lw=1, label=truth)
    if agent.fall:
        marked = [agent.fall.from_bid, agent.fall.to_bid]
        axes.plot(marked, [heights[bid] for bid in marked], "o:", color=_LIE, label="largest fall")
    elif agent.best_bid is not None:
        best = "its best ask" if found.instance.market.reverse else "its best bid"
        axes.plot(agent.best_bid, heights[agent.best_bid], "o", color=_LIE, label=best)
    peak, (bottom, top) = max(own or 0 for own in heights.values()), axes.get_ylim()
    if -50 * peak < bottom < -1.5 * peak:  # the ruin of a wild bid would flatten what matters
        axes.set_ylim(-1.5 * peak, min(top, 2 * peak))
    name = who(found.instance, agent.agent)
    axes.set_title(name + _finding(found, agent), loc="left", size=9, color=_ink(agent))
    axes.tick_params(labelsize=8)
    axes.grid(axis="y")


def _ink(agent: Agent) -> str:
    return "black" if agent.shown else drawing.GREY


def _finding(found: Measurement, agent: Agent) -> str:
    """What follows the agent's name, on two lines."""
    if fall := agent.fall:
        move = f" from {bid_text(fall.from_bid)} to {bid_text(fall.to_bid)}"
        change = f"loses {number(fall.clicks, 3)} clicks ({span(fall.interval)})"
    elif agent.best_bid is None or agent.best_bid == agent.value:
        return "\nno gain seen" if found.priced else "\nno fall seen"
    else:
        move = f" at {bid_text(agent.best_bid)}"
        change = f"gains {number(agent.gain, 3)} ({span(agent.interval)})"
    return f"{move}\n{change if agent.draws else 'no time for an estimate'}"
