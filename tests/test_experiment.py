"""The experiment as a user meets it: its files, its rules, resuming and its executors."""

import csv
import json
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest

from counterexamples.format import load_instance
from expost.experiments import figures, tables
from expost.experiments.command import experiment
from expost.experiments.design import Settings
from mechanisms.errors import InputError

RULE = """
import os

class Fixed:
    def __init__(self, bids, dim, horizon, agent=0):
        self.agent, self.round = agent, 0
    def choose(self, context):
        self.round += 1
        {}
    def observe(self, context, winner, click):
        pass
"""
SMALL = {"iterations": 3, "rounds": 20, "workers": 1}
WORDS = ("experiment", "--out", "out", "--iterations", 3, "--rounds", 20, "--workers", 1)
write_figures = figures.write_figures


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    """Drawing takes longer than the rest of a small experiment."""
    monkeypatch.setattr(figures, "write_figures", lambda *_: [])


def rule_file(line="return self.agent", name="mine.py"):
    Path(name).write_text(RULE.format(line))
    return f"{name}:Fixed"


def rows(name):
    with open(f"out/{name}", newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def results(summary):
    return summary.rows, summary.findings


def test_the_command_writes_tables_and_figures_that_hold_a_users_rule(cli, monkeypatch):
    saved = []
    save = figures.drawing.save
    monkeypatch.setattr(figures, "write_figures", write_figures)
    monkeypatch.setattr(
        figures.drawing, "save", lambda *given: (saved.append(given[0]), save(*given))
    )
    rule = rule_file("print('noise'); return self.agent", "_$^$.py")
    done = cli(*WORDS, "--iterations", 10, "--rule", rule, "--param", "agent=2", "--json")
    name, expected = f"{rule} (agent=2)", []
    for iteration in range(10):
        world, drawn = Settings(rounds=20).realisation(iteration)
        values = drawn.support[drawn.users] @ world.theta.T * drawn.bids
        expected.append((values.max(axis=1) - values[:, 2]).sum())
    assert done.status == 0 and "10 of 10 worlds" in done.err
    assert done.json["rows"][-1]["regret"]["value"] == pytest.approx(np.mean(expected))
    own = [float(row["regret"]) for row in rows("worlds.csv") if row["rule"] == name]
    assert own == pytest.approx(expected)
    for last in rows("results.csv")[-1], rows("curves.csv")[-1]:
        assert (last["rule"], last["rounds"]) == (name, "20")
        assert float(last["regret_low"]) < np.mean(expected) < float(last["regret_high"])
    assert all(Path("out", file).read_bytes().startswith(b"\x89PNG") for file in figures.NAMES)
    assert saved[0].legends[0].get_texts()[-1].get_text() == name
    assert saved[0].axes[0].lines[-1].get_ydata()[-1] == pytest.approx(np.mean(expected))
    assert all(axes.collections and axes.get_xlabel() for figure in saved for axes in figure.axes)


@pytest.mark.parametrize("name", ["=1+1", "+x", "-x", "@x", "\t=1", " =1"])
def test_a_name_that_looks_like_a_formula_stays_text(name):
    assert tables._encode([[name, "a;=1", -1.5]]) == f'"\'{name}","a;=1",-1.5\r\n'.encode()


def test_without_the_extras_it_finds_the_same_and_says_what_to_install(cli, monkeypatch):
    fast = experiment(iterations=3, rounds=300, workers=1)
    for module in "numba", "matplotlib", "expost.experiments.kernels":
        monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.delattr("expost.experiments.kernels", raising=False)
    done = cli(*WORDS, "--rounds", 300)
    assert done.status == 0 and "not the paper's 1,000,000 rounds" in done.out
    assert done.err.count("pip install numba") == 1 and "pip install matplotlib" in done.out
    assert [float(r["regret"]) for r in rows("results.csv")] == [r.regret.value for r in fast.rows]


def test_an_interrupted_run_leaves_no_process_and_resumes_to_the_same_result():
    def interrupt(what, share):
        if share > 0.5:
            raise KeyboardInterrupt

    before = set(psutil.Process().children())
    with pytest.raises(KeyboardInterrupt) as stopped:
        experiment("out", **SMALL, progress=interrupt)
    assert "resume" in stopped.value.__notes__[0]
    assert set(psutil.Process().children()) <= before
    kept = {path: path.stat().st_ino for path in Path("out/progress").glob("*/*.json")}
    resumed = experiment("out", **SMALL)
    assert len(kept) == 2 and all(path.stat().st_ino == inode for path, inode in kept.items())
    assert resumed.notes == ("Resumed from 2 saved results.",)
    assert results(resumed) == results(experiment(**SMALL))


def test_damaged_results_are_played_again_and_fresh_plays_all_again():
    first = experiment("out", **SMALL)
    cut, short, altered = sorted(Path("out/progress").glob("*/*.json"))
    cut.write_text(cut.read_text()[:100])
    short.write_text(short.read_text().replace('"regret": [', '"regret": [0, '))
    assert results(experiment("out", **SMALL)) == results(first)
    altered.write_text(cut.read_text())
    assert results(experiment("out", **SMALL, fresh=True)) == results(first)


@pytest.mark.parametrize("change", [{"seed": 1}, {"rounds": 21}])
def test_results_from_other_settings_are_kept_and_not_used(change):
    experiment("out", **SMALL)
    (note,) = experiment("out", **SMALL | change).notes
    assert "kept and not used" in note
    assert len(list(Path("out/progress").glob("*/*.json"))) == 6


def test_a_rule_is_played_again_after_an_edit_that_shows_only_late():
    def run(late):
        rule = rule_file(f"return {late} if self.round > 1100 else 0")
        summary = experiment("out", iterations=1, rounds=1200, rules=[rule])
        return summary[rule].regret.value, summary.notes

    (first, _), (again, unedited), (second, edited) = run(1), run(1), run(2)
    assert first == again != second
    assert "from 2 saved" in unedited[0] and "from 1 saved" in edited[0]


def test_a_rule_is_played_again_after_an_edit_to_its_data():
    rule, regrets = rule_file("return int(open('agent').read())"), set()
    for agent in "01":
        Path("agent").write_text(agent)
        regrets.add(experiment("out", **SMALL, rules=[rule])[rule].regret.value)
    assert len(regrets) == 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("return 0 if self.round < 9 else 1 // 0", "ZeroDivisionError"),
        ("return 7", "there are 7 agents"),
        ("os._exit(3)", "killed its process"),
        ("while True: pass", "did not return"),
        ("return os.urandom(1)[0] % 7", "not repeatable"),
    ],
)
def test_a_rule_that_misbehaves_is_reported_with_its_instance(cli, line, message):
    limit = ("--hang-seconds", 0.2) if "while" in line else ()
    done = cli(*WORDS, "--rule", rule_file(line), *limit, "--json")
    assert done.status == 2 and message in done.json["error"]
    assert load_instance(Path(done.json["saved"])).horizon == 20
    assert not Path("out/results.csv").exists()


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (("--iterations", 0), "from 1 to 5,000"),
        (("--rounds", 10**8), "from 1 to 10,000,000"),
        (("--seed", -1), "seed is -1"),
        (("--workers", 0), "workers is 0"),
        (("--param", "alpha=2"), "--rule"),
        (("--rule", "linucbb"), "Did you mean 'linucb'"),
        (("--out", os.devnull + "/x"), "Choose another folder"),
    ],
)
def test_bad_input_gets_its_remedy(cli, words, remedy):
    done = cli(*WORDS, *words)
    assert done.status == 2 and remedy in done.err and "Traceback" not in done.err


