"""A counterexample as a picture: both runs, the agent's running total, and its curve."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from counterexamples.wording import exact, who
from expost import drawing
from mechanisms.errors import InputError
from mechanisms.instance import Floats
from mechanisms.play import play
from mechanisms.protocol import Mechanism, title
from mechanisms.run import NO_AD, Run
from properties import epic, epir, monotonicity
from properties.catalogue import PROPERTIES
from properties.curve import Allocation
from properties.verdicts import Counterexample
from properties.workers.worker import Limits, Worker

_COLOURS = drawing.PALETTE[:2]
_MEAN_ROUNDS = 400_000  # the work spent on averaging over a rule's coins


@dataclass(frozen=True)
class _Traces:
    """`runs` are one draw. `totals` and `curve` are means over `seeds` seeds, if that exceeds 1."""

    runs: tuple[Run, ...]
    totals: list[Floats]
    curve: Floats
    seeds: int


def check_plot(path: Path) -> None:
    """Refuse before any work, if the picture could not be drawn."""
    drawing.require()
    drawing.file_format(path)


def draw(mechanism: Mechanism, case: Counterexample, path: Path, limits: Limits) -> None:
    if case.property not in PROPERTIES:
        raise InputError(f"--plot draws {', '.join(PROPERTIES)}. Leave it out for this file.")
    case = case.cut(case.round) if case.property == monotonicity.NAME else case
    with Worker(mechanism.name, mechanism, limits) as worker:
        traces = worker.call(_trace, case)
    with drawing.canvas(10, 6.2) as figure:
        names = [f"run {index}" for index in range(len(traces.runs))]
        bottom = ["totals", "curve" if len(traces.curve) else "totals"]
        layout: Any = [*([name, name] for name in names), bottom]
        axes = figure.subplot_mosaic(layout, height_ratios=[1] * len(names) + [2.2])
        for name, run, colour in zip(names, traces.runs, _COLOURS, strict=False):
            _timeline(axes[name], case, run, colour, traces)
        _totals(axes["totals"], case, traces)
        if len(traces.curve):
            _curve(axes["curve"], case, traces)
        name = title(mechanism.name, mechanism.parameters, mechanism.resample)
        inside = mechanism.delta is not None and case.property != epir.NAME
        figure.suptitle(f"{name}: {case.property} violated" + ", drawn without resampling" * inside)
        drawing.save(figure, path)


def _trace(mechanism: Mechanism, case: Counterexample) -> _Traces:
    instance, agent, other = case.instance, case.agent, case.other_bid()
    if other is None:
        run = play(mechanism, instance, case.seed or 0)
        assert run.prices is not None
        utility = np.cumsum(run.clicks_of(agent) * (run.bids[agent] - run.prices))
        return _Traces((run,), [utility], np.empty((0, 2)), 1)
    rule = mechanism.inner
    own = float(instance.bids[agent])
    allocation = Allocation(rule, instance, agent)
    first = case.expectation.first if case.expectation else 0
    count = max(16, min(400, _MEAN_ROUNDS // (40 * instance.rounds))) if rule.has_coins else 1
    seeds = range(first, first + count)
    pairs = [monotonicity.runs(rule, case, seed) for seed in seeds]
    totals = [np.mean([p[i].clicks_of(agent).cumsum() for p in pairs], axis=0) for i in (0, 1)]
    low, high = sorted((own, other))
    start, end = max(low - (high - low), low / 2), min(1.0, high + (high - low))
    if rule.has_coins:
        bids = sorted({low, high, *np.linspace(start, end, 30).tolist()})
        curve = [(bid, float(np.mean([allocation.clicks(bid, s) for s in seeds]))) for bid in bids]
    else:
        spans = (start, low), (low, high), (high, end)
        curve = sorted({(b, float(c)) for span in spans for b, c in allocation.steps(*span)})
    differing = (pair for pair in pairs if (pair[0].shown != pair[1].shown).any())
    return _Traces(next(differing, pairs[0]), totals, np.array(curve), count)


def _bid_label(case: Counterexample, run: Run) -> str:
    bid = exact(run.bids[case.agent])
    if case.property != epic.NAME:
        return f"bid {bid}"
    return f"truth {bid}" if run.bids[case.agent] != case.misreport else f"lie {bid}"


def _timeline(axes: Any, case: Counterexample, run: Run, colour: str, traces: _Traces) -> None:
    instance = case.instance
    rows = sorted({case.agent, *(w for other in traces.runs for w in other.shown.tolist())})
    heights, rounds = np.searchsorted(rows, run.shown), np.arange(instance.rounds)
    size = 60 if instance.rounds <= 60 else 14
    for mine, ink in (False, drawing.GREY), (True, colour):
        for clicked in True, False:
            chosen = ((run.shown == case.agent) == mine) & (run.clicked == clicked)
            fill = ink if clicked else "white"
            axes.scatter(rounds[chosen], heights[chosen], size, fill, edgecolors=ink, zorder=3)
    for now in np.flatnonzero(traces.runs[0].shown != traces.runs[-1].shown):
        axes.axvspan(now - 0.5, now + 0.5, color="#FDF0C8", linewidth=0)
    step = 1 + len(rows) // 7
    shown = [i for i, row in enumerate(rows) if row == case.agent or row == NO_AD or i % step == 0]
    axes.set_yticks(shown, [who(instance, rows[index]) for index in shown], fontsize=8)
    axes.set(xlim=(-0.6, instance.rounds - 0.4), ylim=(len(rows) - 0.4, -0.6))
    axes.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    key = "filled if clicked" + ", shaded where the runs differ" * (len(traces.runs) > 1)
    coins = ", on one seed" * (traces.seeds > 1)
    axes.set_title(
        f"Winners by round at {_bid_label(case, run)}{coins} ({key})", loc="left", size=10
    )


def _totals(axes: Any, case: Counterexample, traces: _Traces) -> None:
    edges = np.arange(case.instance.rounds + 1) - 0.5
    for run, total, colour, style in zip(traces.runs, traces.totals, _COLOURS, "-:", strict=False):
        label = _bid_label(case, run)
        axes.stairs(total, edges, baseline=None, color=colour, ls=style, lw=2.5, label=label)
    what = "utility" if case.property == epir.NAME else "clicks"
    mean = f", mean of {traces.seeds} seeds" * (traces.seeds > 1)
    axes.set(xlabel="round", ylabel=f"{what} so far{mean}")
    axes.set_title(f"The {what} of {who(case.instance, case.agent)}", loc="left", size=10)
    axes.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    axes.yaxis.get_major_locator().set_params(integer=what == "clicks" and traces.seeds == 1)
    axes.legend()


def _curve(axes: Any, case: Counterexample, traces: _Traces) -> None:
    bids, clicks = traces.curve.T
    axes.plot(bids, clicks, color="black", drawstyle="default" if traces.seeds > 1 else "steps-mid")
    ends = sorted(
        (run.bids[case.agent], t[-1]) for run, t in zip(traces.runs, traces.totals, strict=True)
    )
    if ends[1][1] < ends[0][1]:
        best = np.maximum.accumulate(clicks)
        axes.fill_between(bids, clicks, best, color=_COLOURS[1], alpha=0.2, lw=0, label="the dip")
    for run, total, colour in zip(traces.runs, traces.totals, _COLOURS, strict=True):
        axes.plot(run.bids[case.agent], total[-1], "o", color=colour, label=_bid_label(case, run))
    axes.set(xlabel="its bid", ylabel=f"clicks up to round {case.instance.rounds - 1}")
    axes.set_title("Its clicks against its bid", loc="left", size=10)
    axes.yaxis.get_major_locator().set_params(integer=traces.seeds == 1)
    axes.margins(y=0.25)
    axes.legend()
