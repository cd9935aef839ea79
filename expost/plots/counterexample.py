"""A counterexample as a picture: both runs, the agent's running total, and its curve."""

import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from math import inf
from pathlib import Path
from typing import Any

import numpy as np

from expost.plots import drawing
from mechanisms.errors import InputError
from mechanisms.instance import Floats
from mechanisms.journal import Stopped
from mechanisms.play import as_built
from mechanisms.protocol import Mechanism, title
from mechanisms.run import NO_AD, Run
from properties.catalogue import PROPERTIES
from properties.curve import Allocation
from properties.definition import Property
from properties.traffic import Draw
from properties.verdicts import Counterexample
from properties.wording import exact, who
from properties.workers.launcher import call_once
from properties.workers.worker import Limits

_COLOURS = drawing.PALETTE[:2]
_MEAN_ROUNDS = 400_000  # the work spent on averaging over a rule's coins
_FEWEST_SEEDS, _PAIRS_SECONDS = 16, 0.3  # the curve takes 16 times as long as these pairs of runs


@dataclass(frozen=True)
class _Traces:
    """`runs` are one draw. The running `totals` of `what`, and the `curve` of clicks against bids,
    are means over `seeds` seeds."""

    runs: tuple[Run, ...]
    what: str
    totals: list[Floats]
    curve: dict[float, float]
    seeds: int


def check_plot(path: Path) -> None:
    """Refuse before any work, if the picture could not be drawn."""
    drawing.require()
    drawing.file_format(path)


def draw(
    mechanism: Mechanism, case: Counterexample, path: Path, limits: Limits, seconds: float = inf
) -> None:
    """After `seconds` it leaves out the curve, or raises Stopped if it has not even the runs."""
    if case.property not in PROPERTIES:
        raise InputError(f"--plot draws {', '.join(PROPERTIES)}. Leave it out for this file.")
    property = PROPERTIES[case.property]
    case = case if property.over == "whole" else case.cut(case.round)
    traces = call_once(mechanism, limits, _trace, property, case, stop_after=seconds)
    with drawing.canvas(10, 6.2) as figure:
        names = [f"run {index}" for index in range(len(traces.runs))]
        bottom = ["totals", "curve" if traces.curve else "totals"]
        layout: Any = [*([name, name] for name in names), bottom]
        axes = figure.subplot_mosaic(layout, height_ratios=[1] * len(names) + [2.2])
        for name, run, colour in zip(names, traces.runs, _COLOURS, strict=False):
            _timeline(axes[name], case, run, colour, traces)
        _totals(axes["totals"], case, traces)
        if traces.curve:
            _curve(axes["curve"], case, traces)
        name = title(mechanism.name, mechanism.parameters, mechanism.resample)
        inside = ", drawn without resampling" if mechanism.delta and case.expectation else ""
        figure.suptitle(f"{name}: {case.property} violated{inside}")
        drawing.save(figure, path)


def _total(property: Property, case: Counterexample, run: Run, what: str) -> Floats:
    account = property.account(case, run)
    return np.cumsum(account.clicked if what == "clicks" else account.utility, dtype=np.float64)


