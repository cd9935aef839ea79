"""`expost.generate`: seeded families of adversarial instances."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any
from zlib import crc32

import numpy as np

from counterexamples.format import MAX_BYTES, dumps
from counterexamples.store import write_atomically
from expost.generating.kinds import KINDS
from expost.generating.results import Batch, Generated
from expost.generating.searched import Target
from mechanisms.errors import InputError, suggest, whole
from mechanisms.instance import MAX_AGENTS, MAX_DIM, MAX_ROUNDS
from mechanisms.play import MAX_SEED
from mechanisms.protocol import Factory

AGENTS, DIM, ROUNDS = 7, 4, 1_000
CASES = 20_000
MAX_COUNT = 100_000
_MOST_MEMORY = 2 << 30  # bytes of all the instances of one call


def generate(
    kind: str | None = None,
    *,
    count: int | None = None,
    seed: int = 0,
    agents: int | None = None,
    dim: int | None = None,
    rounds: int | None = None,
    rule: str | Factory | None = None,
    parameters: Mapping[str, Any] | None = None,
    cases: int = CASES,
    out: str | Path | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> Batch:
    """Make `count` instances of this kind, or of each kind in turn. The options are the command's.

    A kind's instances take the seeds from `seed` up, and each depends on its own seed alone. With
    `out`, each is written there as soon as it is made. A search that finds nothing raises no
    error: it is told in the result's `missing`.
    """
    names = _kinds(kind, rule, parameters)
    count = len(names) if count is None else whole("count", count, 1, MAX_COUNT)
    seed, names = whole("seed", seed, 0, MAX_SEED), names[:count]
    target = Target(
        "" if rule is None else rule,
        parameters,
        None if agents is None else whole("agents", agents, 2, MAX_AGENTS),
        None if dim is None else whole("dim", dim, 1, MAX_DIM),
        None if rounds is None else whole("rounds", rounds, 1, MAX_ROUNDS),
        whole("cases", cases, 1),
    )
    _check_size(names, target, count, written=out is not None)
    made, missing = [], []
    for index in range(count):
        name, own_seed = names[index % len(names)], seed + index // len(names)
        if progress:
            progress(f"{name}-{own_seed}", index / count)
        item = _make(name, own_seed, target)
        if isinstance(item, str):
            missing.append(f"{name}-{own_seed} was not made. {item}")
            continue
        if out is not None:
            path = Path(out, f"{name}-{own_seed}.json")
            write_atomically(path, dumps(item.to_json()))
            item = replace(item, path=path)
        made.append(item)
    return Batch(tuple(made), tuple(missing))


def _kinds(kind: str | None, rule: object, parameters: object) -> list[str]:
    if parameters and rule is None:
        raise InputError("Parameters were given, but no rule. Add --rule RULE.")
    if rule == "":
        raise InputError("The rule's name is empty. Pick one from `expost rules`.")
    if kind is None:
        return list(KINDS) if rule is None else ["bid-pair"]
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(
            f"There is no kind {kind!r}.{suggest(str(kind), KINDS)} Use one of: {', '.join(KINDS)}."
        )
    if rule is not None and not KINDS[kind].find:
        raise InputError(
            f"The kind {kind} is the same for every rule. Drop --rule, and play the file with "
            "`expost run`."
        )
    return [kind]


def _check_size(names: list[str], target: Target, count: int, written: bool) -> None:
    agents, dim, rounds = _size(target)
    for name in names:
        if dim < (least := KINDS[name].least_dim):
            raise InputError(
                f"The kind {name} needs {least} dimensions. Raise --dim, or pick another --kind."
            )
    # The longest that a row can be. A world adds θ, and at most 256 contexts with their chances.
    most = MAX_BYTES // (24 * dim + 3 * agents + 4) - agents - 600
    if written and rounds > most:
        raise InputError(
            f"A file of that size could pass {MAX_BYTES >> 20} MB, and not be read back. Use at "
            f"most {most:,} rounds, or call expost.generate without `out`."
        )
    if count * ((rounds + agents + 256) * 8 * dim + rounds * agents) > _MOST_MEMORY:
        raise InputError(
            f"Those instances need over {_MOST_MEMORY >> 30} GB. Lower --rounds, or make fewer at "
            "a time, going on with --seed."
        )


def _size(target: Target) -> tuple[int, int, int]:
    return target.agents or AGENTS, target.dim or DIM, target.rounds or ROUNDS


def _make(name: str, seed: int, target: Target) -> Generated | str:
    kind = KINDS[name]
    rng = np.random.default_rng([crc32(name.encode()), seed])
    if kind.draw:
        return Generated(name, seed, kind.stresses, kind.draw(rng, *_size(target)))
    assert kind.find
    found = kind.find(rng, replace(target, rule=target.rule or kind.rule))
    if isinstance(found, str):
        return found
    return Generated(name, seed, kind.stresses, found.instance, found)
