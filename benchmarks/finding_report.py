"""The tables and the plot of `benchmarks.finding`."""

from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.rules import BROKEN, SOUND
from expost.plots import drawing

Rows = list[dict[str, Any]]
TOOLS = {"expost": "expost", "hypothesis": "Plain Hypothesis", "crosshair": "CrossHair backend"}
_BROKEN = {entry.name for entry in BROKEN}


def _of(rows: Rows, tool: str, rules: set[str] = _BROKEN) -> Rows:
    return [row for row in rows if row["tool"] == tool and row["rule"] in rules]


def _share(rows: Rows) -> str:
    found = sum(row["found"] for row in rows)
    return f"{found} of {len(rows)} ({found / len(rows):.0%})" if rows else "-"


def _median(rows: Rows, key: str, style: str = ".3g") -> str:
    values = [row[key] for row in rows if row["found"] and row.get(key)]
    return format(median(values), style) if values else "-"


def _table(lines: list[list[str]]) -> str:
    rule = ["---"] + ["--:"] * (len(lines[0]) - 1)
    return "\n".join(f"| {' | '.join(line)} |" for line in [lines[0], rule, *lines[1:]])


def tables(rows: Rows) -> str:
    caught = {row["rule"] for row in _of(rows, "hypothesis") if row["found"]}
    summary = [["Tool", "Attempts that found the fault", "Median seconds", "Median shrunk rounds"]]
    for tool, name in TOOLS.items():
        shared = _of(rows, tool, caught)
        sizes = _of(rows, "audit", caught) if tool == "expost" else shared
        seconds = format(median(r["seconds"] for r in shared), ".3g") if shared else "-"
        summary.append([name, _share(_of(rows, tool)), seconds, _median(sizes, "rounds", "g")])
    kinds = [
        ["Kind of fault", "`expost audit`, two cores", *(f"{n}, one core" for n in TOOLS.values())]
    ]
    for kind in dict.fromkeys(entry.kind for entry in BROKEN):
        names = {entry.name for entry in BROKEN if entry.kind == kind}
        cells = [_share(_of(rows, tool, names)).split(" (")[0] for tool in ("audit", *TOOLS)]
        kinds.append([kind, *cells])
    sound = _of(rows, "audit", {entry.name for entry in SOUND})
    verdicts = ", ".join(sorted({row["verdict"] for row in sound}))
    missed = [
        f"{row['rule']} (seed {row['seed']})" for row in _of(rows, "audit") if not row["found"]
    ]
    facts = [
        f"The medians are over the {len(caught)} rules that plain Hypothesis caught on some seed.",
        f"Median over those rules of its time over expost's: {speed_up(rows, caught):.0f}.",
        f"The whole audit found {_share(_of(rows, 'audit'))}. It missed: {', '.join(missed)}.",
        f"Sound rules accused: {_share(sound)}. Verdicts: {verdicts}.",
        f"CrossHair's solver chose {sum(r['by_solver'] for r in _of(rows, 'crosshair'))} finds.",
    ]
    return "\n\n".join([_table(summary), _table(kinds), "\n".join(facts)])


def speed_up(rows: Rows, rules: set[str]) -> float:
    """Each rule's times are medians over the seeds. A miss counts as the whole budget."""
    ratios = [
        median(row["seconds"] for row in theirs) / median(row["seconds"] for row in ours)
        for rule in rules
        if (ours := _of(rows, "expost", {rule})) and (theirs := _of(rows, "hypothesis", {rule}))
    ]
    return median(ratios) if ratios else float("nan")


def draw(rows: Rows, path: Path) -> None:
    with drawing.canvas() as figure:
        axes = figure.subplots()
        for tool, name in TOOLS.items():
            if own := _of(rows, tool):
                times = sorted(row["seconds"] for row in own if row["found"])
                shares = [100 * count / len(own) for count in [*range(len(times) + 1), len(times)]]
                axes.step([1e-4, *times, own[0]["budget"]], shares, where="post", label=name, lw=2)
        axes.set(xscale="log", xlim=(5e-4, rows[0]["budget"]), ylim=(0, 100))
        axes.set(xlabel="CPU seconds on one core", ylabel="attempts that have found the fault (%)")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set_title(f"{len(BROKEN)} broken rules, {len({r['seed'] for r in rows})} seeds each")
        axes.grid()
        axes.legend(loc="upper left")
        drawing.save(figure, path)
