"""Random edits to sound rules: `python -m benchmarks.edits [COUNT]`.

Whatever the prover still proves must survive the fuzzer.
"""

import ast
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from random import Random

from expost.loading import resolve
from mechanisms.errors import ExpostError
from mechanisms.protocol import Mechanism
from properties.catalogue import PROPERTIES
from properties.fuzz.engine import search_chunks
from properties.fuzz.scope import Job, Scope
from properties.prover.proof import Proved, Prover
from properties.prover.rounds import Setting
from properties.workers.launcher import call_once
from properties.workers.worker import Limits

SOURCE = Path(__file__).parents[1] / "tests/cases/rules/provable.py"
RULES = ["Inverse", "Windows", "Counters", "Records", "Segments", "Averages", "Ratios", "Delayed"]
RULES += ["Thompson", "Commits", "Sentinel", "Phases", "Masked", "Race", "Roulette"]
AGENTS, CASES, SECONDS = 3, 250, 20
SWAPS = [
    (ast.Add, ast.Sub, ast.Mult),
    (ast.Div, ast.Mult, ast.FloorDiv),
    (ast.Mod, ast.FloorDiv),
    (ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq),
    (ast.And, ast.Or),
    (ast.USub, ast.UAdd),
    (ast.Is, ast.IsNot),
]
NAMES = [
    ("max", "min"),
    ("argmax", "argmin"),
    ("maximum", "minimum"),
    ("ones", "zeros"),
    ("nlargest", "nsmallest"),
]


def _edited(node: ast.AST, random: Random) -> ast.AST | None:
    """One of the slips that could be made here."""
    options: list[ast.AST] = [cls() for group in SWAPS if type(node) in group for cls in group]
    if isinstance(node, ast.Constant) and type(node.value) in (int, float):
        options += [ast.Constant(own) for own in (0, 1, node.value + 1, -node.value)]
    if isinstance(node, ast.If | ast.IfExp):
        for test in ast.Constant(True), ast.UnaryOp(ast.Not(), node.test):
            options.append(type(node)(test, node.body, node.orelse))
    if isinstance(node, ast.AugAssign):
        options += [ast.Pass(), ast.Assign([node.target], node.value)]
    if isinstance(node, ast.BinOp):
        options += [node.left, node.right]
    for pair in NAMES:
        if isinstance(node, ast.Attribute) and node.attr in pair:
            options += [ast.Attribute(node.value, name, node.ctx) for name in pair]
        if isinstance(node, ast.Name) and node.id in pair:
            options += [ast.Name(name, node.ctx) for name in pair]
    options = [own for own in options if ast.dump(own) != ast.dump(node)]
    return random.choice(options) if options else None


def _places(node: ast.AST) -> Iterator[tuple[ast.AST, str, int | None]]:
    for parent in ast.walk(node):
        for name, value in ast.iter_fields(parent):
            if isinstance(value, list):
                yield from (
                    (parent, name, at) for at, own in enumerate(value) if isinstance(own, ast.AST)
                )
            elif isinstance(value, ast.AST):
                yield parent, name, None


def edit(seed: int) -> tuple[str, str]:
    """A rule's name, and the file with one or two edits to that rule or its base."""
    random, tree = Random(seed), ast.parse(SOURCE.read_text())
    classes = {node.name: node for node in tree.body if isinstance(node, ast.ClassDef)}
    name = random.choice(RULES)
    family = [name, *(base.id for base in classes[name].bases if isinstance(base, ast.Name))]
    left = random.choice((1, 1, 2))
    while left:
        parent, field, at = random.choice(list(_places(classes[random.choice(family)])))
        old = getattr(parent, field) if at is None else getattr(parent, field)[at]
        if new := _edited(old, random):
            if at is None:
                setattr(parent, field, new)
            else:
                getattr(parent, field)[at] = new
            left -= 1
    return name, ast.unparse(ast.fix_missing_locations(tree))


def _judged(mechanism: Mechanism) -> list[str]:
    """The fuzzer takes each seed's coins as fixed, as the proof does."""
    scope, endings = Scope(agents=(AGENTS, AGENTS), rounds=(1, 150)), []
    prover = Prover(mechanism, Setting(AGENTS, None, scope.market), [AGENTS], range(2, 3))
    for name in "monotonicity", "epir", "epic":
        proof = prover.prove(PROPERTIES[name])
        if not isinstance(proof, Proved):
            endings.append("not proved")
            continue
        job = Job(
            mechanism,
            replace(PROPERTIES[name], in_expectation=None),
            replace(scope, dim=(2, 2) if proof.dims else scope.dim),
        )
        endings.append("FALSE PROOF" if search_chunks(job, [(1, CASES)]).found else "proved")
    return endings


def endings(seed: int) -> list[str]:
    name, text = edit(seed)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "edited.py").write_text(text)
        try:
            mechanism = resolve(f"{folder}/edited.py:{name}")
            return call_once(mechanism, Limits(None), _judged, kill_after=SECONDS)
        except ExpostError as error:
            return ["out of time" if "busy" in str(error) else "raises"]


def main(count: int) -> None:
    tally: Counter[str] = Counter()
    for seed in range(count):
        tally.update(found := endings(seed))
        if "FALSE PROOF" in found:
            print(f"Seed {seed}: {found}", flush=True)
    print(f"{count} edits: {dict(tally)}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 500)
