"""The bundled rules by name, and binding any rule to its parameters."""

import inspect
from collections.abc import Mapping
from functools import partial
from typing import Any

from mechanisms.anchored import AnchoredLinUCB
from mechanisms.elinucb import ELinUCBS, ELinUCBSB, MonotoneELinUCBS, MonotoneELinUCBSB
from mechanisms.errors import InputError, positive, suggest
from mechanisms.instance import Instance
from mechanisms.linucb import LinUCB
from mechanisms.mreg import MReg
from mechanisms.newcb import NewCB
from mechanisms.play import Play
from mechanisms.protocol import Factory, Mechanism, check_call, parameters_of
from mechanisms.resampling import SelfResampling
from mechanisms.suplinucb import SupLinUCBS

BUNDLED: dict[str, Factory] = {
    "linucb": LinUCB,
    "elinucb-s": ELinUCBS,
    "elinucb-sb": ELinUCBSB,
    "suplinucb-s": SupLinUCBS,
    "monotone-elinucb-s": MonotoneELinUCBS,
    "monotone-elinucb-sb": MonotoneELinUCBSB,
    "m-elinucb-sb": SelfResampling(ELinUCBSB),
    "m-suplinucb-s": SelfResampling(SupLinUCBS),
    "m-monotone-elinucb-sb": SelfResampling(MonotoneELinUCBSB),
    "m-reg": MReg,
    "newcb": NewCB,
    "anchored-linucb": AnchoredLinUCB,
    "m-anchored-linucb": SelfResampling(AnchoredLinUCB),
}


def bundled_name(factory: Factory) -> str | None:
    return next((name for name, known in BUNDLED.items() if known is factory), None)


def summary(name: str) -> str:
    """One line on a bundled rule."""
    factory = BUNDLED[name]
    if isinstance(factory, SelfResampling):
        return f"{bundled_name(factory.rule)} on self-resampled bids, with the paper's prices."
    return (inspect.getdoc(factory) or "").splitlines()[0]


def bind(
    rule: str | Factory,
    parameters: Mapping[str, Any] | None = None,
    resample: float | None = None,
    name: str | None = None,
    seed_parameter: str | None = None,
) -> Mechanism:
    """Check a bundled name or a factory against its parameters. This never imports code."""
    given = dict(parameters or {})
    if seed_parameter is not None and str(seed_parameter) in given:
        raise InputError(
            f"{seed_parameter} is both given a value and named as the seed. Drop one: with "
            "--seed-parameter, expost chooses the seeds."
        )
    while isinstance(rule, partial) and not rule.args:
        given, rule = {**rule.keywords, **given}, rule.func
        given.pop(str(seed_parameter), None)
    if isinstance(rule, str):
        if rule not in BUNDLED:
            raise InputError(
                f"There is no bundled rule {rule!r}.{suggest(rule, BUNDLED)} Pick one from "
                "`expost rules`, or name your own as path/to/file.py:Name."
            )
        rule = BUNDLED[rule]
    if type(rule) is SelfResampling and resample is None and not bundled_name(rule):
        return bind(rule.rule, given, given.pop("delta", rule.delta), name, seed_parameter)
    known_as = bundled_name(rule)
    name = known_as or name or _name_of(rule)
    check_call(name, rule, given if seed_parameter is None else given | {str(seed_parameter): 0})
    if known_as:
        # Files spell out the defaults, so that they mean the same if a default ever moves.
        given = {
            k: v for k, v in (parameters_of(rule) | given).items() if v is not None or k in given
        }
    keywords = dict(given)
    delta = resample = None if resample is None else positive("resample", resample, below=1)
    if type(rule) is SelfResampling and resample is None:
        rule, delta = rule.rule, positive("delta", keywords.pop("delta"), below=1)
    mechanism = Mechanism(name, rule, keywords, delta, given, resample, seed_parameter)
    if known_as:
        Play(mechanism, [1.0], Instance([1], [[1]], [[0]]))  # its constructor checks the values
    return mechanism


def require_model(mechanism: Mechanism, instance: Instance) -> None:
    """Refuse to run a bundled rule outside the model that it was written for."""
    if bundled_name(mechanism.factory) is None:
        return
    market = instance.market
    beyond = {
        "one slot": market.slots > 1,
        "a forward auction": market.reverse,
        "one context for all ads": instance.ad_contexts,
    }
    if mechanism.factory is SupLinUCBS:  # it compares scores and widths with fixed powers of two
        beyond["bids in (0, 1]"] = instance.bids.max() > 1
        beyond["contexts in [0, 1]"] = instance.contexts.min() < 0 or instance.contexts.max() > 1
    for need, broken in beyond.items():
        if broken:
            raise InputError(
                f"{mechanism.name} is a rule for {need}. Keep to that, or name a rule of your own."
            )


def _name_of(factory: Factory) -> str:
    named: Any = factory if hasattr(factory, "__qualname__") else type(factory)
    return f"{named.__module__}:{named.__qualname__}"
