"""Model-written rules, made without sight of the search and split at random into two halves.

Tune on `tuning`. Never read `held_out`, and run it only to report: a rule that you learn from
joins the other half, and a new one is written in its place.
"""

import pkgutil
from importlib import import_module
from typing import Any


def rules(half: str) -> list[Any]:
    """The modules of a half. Each has Rule, PROPERTY, SLOTS, BROKEN, HARD and perhaps witness."""
    package = import_module(f"{__name__}.{half}")
    names = sorted(module.name for module in pkgutil.iter_modules(package.__path__))
    return [import_module(f"{package.__name__}.{name}") for name in names]
