"""Rules that hang, leak, exit or keep secrets, and rules that live in awkward places."""

import json
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import expost
from tests import rules
from tests.test_audit import audit

RULE = """
import ctypes, os, random, signal, sys, time
hoard, shared = [], {{}}
class Rule:
    def __init__(self, bids, dim, horizon):
        self.bids, self.round, self.clicks = bids, 0, 0
        self.built()
    def choose(self, context):
        {}
        return self.bids.argmax()
    def observe(self, context, winner, click):
        self.round += 1
        self.clicks += click
    def built(self): pass
"""
EXPOST = [sys.executable, "-P", "-m", "expost"]


@pytest.fixture(params=["fork", "spawn"])
def start_method(request):
    before = multiprocessing.get_start_method(allow_none=True)
    multiprocessing.set_start_method(request.param, force=True)
    yield
    multiprocessing.set_start_method(before, force=True)


@pytest.mark.parametrize(
    ("deed", "says"),
    [
        ("[0 for _ in iter(int, 1) if False]", "did not return within"),
        ("sum(iter(int, 1))", "did not return within"),  # compiled: no signal handler gets a turn
        (
            "[hoard.append(b'x' * 2**20) or time.sleep(0.001) for _ in range(999)]",
            "more than 60 MB",
        ),
        ("sys.exit(0)", "called sys.exit in round"),
        ("os._exit(0)", "killed its process (exit status 0)"),
        ("os.kill(os.getpid(), signal.SIGKILL)", "killed its process (signal 9"),
        ("raise KeyboardInterrupt", "raised KeyboardInterrupt"),
        ("1 / 0", "raised ZeroDivisionError"),
    ],
)
def test_a_misbehaving_rule_is_stopped_and_its_instance_does_it_again(cli, deed, says):
    Path("bad.py").write_text(RULE.format(f"if self.clicks == 3: {deed}"))
    limits = ["--hang-seconds", 1] if "return" in says else ["--memory-mb", 60]
    outcome = cli("audit", "bad.py:Rule", "--cases", 999, "--json", *limits)
    assert (outcome.status, says in outcome.json["error"]) == (2, True)
    assert expost.load_instance(outcome.json["saved"]).clicks.sum() == 3
    assert says in cli("run", "bad.py:Rule", outcome.json["saved"], *limits).err


def test_a_crash_shows_the_users_own_traceback(cli, start_method):
    Path("bad.py").write_text(RULE.format("if self.round == 2: shared['missing']"))
    error = cli("audit", "bad.py:Rule").err
    assert 'bad.py", line 9, in choose' in error
    assert error.count('File "') == 1
    assert "KeyError: 'missing'" in error


def test_a_file_that_exits_on_import_is_an_error(cli):
    Path("bad.py").write_text("raise SystemExit(0)")
    assert cli("audit", "bad.py:Rule").status == 2


def test_a_crash_does_not_lose_an_earlier_violation():
    class Both(rules.Lowest):
        def price(self, context, winner):
            assert self.round < 200
            return 0

    with pytest.raises(expost.RuleError) as caught:
        audit(Both, properties=["monotonicity", "epir"])
    assert caught.value.report["monotonicity"].path.exists()


@pytest.mark.parametrize(
    "secret",
    [
        "return random.randrange(len(self.bids))",
        "if random.random() < 0.002: return self.bids.argmin()",
        "hoard.append(0); return len(hoard) // 7 % len(self.bids)",
        "return min(shared['bids'].argmax(), len(self.bids) - 1)",
        "if len(hoard) < 3000: hoard.append(0)\n        else: return self.bids.argmin()",
    ],
    ids=["unseeded", "rarely-unseeded", "shared-counter", "shared-bids", "settles-down"],
)
def test_a_rule_that_is_not_repeatable_is_never_called_violated(cli, secret):
    Path("odd.py").write_text(RULE.format(secret).replace("pass", "shared['bids'] = self.bids"))
    outcome = cli("audit", "odd.py:Rule", "--fresh", "--cases", 2000, "--workers", 1)
    assert outcome.status == 2
    assert "not repeatable" in outcome.err
    assert "rng" in outcome.err
    assert "VIOLATED" not in outcome.out


def test_a_closure_works(start_method):
    sign = -1

    def build(bids, dim, horizon):
        return rules.Highest(sign * bids, dim, horizon)

    assert audit(build, cases=20).exit_status == 1


@pytest.mark.parametrize("sibling", ["sibling_of_the_rule", "mechanisms"])
def test_a_rule_may_import_a_sibling_even_one_named_like_our_package(start_method, sibling):
    Path("mine").mkdir()
    helper = "import functools\n@functools.cache\ndef sign(): return -1"
    Path(f"mine/{sibling}.py").write_text(helper)
    body = RULE.format(f"return ({sibling}.sign() * self.bids).argmax()")
    Path("mine/rule.py").write_text(f"import {sibling}\n{body}")
    assert audit("mine/rule.py:Rule", cases=20).exit_status == 1
    assert sys.modules["mechanisms"].__doc__.startswith("The model")


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_rule_typed_into_a_session_works_without_a_main_guard(method):
    typed = RULE.format("print('noise'); return self.bids.argmin()")
    setup = f"import expost, multiprocessing; multiprocessing.set_start_method({method!r})"
    script = f"{setup}\n{typed}\nprint(expost.audit(Rule, cases=9, fresh=True).exit_status)"
    done = subprocess.run(
        [sys.executable], input=script, text=True, capture_output=True, check=True
    )
    assert (done.stdout, "noise" in done.stderr) == ("1\n", True)


@pytest.mark.parametrize("rule", ["mechanisms.py:Rule", "mechanisms:Rule"])
def test_a_users_own_mechanisms_file_can_be_audited_and_may_print(rule):
    noisy = RULE.format("os.write(1, b'noise'); print('noise'); return self.bids.argmin()")
    Path("mechanisms.py").write_text(f"{noisy}\nprint('noise'); os.write(1, b'noise')")
    done = subprocess.run([*EXPOST, "audit", rule, "--json"], capture_output=True, check=False)
    assert json.loads(done.stdout)["results"][0]["verdict"] == "violated"
    assert b"noise" in done.stderr


def test_import_says_plainly_when_a_users_file_shadows_ours():
    Path("mechanisms.py").write_text("")
    done = subprocess.run([sys.executable, "-c", "import expost"], capture_output=True, check=False)
    assert b"mechanisms.py shadows expost's own package" in done.stderr


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_ctrl_c_prints_what_was_found_and_no_end_leaves_a_process(how):
    # The fault is found at once. Only the search for EPIR plays long runs, and it never ends.
    mark = "if self.round == 500: open('searching', 'w').close()\n        return self.bids.argmin()"
    Path("slow.py").write_text(RULE.format(mark) + "    def price(self, context, winner): return 0")
    command = [*EXPOST, "audit", "slow.py:Rule", "--fresh", "--cases", str(10**9), "--workers", "2"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, process_group=0) as running:
        while not Path("searching").exists():
            assert running.poll() is None
            time.sleep(0.02)
        workers = psutil.Process(running.pid).children(recursive=True)
        os.killpg(running.pid, how)
        out = running.stdout.read()
    assert workers
    for worker in psutil.wait_procs(workers, timeout=0)[1]:
        while worker.is_running() and worker.status() != psutil.STATUS_ZOMBIE:
            assert how == signal.SIGKILL  # then the workers have to notice for themselves
            time.sleep(0.02)
    if how == signal.SIGINT:
        assert running.returncode == 130
        assert "monotonicity VIOLATED" in out
        assert "epir INCONCLUSIVE" in out
