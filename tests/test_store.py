"""A record is whole or absent, whatever happens while it is written."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from counterexamples import store
from counterexamples.format import load_counterexample
from mechanisms.bundled import bind
from mechanisms.errors import InputError
from tests.test_format import SAMPLES

RULE = bind("linucb")
SAMPLE = SAMPLES / "monotonicity.json"
FOUND = load_counterexample(SAMPLE)
ROOT = Path("saved")
PRELUDE = f"""
import os, resource, signal, sys
from pathlib import Path
sys.path.insert(0, {str(Path(__file__).parents[1])!r})
from counterexamples import store
from counterexamples.format import load_counterexample
from mechanisms.bundled import bind
from mechanisms.errors import InputError
rule, found = bind("linucb"), load_counterexample({str(SAMPLE)!r})
"""
# The system cuts every write short at 100 bytes, and then signals or fails the next.
CUT_SHORT = """
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
signal.signal(signal.SIGXFSZ, {handler})
try:
    store.record_counterexample(Path("saved"), rule, found)
except InputError as error:
    print(error)
"""


def start(code):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-c", PRELUDE + code], text=True, **pipes)


def records():
    return [load_counterexample(path) for path in store.saved(ROOT, RULE, "monotonicity")]


def files():
    return [path for path in ROOT.rglob("*") if path.is_file()]


def test_the_same_finding_is_recorded_once():
    paths = {store.record_counterexample(ROOT, RULE, FOUND) for _ in range(2)}
    assert list(paths) == files() and records() == [FOUND]


def test_each_rule_and_setting_has_a_folder_of_its_own_inside_the_root():
    rules = [RULE, bind("linucb", {"alpha": 2}), bind("linucb", resample=0.1)]
    rules += [bind(lambda b, d, h: None, name=name) for name in ("../a.py:R", "/a.py:R", "..")]
    folders = {store.folder_for(ROOT, rule) for rule in rules}
    assert len(folders) == len(rules) and {f.resolve().parent for f in folders} == {ROOT.resolve()}
    assert store.folder_for(ROOT, bind("linucb", {"alpha": 1.0})) == store.folder_for(ROOT, RULE)


@pytest.mark.parametrize("recorded", [False, True])
def test_a_kill_in_mid_write_damages_nothing(recorded):
    if recorded:
        store.record_counterexample(ROOT, RULE, FOUND)
    with start(CUT_SHORT.format(handler="lambda *_: os.kill(os.getpid(), 9)")) as writer:
        assert writer.wait() == -signal.SIGKILL
    assert 100 in [path.stat().st_size for path in files()]  # it did die in mid-write
    assert records() == [FOUND] * recorded
    store.record_counterexample(ROOT, RULE, FOUND)
    assert records() == [FOUND]


def test_a_write_that_runs_out_of_room_keeps_the_record_and_leaves_no_draft():
    path = store.record_counterexample(ROOT, RULE, FOUND)
    with start(CUT_SHORT.format(handler="signal.SIG_IGN")) as writer:
        assert "Free some space" in writer.communicate()[0]
    assert files() == [path] and records() == [FOUND]


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(errno.ENOSPC, "No space left"), InputError), (KeyboardInterrupt, KeyboardInterrupt)],
)
def test_a_full_disk_or_ctrl_c_at_the_last_moment_keeps_the_old_file(failure, raised, monkeypatch):
    def fail(descriptor):
        raise failure

    store.write_atomically(ROOT / "file", "old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        store.write_atomically(ROOT / "file", "new")
    assert [path.read_text() for path in files()] == ["old"]


def test_two_writers_in_one_folder_lose_nothing_and_show_no_half_file():
    code = """
from dataclasses import replace
print(flush=True)
input()
for index in range(25):
    for extra in dict(index=-1), dict(index={first} + index):
        store.record_counterexample(Path("saved"), rule, replace(found, extra=extra))
        for path in store.saved(Path("saved"), rule, "monotonicity")[:4]:
            load_counterexample(path)
"""
    with start(code.format(first=0)) as one, start(code.format(first=25)) as other:
        for writer in one, other:
            writer.stdout.readline()
        for writer in one, other:
            print(file=writer.stdin, flush=True)
        assert (one.wait(), other.wait()) == (0, 0)
    assert sorted(found.extra["index"] for found in records()) == list(range(-1, 50))
    assert len(files()) == 51


def test_a_writer_overtaken_by_another_still_puts_its_own_whole_file(monkeypatch):
    def overtake(descriptor):
        monkeypatch.setattr(os, "fsync", lambda descriptor: None)
        store.write_atomically(ROOT / "file", "short")
        assert (ROOT / "file").read_text() == "short"

    monkeypatch.setattr(os, "fsync", overtake)
    store.write_atomically(ROOT / "file", "the longer one")
    assert [path.read_text() for path in files()] == ["the longer one"]


def test_a_folder_that_cannot_be_made_is_reported():
    ROOT.write_text("a file")
    with pytest.raises(InputError, match="choose another folder"):
        store.record_counterexample(ROOT, RULE, FOUND)
