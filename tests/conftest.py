import json
import os
from dataclasses import dataclass

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from expost.cli import main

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


def pytest_addoption(parser):
    if pytest.version_tuple < (9,):  # which added this setting; earlier ones only show the hang
        parser.addini("faulthandler_exit_on_timeout", "Unused.")


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """Each test works in an empty folder, so none finds what another saved."""
    monkeypatch.chdir(tmp_path)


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
