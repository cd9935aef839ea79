"""Resuming rests on a fingerprint that moves when a rule's code does, and only then."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from expost.experiments.fingerprint import fingerprint
from expost.loading import resolve

FILES = {
    "mine.py": """
import dataclasses, functools, threading
import numpy as np
import sibling
from mechanisms import Base

LOCK, WEIGHTS, NAMES = threading.Lock(), np.array([101.0]), {"a", "b", "c", "d"}

@functools.cache
def helper(extra=102):
    return 103

@dataclasses.dataclass
class Options:
    step: int = 104

def make(held):
    class Rule(Base):
        rate = 105
        def __init__(self, bids, dim, horizon):
            super().__init__()
        @property
        def late(self):
            import lazy
            return [lazy.VALUE + 106 for name in NAMES if name in {"x", "y", "z"}]
        @staticmethod
        def choose(context):
            with LOCK:
                return helper() + held + WEIGHTS[0] + sibling.value() + Options().step
    return Rule

Rule = make(107)
""",
    "sibling.py": "def value(): return 108",
    "lazy.py": "VALUE = 109",
    "mechanisms.py": "class Base:\n    def observe(self, *given): return 110",
}


@pytest.fixture
def edited(monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def load(old="", new=""):
        for name, text in FILES.items():
            Path(name).write_text(text.replace(old, new))
        try:
            return fingerprint(resolve("mine.py:Rule"))
        finally:
            sys.modules.pop("sibling")

    return load


@pytest.mark.parametrize("number", range(101, 111))
def test_an_edit_to_anything_that_the_rule_uses_moves_it(edited, number):
    assert edited() != edited(str(number), "999")


def test_a_comment_or_another_process_leaves_it_alone(edited):
    assert edited("import sibling", "import sibling  # a remark\n\n") == (here := edited())
    code = (
        "from expost.experiments.fingerprint import fingerprint;"
        "from expost.loading import resolve;"
        "print(fingerprint(resolve('mine.py:Rule')))"
    )
    env = os.environ | {"PYTHONHASHSEED": "7", "PYTHONPATH": str(Path(__file__).parents[1])}
    there = subprocess.run([sys.executable, "-P", "-c", code], env=env, capture_output=True)
    assert there.stdout.decode().strip() == here


def test_what_is_too_deep_to_compare_matches_nothing():
    deep = []
    for _ in range(5_000):
        deep = [deep]
    assert fingerprint(deep) != fingerprint(deep)
