import json
import os
import signal
from dataclasses import dataclass

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

import expost
from expost.cli import main
from properties.workers.pool import cores

# Seeded, with no clock and no shared database, so that every run and every xdist worker agrees.
settings.register_profile(
    "expost",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("expost")

# Hundreds of interpreters are started, and each would otherwise compile the project again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

# A shell's background job ignores Ctrl-C, and so would the commands that the tests interrupt.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_addoption(parser):
    if pytest.version_tuple < (9,):  # which added this setting; earlier ones only show the hang
        parser.addini("faulthandler_exit_on_timeout", "Unused.")


# These tests load large libraries, which make every later fork of a worker dearer.
_LAST = "test_prover", "mabwiser", "openmp", "cluster", "experiment", "simulator"


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: [word in item.nodeid for word in reversed(_LAST)])


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """Each test works in an empty folder, so none finds what another saved."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def own_share_of_the_cores(monkeypatch):
    """Under xdist every core is busy, so more workers would only search past a finding."""
    share = max(1, cores() // int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", 1)))
    monkeypatch.setattr("properties.workers.cluster.cores", lambda: share)


@pytest.fixture
def no_search(monkeypatch):
    """`prove` goes without the audit that follows a failed proof."""
    nothing = expost.Report("", {}, None, ())
    monkeypatch.setattr("expost.proving.audit", lambda *rule, **options: nothing)


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli():
    """`cli("audit", "linucb", "--cases", 100)` runs the command in this process."""

    def run(*words):
        result = CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)
        return Outcome(result.exit_code, result.stdout, result.stderr)

    return run