def dice(sides):
    class Dice:
        def __init__(self, bids, dim, horizon, rng):
            self.rng = rng

        def choose(self, context):
            return self.rng.integers(sides)

        def observe(self, context, winner, click):
            pass

    return Dice


def test_one_worker_two_workers_and_an_executor_agree_even_on_randomised_closures():
    given = SMALL | {"rules": [dice(2), dice(7)], "resample": 0.5}
    alone = experiment(**given)
    assert len({alone[name].regret for name in alone.added}) == 2
    assert experiment(**given | {"workers": 2}) == alone
    with ThreadPoolExecutor(1) as executor:
        assert experiment(**given, executor=executor) == alone
    with pytest.raises(InputError, match="Executor"):
        experiment(**given, executor=3)


def test_a_cluster_that_loses_a_worker_gives_the_same_result(cli):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(2, 1, scheduler_kwargs={"dashboard": False}, **local) as cluster:
        ours, marker = [nanny.pid for nanny in cluster.workers.values()], Path.cwd() / "killed"
        rule = rule_file(
            "import psutil; above = psutil.Process().parent().ppid()\n"
            f"        if above in {ours} and not os.path.exists({str(marker)!r}):\n"
            f"            open({str(marker)!r}, 'w').close(); os.kill(above, 9)\n"
            "        return self.round % 3"
        )
        there = cli(*WORDS, "--rule", rule, "--scheduler", cluster.scheduler_address, "--json")
    assert marker.exists()
    here = experiment(**SMALL, rules=[rule])
    assert there.json["rows"] == json.loads(json.dumps(here.to_json()["rows"]))
