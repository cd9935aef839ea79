"""One verdict whether workers are forked or spawned, and nothing left behind."""

import importlib
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from tests.rules import case
from tests.test_audit import audit
from tests.test_misbehaviour import EXPOST, RULE, start_method  # noqa: F401

pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning")
both_ways = pytest.mark.usefixtures("start_method")

# What a module may hold: the code that makes it, and a use of it that gives 1.
HOLDINGS = {
    "database": (
        "import sqlite3\nDB = sqlite3.connect('ads.db')\n"
        "DB.execute('create table if not exists t(x)')",
        "DB.execute('select 1 + count(*) from t').fetchone()[0]",
    ),
    "threads": (
        "from concurrent.futures import ThreadPoolExecutor\n"
        "POOL = ThreadPoolExecutor(1)\nPOOL.submit(int).result()",
        "POOL.submit(int, 1).result()",
    ),
    "server": (
        "from subprocess import PIPE, Popen\n"
        "CAT = Popen('cat', stdin=PIPE, stdout=PIPE, bufsize=0)",
        "CAT.stdin.write(mark := bytes([os.getpid() % 256])) * (CAT.stdout.read(1) == mark)",
    ),
    "open file": (
        "FILE = open(__file__, 'rb', buffering=0)",
        "(FILE.seek(1), FILE.read(6))[1] == b'import'",
    ),
    "lock": ("import threading\nLOCK = threading.RLock()", "LOCK.acquire()"),
    "table": (
        "import numpy as np\nTABLE = np.ones(12_000_000)",
        "TABLE[::512].min() if self.round == 300 else 1",
    ),
}


def write(holding, name="held.py"):
    setup, use = HOLDINGS[holding]
    Path(name).write_text(RULE.format(f"assert ({use}) == 1") + setup)


@pytest.fixture
def unloaded():
    """A table that stayed in this process would slow every later fork."""
    yield
    for name, module in list(sys.modules.items()):
        if name.startswith("_expost_user_"):
            vars(module).pop("TABLE", None)


@both_ways
@pytest.mark.usefixtures("unloaded")
@pytest.mark.parametrize("holding", HOLDINGS)
def test_a_sound_rule_passes_whatever_its_module_holds(cli, holding):
    write(holding)
    words = "--fresh", "--cases", 600, "--rounds", "1:400" if holding == "table" else "1:9"
    outcome = cli("audit", "held.py:Rule", *words, "--workers", 2, "--memory-mb", 60)
    assert outcome.status == 0, outcome.err


@both_ways
@pytest.mark.parametrize("holding", ["database", "threads", "lock"])
def test_so_does_the_class_of_a_module_that_was_imported_before(monkeypatch, holding):
    write(holding, f"held_{holding}.py")
    monkeypatch.syspath_prepend(Path.cwd())
    rule = importlib.import_module(f"held_{holding}").Rule
    try:
        assert audit(rule, cases=50, rounds=(1, 9)).exit_status == 0
    finally:
        del sys.modules[f"held_{holding}"]


@both_ways
def test_a_model_that_used_openmp_at_import_is_audited():
    pytest.importorskip("sklearn")
    report = audit(case("pretrained.py:Pretrained"), cases=30, rounds=(1, 3))
    assert report["monotonicity"].verdict == "not-found"


def command(method, *words, hash_seed="random"):
    script = (
        f"import multiprocessing; multiprocessing.set_start_method({method!r})\n"
        "from expost.cli import main; main()"
    )
    environment = os.environ | {"PYTHONHASHSEED": hash_seed}
    words = [sys.executable, "-c", script, *map(str, words)]
    return subprocess.run(words, env=environment, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("rule", [case("misjudged.py:SetOrder"), "order.py:Rule"])
def test_a_rule_that_follows_a_set_of_strings_gives_one_finding_which_replays_anywhere(rule):
    body = "if self.round == ORDER.index('a'): return self.bids.argmin()"
    Path("order.py").write_text(RULE.format(body) + "ORDER = list({*'abcdefghijklmnop'})")
    words = "audit", rule, "--fresh", "--cases", 300, "--dim", 1, "--rounds", "1:20"
    forked, spawned = (
        command("fork", *words, hash_seed="1"),
        command("spawn", *words, hash_seed="2"),
    )
    assert (forked.returncode, forked.stdout) == (1, spawned.stdout)
    replayed = command("fork", "replay", "expost-counterexamples", "--rule", rule, hash_seed="3")
    assert replayed.returncode == 1


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_file_that_patches_a_bundled_rule_is_audited_as_patched(method):
    done = command(
        method,
        "audit",
        case("patched.py:Rule"),
        "--fresh",
        "--cases",
        2000,
        "--rounds",
        "1:20",
        "--param",
        "batch_size=1",
    )
    assert (done.returncode, f"--rule {case('patched.py:Rule')}" in done.stdout) == (1, True)


CHILDREN = """
import subprocess
def start(**options):
    child = subprocess.Popen(["sleep", "600"], stdout=subprocess.DEVNULL, **options)
    with open("pids", "a") as file: print(child.pid, file=file)
start()
"""


@pytest.mark.parametrize("how", ["finish", "terminate"])
def test_a_rules_own_processes_end_with_the_audit(how):
    once = "if not hoard: hoard.append(0), start(), start(start_new_session=True), open('up', 'w')"
    Path("parent.py").write_text(RULE.format(once) + CHILDREN)
    cases = "10" if how == "finish" else str(10**9)
    with subprocess.Popen([*EXPOST, "audit", "parent.py:Rule", "--cases", cases]) as running:
        while how == "terminate" and not Path("up").exists():
            assert running.poll() is None
            time.sleep(0.02)
        if how == "terminate":
            running.terminate()
    assert running.returncode == (0 if how == "finish" else -signal.SIGTERM)
    pids = [int(pid) for pid in Path("pids").read_text().split()]
    assert len(pids) >= 3
    deadline = time.monotonic() + 60
    while alive := [pid for pid in pids if is_alive(pid)]:
        assert time.monotonic() < deadline, alive
        time.sleep(0.02)


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize(
    "words", [["--help"], ["rules"], ["audit", "m-reg", "--cases", "1", "--json"], ["audit", "-x"]]
)
def test_a_closed_pipe_never_reads_as_violated(words):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*EXPOST, *words], stdout=writing, stderr=writing, check=False)
    os.close(writing)
    assert done.returncode == 128 + signal.SIGPIPE
