"""expost tests and proves whether a learning ad auction can be gamed.

The names in `__all__` are the public API. Everything else, here and in the packages `mechanisms`,
`properties` and `counterexamples`, may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from expost import shadowing  # noqa: F401 (first, to explain what would be a baffling ImportError)

# isort: split
from counterexamples.format import load_counterexample, load_instance
from expost.auditing import audit
from expost.replaying import replay
from expost.report import Report, Result
from expost.running import run
from mechanisms.anchored import AnchoredLinUCB
from mechanisms.elinucb import ELinUCBS, ELinUCBSB, MonotoneELinUCBS, MonotoneELinUCBSB
from mechanisms.errors import ExpostError, InputError, RuleError
from mechanisms.instance import Instance, World
from mechanisms.linucb import LinUCB
from mechanisms.market import Market
from mechanisms.mreg import MReg
from mechanisms.newcb import NewCB
from mechanisms.resampling import SelfResampling
from mechanisms.run import Run
from mechanisms.suplinucb import SupLinUCBS
from properties.verdicts import Counterexample, Verdict

if TYPE_CHECKING:
    from expost import strategies
    from expost.checks import parametrize_with_checks
    from expost.experiments.command import experiment
    from expost.generating import generate
    from expost.measuring import measure
    from expost.measuring.results import Measurement
    from expost.proving import prove
    from expost.searching import search

__all__ = [
    "AnchoredLinUCB",
    "Counterexample",
    "ELinUCBS",
    "ELinUCBSB",
    "ExpostError",
    "InputError",
    "Instance",
    "LinUCB",
    "MReg",
    "Market",
    "Measurement",
    "MonotoneELinUCBS",
    "MonotoneELinUCBSB",
    "NewCB",
    "Report",
    "Result",
    "RuleError",
    "Run",
    "SelfResampling",
    "SupLinUCBS",
    "Verdict",
    "World",
    "audit",
    "experiment",
    "generate",
    "load_counterexample",
    "load_instance",
    "measure",
    "parametrize_with_checks",
    "prove",
    "replay",
    "run",
    "search",
    "strategies",
]

# These bring in more than an audit needs, so they are imported on first use.
_LATER = {
    "Measurement": "measuring.results",
    "experiment": "experiments.command",
    "generate": "generating",
    "measure": "measuring",
    "parametrize_with_checks": "checks",
    "prove": "proving",
    "search": "searching",
}


def __getattr__(name: str) -> Any:
    if name == "strategies":
        return import_module("expost.strategies")
    if name in _LATER:
        return getattr(import_module(f"expost.{_LATER[name]}"), name)
    raise AttributeError(f"module 'expost' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
