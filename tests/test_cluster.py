import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pytest

import expost
from tests.test_misbehaviour import RULE

# Rare enough to take several tasks, and common enough that a later task finds another case.
RARE = (
    "if int(self.bids.max() * 1000) in (431, 432) and int(context[0] * 9) in (4, 5, 6): return None"
)


@pytest.fixture
def find():
    """Audit a rule whose file is gone once it has been loaded, so that its code must travel."""

    def find(body=RARE, **options):
        Path("rare.py").write_text(RULE.format(body) + "os.remove(__file__)")
        settings = {"cases": 60_000, "seed": 4, "fresh": True, "rounds": (1, 6), **options}
        return expost.audit("rare.py:Rule", **settings).to_json()

    return find


def test_one_seed_gives_one_result_on_any_workers_or_executor(find):
    find = partial(find, seed=15)  # the second task has a case, and so has the third
    alone = find(workers=1)
    assert alone["results"][0]["verdict"] == "violated"
    assert alone["results"][0]["cases"] > 2048
    assert find(workers=2) == alone
    spawn = multiprocessing.get_context("spawn")
    for executor in ThreadPoolExecutor(2), ProcessPoolExecutor(2, spawn):
        with executor:
            assert find(executor=executor) == alone
            assert executor.submit(int).result() == 0


def test_a_rule_that_kills_its_process_does_not_harm_the_executor(find):
    with (
        ThreadPoolExecutor(1) as executor,
        pytest.raises(expost.RuleError, match="killed") as caught,
    ):
        find(RARE.replace("return None", "os._exit(1)"), executor=executor)
    assert 0.431 < caught.value.instance.bids.max() < 0.433


def test_a_dask_cluster_gives_the_same_result_though_a_worker_is_killed(find):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    with distributed.LocalCluster(n_workers=0, **local) as cluster:
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "dask", "worker", address, "--host", "127.0.0.1"]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard"]
        victim, survivor = (
            subprocess.Popen(command, env=os.environ | {"VICTIM": mark}) for mark in ("yes", "")
        )
        try:
            while len(cluster.scheduler.workers) < 2:
                assert victim.poll() is survivor.poll() is None
                time.sleep(0.05)
            kill = f"if os.environ.get('VICTIM'): os.kill({victim.pid}, signal.SIGKILL)"
            body = f"{kill}\n        {RARE}"
            alone = find(body, workers=1)
            assert alone["results"][0]["verdict"] == "violated"
            assert find(body, scheduler=address) == alone
            assert victim.poll() == -signal.SIGKILL
        finally:
            for worker in victim, survivor:
                worker.kill()
                worker.wait()


def test_an_executor_that_gives_up_is_an_error_and_no_verdict(find):
    class Broken:
        def submit(self, *task):
            future = Future()
            future.set_exception(BrokenExecutor())
            return future

    with pytest.raises(expost.ExpostError, match="executor gave up"):
        find(executor=Broken())


def test_an_audit_whose_cluster_has_lost_every_worker_says_so_and_ends(find, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("properties.workers.cluster._RESTART_SECONDS", 1)
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    with distributed.LocalCluster(n_workers=0, **local) as cluster:
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "dask", "worker", address, "--host", "127.0.0.1"]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard"]
        with subprocess.Popen(command, env=os.environ | {"VICTIM": "yes"}) as victim:
            try:
                while not cluster.scheduler.workers:
                    assert victim.poll() is None
                    time.sleep(0.05)
                kill = f"if os.environ.get('VICTIM'): os.kill({victim.pid}, signal.SIGKILL)"
                with pytest.raises(expost.ExpostError, match="lost every worker"):
                    find(kill, scheduler=address)
            finally:
                victim.kill()


def test_an_executor_that_never_answers_leaves_a_budgeted_audit_inconclusive(find):
    class Deaf:
        def submit(self, *task):
            return Future()

    assert find(executor=Deaf(), cases=None, budget=1)["results"][0]["verdict"] == "inconclusive"
