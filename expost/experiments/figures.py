"""The paper's three figures, with confidence bands."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

from expost.experiments import design
from expost.experiments.intervals import FEWEST_WORLDS, Estimate, mean
from expost.experiments.summary import Summary, Trials, curves
from expost.plots import drawing
from expost.plots.drawing import GREY, PALETTE

NAMES = ("experiment-regret.png", "experiment-zoom.png", "experiment-batches.png")

# Each rule's name in the legend, colour and dashes. The repair lies on top of the printed rule.
_LINES: dict[str, tuple[str, str, Any]] = {
    design.TURNS: ("Taking turns throughout", GREY, "--"),
    design.M_REG: ("M-Reg (our reconstruction)", PALETTE[1], "-."),
    design.ELINUCB: ("M-ELinUCB-SB", PALETTE[0], "-"),
    design.REPAIR: ("M-ELinUCB-SB, repaired", PALETTE[6], (0, (1, 2.5))),
    design.SUPLINUCB: ("M-SupLinUCB-S, theorem's α", PALETTE[2], "-"),
    design.SUPLINUCB_1: ("M-SupLinUCB-S, α = 1", PALETTE[4], "--"),
    design.EXPLORE_FIRST: ("Explore-first", PALETTE[1], ":"),
    design.ANCHORED: ("M-Anchored-LinUCB (ours)", PALETTE[5], "-"),
}
_ADDED = [(colour, dashes) for dashes in ("-", "--", ":") for colour in (PALETTE[3], PALETTE[6])]
_REGRET = "Regret (expected click value lost, in bid units)"


def write_figures(out: Path, summary: Summary, trials: Trials) -> list[Path]:
    styles = zip(summary.added, cycle(_ADDED))
    lines = _LINES | {rule: (rule, *style) for rule, style in styles if rule not in _LINES}
    everything, zoom, batches = paths = [out / name for name in NAMES]
    _over_rounds(everything, "Regret against rounds", lines, {"": trials}, summary)
    del lines[design.TURNS]
    twins = {rule: trials[design.unresampled(rule)] for rule in design.RESAMPLED}
    panels = {
        "The mechanisms, with resampling": trials,
        "The same rules, without resampling": {**trials, **twins},
    }
    _over_rounds(zoom, "Regret against rounds, close up", lines, panels, summary)
    _over_batches(batches, summary, trials)
    return paths


def _over_rounds(
    path: Path, heading: str, lines: dict[str, Any], panels: dict[str, Trials], summary: Summary
) -> None:
    settings = summary.settings
    with drawing.canvas(6 + 2 * len(panels), 4.6 + len(lines) / 8) as figure:
        gap = {"wspace": 0.08}
        row = figure.subplots(1, len(panels), sharey=True, squeeze=False, gridspec_kw=gap)[0]
        for axes, (title, trials) in zip(row, panels.items(), strict=True):
            for rule, (_, colour, dashes) in lines.items():
                points = [mean(regrets) for regrets in curves(trials[rule])]
                band = rule != design.REPAIR  # it would only darken the printed rule's
                _draw(axes, settings.checkpoints, points, band, color=colour, linestyle=dashes)
            axes.set(xlabel="Rounds", xlim=(0, settings.rounds))
            axes.set_title(title, fontsize=10)
            axes.locator_params(axis="x", nbins=4, integer=True)
            axes.xaxis.set_major_formatter(_plain_number)
        for axes in row:  # only now, since fixing a limit stops the shared axis from growing
            _finish(axes)
        row[0].set_ylabel(_REGRET, fontsize=9)
        figure.suptitle(f"{heading}\n{_scope(summary)}", fontsize=11)
        # Named afterwards, because Matplotlib leaves out a label that starts with an underscore.
        blanks = ["rule"] * len(lines)
        legend = figure.legend(row[0].lines, blanks, loc="outside lower center", ncols=2)
        for text, (name, _, _) in zip(legend.get_texts(), lines.values(), strict=True):
            text.set_text(name if len(name) <= 44 else f"{name[:15]}…{name[-28:]}")
    drawing.save(figure, path)


def _over_batches(path: Path, summary: Summary, trials: Trials) -> None:
    settings = summary.settings
    names = [design.batched(size) for size in design.BATCH_SIZES]
    with drawing.canvas(10, 4.4) as figure:
        panels = figure.subplots(1, len(settings.horizons), squeeze=False)[0]
        for axes, rounds in zip(panels, settings.horizons, strict=True):
            point = settings.checkpoints.index(rounds)
            for rules, style in (
                (names, {"color": PALETTE[0], "marker": "o"}),
                (map(design.unresampled, names), {"color": PALETTE[1], "marker": "x", "ls": "--"}),
            ):
                points = [mean(curves(trials[rule])[point]) for rule in rules]
                _draw(axes, design.BATCH_SIZES, points, True, markersize=4, **style)
            axes.set(xlabel="Batch size (rounds)", xticks=[1, *design.BATCH_SIZES[3:]])
            axes.set_title(f"After {rounds:,} rounds", fontsize=10)
            _finish(axes)
        panels[0].set_ylabel(_REGRET, fontsize=9)
        figure.suptitle(f"Regret against batch size\n{_scope(summary)}", fontsize=11)
        labels = ["M-ELinUCB-SB", "ELinUCB-SB, without resampling"]
        figure.legend(panels[0].lines, labels, loc="outside lower center", ncols=2)
    drawing.save(figure, path)


def _draw(axes: Any, xs: Sequence[int], points: list[Estimate], band: bool, **style: Any) -> None:
    axes.plot(xs, [point.value for point in points], linewidth=1.8, **style)
    if band and points[0].low is not None:
        low, high = [point.low for point in points], [point.high for point in points]
        axes.fill_between(xs, low, high, color=style["color"], alpha=0.15, linewidth=0)


def _finish(axes: Any) -> None:
    axes.set_ylim(bottom=0)
    axes.yaxis.set_major_formatter(_plain_number)
    axes.grid()


def _plain_number(value: float, _: float) -> str:
    return f"{value:,.10g}"


def _scope(summary: Summary) -> str:
    worlds = summary.settings.iterations
    bands = "with 95% bands" if worlds >= FEWEST_WORLDS else "too few for bands"
    return f"Mean of {worlds:,} random world{'s' * (worlds > 1)}, {bands}"
