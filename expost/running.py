"""`run`: playing one instance."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from counterexamples.format import from_json, load, plain
from expost.loading import resolve
from mechanisms.bundled import require_model
from mechanisms.errors import whole
from mechanisms.instance import Instance
from mechanisms.play import MAX_SEED, play
from mechanisms.protocol import Factory
from mechanisms.run import Run
from properties.verdicts import Counterexample


def run(
    rule: str | Factory,
    instance: Instance | Mapping[str, Any] | str | Path,
    *,
    parameters: Mapping[str, Any] | None = None,
    resample: float | None = None,
    seed_parameter: str | None = None,
    seed: int = 0,
) -> Run:
    """Play an instance, in this process. `seed` sets the coins of a randomised rule."""
    given = opened(instance)
    own = given if isinstance(given, Instance) else given.instance
    mechanism = resolve(rule, parameters, resample, seed_parameter)
    require_model(mechanism, own)
    return play(mechanism, own, whole("seed", seed, 0, MAX_SEED))


def opened(item: Any) -> Instance | Counterexample:
    if isinstance(item, Instance | Counterexample):
        return item
    return load(item) if isinstance(item, str | Path) else from_json(plain(item))
