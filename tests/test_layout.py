import ast
import subprocess
import sys
from pathlib import Path

import pytest

import expost
from mechanisms.bundled import BUNDLED

ROOT = Path(__file__).parents[1]
LAYERS = ["mechanisms", "properties", "counterexamples", "expost"]


def imports(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_imports_run_one_way(layer):
    later = LAYERS[LAYERS.index(layer) + 1 :]
    assert not [name for name in imports(layer) if name.partition(".")[0] in later]


def test_the_mechanisms_need_only_numpy():
    packages = {name.partition(".")[0] for name in imports("mechanisms")}
    assert packages - sys.stdlib_module_names == {"mechanisms", "numpy"}


def test_the_fuzzer_knows_no_rule():
    model = {
        "answers",
        "coins",
        "errors",
        "instance",
        "journal",
        "market",
        "play",
        "protocol",
        "run",
    }
    used = {name for name in imports("properties/fuzz") if name.startswith("mechanisms.")}
    assert used <= {f"mechanisms.{name}" for name in model}
    source = "".join(path.read_text() for path in (ROOT / "properties/fuzz").glob("*.py"))
    assert not [name for name in BUNDLED if name in source.lower()]


def test_the_provers_folders_import_one_way():
    folders = "logic", "state", "models", "reading"
    for at, folder in enumerate(folders):
        used = {n.split(".")[2] for n in imports(f"properties/prover/{folder}") if "prover." in n}
        assert used <= set(folders[: at + 1])


def test_every_public_name_exists():
    assert all(getattr(expost, name) for name in expost.__all__)


def test_importing_expost_leaves_the_heavy_packages_alone():
    script = "import sys, expost; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    heavy = {"z3", "numba", "matplotlib", "hypothesis", "pytest", "distributed", "pydantic"}
    assert not heavy & set(loaded)