def _trace(mechanism: Mechanism, property: Property, case: Counterexample) -> _Traces:
    instance, other, mean = case.instance, case.other_bid(), case.expectation
    rule = as_built(mechanism.inner if mean else mechanism, instance)
    what = "utility" if property.priced and rule.delta == mechanism.delta else "clicks"
    first = mean.first if mean else case.seed or 0
    averaged = mean and (rule.has_coins or property.ex_post)
    count = max(_FEWEST_SEEDS, min(400, _MEAN_ROUNDS // (40 * instance.rounds))) if averaged else 1
    pairs, started = [], time.process_time()
    for seed in range(first, first + count):
        pairs.append(property.runs(rule, case, seed))
        if len(pairs) >= _FEWEST_SEEDS and time.process_time() - started > _PAIRS_SECONDS:
            break
    count = len(pairs)
    seeds = range(first, first + count)
    sums = [[_total(property, case, run, what) for run in both] for both in pairs]
    totals = list(np.mean(sums, axis=0))
    if other is None:
        return _Traces(pairs[0], what, totals, {}, count)
    allocation = Allocation(rule, instance, case.agent)
    low, high = sorted((float(instance.bids[case.agent]), other))
    start, end = max(low - (high - low), low / 2), min(_highest(case), high + (high - low))
    curve: dict[float, float] = {}
    draws = cache(partial(Draw, rule, instance))

    def clicks(bid: float, seed: int) -> float:
        if property.ex_post is None:
            return allocation.clicks(bid, seed)
        bids = np.where(np.arange(instance.agents) == case.agent, bid, instance.bids)
        return float(draws(seed).totals(bids)[0, case.agent])

    with suppress(Stopped):
        if rule.has_coins or property.ex_post:
            bids = {low, high, *np.linspace(start, end, 30).tolist()}
            curve = {b: float(np.mean([clicks(b, s) for s in seeds])) for b in bids}
        else:
            spans = (start, low), (low, high), (high, end)
            curve = {bid: clicks for span in spans for bid, clicks in allocation.steps(*span)}
    differing = (pair for pair in pairs if pair[0].differs(pair[1]).any())
    return _Traces(next(differing, pairs[0]), what, totals, curve, count)


def _highest(case: Counterexample) -> float:
    """The rule may not have been written for a higher bid."""
    return max(1.0, case.highest_bid())


def _bid_label(case: Counterexample, run: Run) -> str:
    bid = exact(run.bids[case.agent])
    if case.misreport is None:
        return f"{'ask' if case.instance.market.reverse else 'bid'} {bid}"
    return f"truth {bid}" if run.bids[case.agent] != case.misreport else f"lie {bid}"


def _timeline(axes: Any, case: Counterexample, run: Run, colour: str, traces: _Traces) -> None:
    instance = case.instance
    rows = sorted({case.agent, *(w for other in traces.runs for w in other.shown.ravel().tolist())})
    heights: Any = np.searchsorted(rows, run.shown)
    rounds, slots = np.indices(run.shown.shape)[0], instance.market.slots > 1
    size = (150 if slots else 60) if instance.rounds <= 60 else 14
    for mine, ink in (False, drawing.GREY), (True, colour):
        for clicked in True, False:
            chosen = ((run.shown == case.agent) == mine) & (run.clicked == clicked)
            fill = ink if clicked else "white"
            axes.scatter(rounds[chosen], heights[chosen], size, fill, edgecolors=ink, zorder=3)
    numbered = slots and instance.rounds <= 60
    for now, slot in np.ndindex(run.shown.shape) if numbered else ():
        ink = "white" if run.clicked[now, slot] else "black"
        axes.text(
            now,
            heights[now, slot],
            slot + 1,
            color=ink,
            size=7,
            ha="center",
            va="center",
        )
    for now in np.flatnonzero(traces.runs[0].differs(traces.runs[-1])):
        axes.axvspan(now - 0.5, now + 0.5, color="#FDF0C8", linewidth=0)
    step = 1 + len(rows) // 7
    shown = [i for i, row in enumerate(rows) if row == case.agent or row == NO_AD or i % step == 0]
    axes.set_yticks(shown, [who(instance, rows[index]) for index in shown], fontsize=8)
    axes.set(xlim=(-0.6, instance.rounds - 0.4), ylim=(len(rows) - 0.4, -0.6))
    axes.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    key = "numbered by slot, filled if clicked" if numbered else "filled if clicked"
    if len(traces.runs) > 1:
        key += ", shaded where the runs differ"
    coins = ", on one seed" if traces.seeds > 1 else ""
    axes.set_title(
        f"Winners by round at {_bid_label(case, run)}{coins} ({key})", loc="left", size=10
    )


def _totals(axes: Any, case: Counterexample, traces: _Traces) -> None:
    rounds = case.instance.rounds
    edges = [-0.5, *range(rounds), rounds - 0.5]
    for run, total, colour, style in zip(traces.runs, traces.totals, _COLOURS, "-:", strict=False):
        label = _bid_label(case, run)
        axes.stairs([0, *total], edges, baseline=None, color=colour, ls=style, lw=2.5, label=label)
    mean = f", mean of {traces.seeds} seeds" if traces.seeds > 1 else ""
    axes.set(xlabel="round", ylabel=f"{traces.what} so far{mean}")
    axes.set_title(f"The {traces.what} of {who(case.instance, case.agent)}", loc="left", size=10)
    axes.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    axes.yaxis.get_major_locator().set_params(integer=traces.what == "clicks" and traces.seeds == 1)
    axes.legend()


def _curve(axes: Any, case: Counterexample, traces: _Traces) -> None:
    bids, clicks = np.array(sorted(traces.curve.items())).T
    axes.plot(bids, clicks, color="black")
    low, high = sorted(run.bids[case.agent] for run in traces.runs)
    way, noun = case.instance.market.direction, "ask" if case.instance.market.reverse else "bid"
    if way * traces.curve[high] < way * traces.curve[low]:
        best = np.maximum.accumulate(clicks[::way])[::way]
        label = f"the dip: clicks that a {'lower' if way > 0 else 'higher'} {noun} gets"
        axes.fill_between(bids, clicks, best, color=_COLOURS[1], alpha=0.2, lw=0, label=label)
        axes.legend(loc="upper right")
    for run, colour in zip(traces.runs, _COLOURS, strict=True):
        bid = run.bids[case.agent]
        point, side = (bid, traces.curve[bid]), "left" if bid == low else "right"
        axes.plot(*point, "o", color=colour)
        place = {"xytext": (0, 7 if bid == low else -15), "textcoords": "offset points", "ha": side}
        axes.annotate(_bid_label(case, run), point, color=colour, **place)
    margin = (np.ptp(clicks) or 2) / 2
    axes.set(xlabel=f"its {noun}", ylabel=f"clicks up to round {case.instance.rounds - 1}")
    axes.set_ylim(clicks.min() - margin / 2, clicks.max() + margin)
    axes.set_title(f"Its clicks against its {noun}", loc="left", size=10)
    axes.yaxis.get_major_locator().set_params(integer=traces.seeds == 1)
