"""Instances and counterexamples as JSON. A file is data, and never runs code.

Whatever fits the paper's model is written as format 1. The rest is format 2, which an older expost
refuses and so cannot misread.

`schema.py` is imported on first use, since a worker or a command that reads no file starts sooner
without it.
"""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from counterexamples.parsing import as_array, check_nesting, parse, without_repeats
from counterexamples.text import read_text
from mechanisms.errors import InputError, whole
from mechanisms.instance import Instance, World, checked_contexts, require_paper_ranges
from mechanisms.market import PAPER, Market, checked_market
from properties import optimal_arm
from properties.catalogue import PROPERTIES
from properties.verdicts import Counterexample, Expectation

FORMAT, WIDER_FORMAT = 1, 2
MAX_BYTES = 256 << 20
WORLD_ROUNDS = 1_000  # of a world that comes without a realisation or a horizon

_NO_WORLD = "The instance has no world to draw from. Give it theta, support and probabilities."

_Read = TypeVar("_Read")
_OPTIONAL: tuple[str, ...]
_OPTIONAL = ("resample", "raised_bid", "price", "seed", "misreport", "gain", "regret_per_round")
_OPTIONAL += ("seed_parameter", "tolerance", "price_range")


def load(path: str | Path) -> Instance | Counterexample:
    """Read an instance file, or a counterexample file if it names a property."""
    return _read(path, from_json)


def load_world(path: str | Path) -> Instance:
    """Read an instance that has a world to draw from. It may leave out its contexts and clicks."""
    return _read(path, world_from_json)


def _read(path: str | Path, reader: Callable[[Any], _Read]) -> _Read:
    text = read_text(Path(path), MAX_BYTES)
    try:
        return reader(parse(text))
    except InputError as error:
        raise InputError(f"{path}: {_shortened(str(error))}") from None


def _shortened(message: str) -> str:
    """A message may quote a value of any length. Its place comes first and its remedy last."""
    return message if len(message) <= 300 else f"{message[:100]} ... {message[-100:]}"


def load_instance(path: str | Path) -> Instance:
    found = load(path)
    return found if isinstance(found, Instance) else found.instance


def load_counterexample(path: str | Path) -> Counterexample:
    found = load(path)
    if isinstance(found, Instance):
        raise InputError(f"{path} names no property, so it is an instance. Use `expost run` on it.")
    return found


def require_world(instance: Instance) -> World:
    world = instance.world
    if world is None or world.support is None:
        raise InputError(_NO_WORLD)
    if world.support.ndim != instance.contexts.ndim:
        raise InputError(
            "Only one of support and contexts has a row for each agent. Make them alike."
        )
    return world


def world_from_json(document: Any) -> Instance:
    document = _with_plain_keys(document)
    if not {"contexts", "clicks"} & document.keys():
        support, bids = document.get("support"), document.get("bids")
        if not isinstance(support, list) or not support:
            raise InputError(_NO_WORLD)
        # One round stands in for the realisation. The support is checked first, under its own name.
        first = checked_contexts(support, "support", per_ad=True)[:1].tolist()
        clicks = [[0] * (len(bids) if isinstance(bids, list) else 1)]
        document = {"horizon": WORLD_ROUNDS, **document, "contexts": first, "clicks": clicks}
    found = from_json(document)
    instance = found if isinstance(found, Instance) else found.instance
    require_world(instance)
    return instance


def _with_plain_keys(document: Any) -> dict[str, Any]:
    from counterexamples.schema import KEYS

    if not isinstance(document, dict):
        raise InputError('It holds no JSON object. Write {"format": 1, "bids": ..., ...}.')
    return without_repeats(
        [(k.strip().lower() if k.strip().lower() in KEYS else k, v) for k, v in document.items()]
    )


def from_json(document: Any) -> Instance | Counterexample:
    from counterexamples.schema import InstanceFile, MarketFile, validated

    document = _with_plain_keys(document)
    version = whole("format", document.get("format", FORMAT), 1)
    if version > WIDER_FORMAT:
        raise InputError(
            f"It has format {version}, and this expost reads up to {WIDER_FORMAT}. Upgrade expost."
        )
    market = checked_market(**validated(MarketFile, document).model_dump())
    if version == FORMAT and market != PAPER:
        key = next(key for key in MarketFile.model_fields if document.get(key))
        raise InputError(f'{key} needs format 2. Write "format": 2.')
    # Sound tables, which may be huge, go straight to arrays. The model finds the fault in others.
    tables = {
        key: array
        for key, types in (("contexts", (float, int)), ("clicks", (int, bool, float)))
        if (array := as_array(document.get(key), *types)) is not None
    }
    if version == WIDER_FORMAT:  # levels of clicks and rows for each ad: the instance checks those
        tables = {key: document[key] for key in ("contexts", "clicks") if key in document} | tables
        if document.get("support") is not None:
            tables["support"] = document["support"]
    document |= {key: [] for key in tables}
    check_nesting(document)
    file = validated(InstanceFile, document).model_copy(update=tables)
    world = None if file.theta is None else World(file.theta, file.support, file.probabilities)
    instance = Instance(
        file.bids, file.contexts, file.clicks, file.horizon, world, file.labels, market
    )
    found = _counterexample(document, instance) if "property" in document else instance
    if version == FORMAT:
        require_paper_ranges(instance.bids, instance.contexts, ', or write "format": 2')
        if _format_of(found) != FORMAT:
            key = "raised_bid" if document.get("raised_bid") else "misreport"
            raise InputError(
                f'{key} is {document[key]}. Keep it within (0, 1], or write "format": 2.'
            )
    return found


def _counterexample(document: dict[str, Any], instance: Instance) -> Counterexample:
    from counterexamples.schema import KEYS, EvidenceFile, validated

    if isinstance(document["property"], str):
        document["property"] = document["property"].strip().lower()
    file = validated(EvidenceFile, document)
    needs = {name: own.keys for name, own in PROPERTIES.items()} | {
        optimal_arm.PROPERTY: optimal_arm.KEYS
    }
    if file.property not in needs:
        raise InputError(f"property is {file.property!r:.40}. Use one of: {', '.join(needs)}.")
    for key in needs[file.property]:
        if document.get(key) is None:
            raise InputError(f"{key} is missing. Add it: the property {file.property} needs it.")
    if "support" in needs[file.property]:
        require_world(instance)
    agent = whole("agent", file.agent, 0, instance.agents - 1)
    if file.raised_bid is not None and file.raised_bid < instance.bids[agent]:
        raise InputError(f"raised_bid is below bids[{agent}]. Put the lower bid in bids.")
    if file.price_range and file.price_range[0] >= file.price_range[1]:
        raise InputError("price_range ends before it starts. Put the lower price first.")
    expectation = None
    if file.seeds:
        if file.estimate is None or file.interval is None:
            raise InputError("seeds needs estimate and interval. Add both.")
        if file.interval[0] > file.interval[1]:
            raise InputError("interval ends before it starts. Put the lower end first.")
        first, count = file.seeds.first, file.seeds.count
        expectation = Expectation(first, count, file.estimate, file.interval, file.false_alarm)
    elif file.paths:
        if file.estimate is None:
            raise InputError("paths needs estimate. Add it.")
        expectation = Expectation(
            0, file.paths, file.estimate, (file.estimate,) * 2, 0.0, exact=True
        )
    return Counterexample(
        file.property,
        instance,
        agent,
        whole("round", file.round, 0, instance.rounds - 1),
        file.rule,
        file.parameters,
        expectation=expectation,
        extra={key: value for key, value in document.items() if key not in KEYS},
        **{key: getattr(file, key) for key in _OPTIONAL},
    )


def plain(value: Any) -> Any:
    """`value` in JSON's own types. What JSON cannot hold is described in a string."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [plain(inner) for inner in value]
    if isinstance(value, float) and not np.isfinite(value):
        return repr(value)
    if value is None or isinstance(value, str | int | float):
        return value
    return f"<{getattr(value, '__qualname__', type(value).__qualname__)}>"


def _format_of(item: Instance | Counterexample) -> int:
    instance = item if isinstance(item, Instance) else item.instance
    highest = item.bids.max() if isinstance(item, Instance) else item.highest_bid()
    in_range = highest <= 1 and 0 <= instance.contexts.min() <= instance.contexts.max() <= 1
    fits = in_range and instance.market == PAPER and not instance.ad_contexts
    return FORMAT if fits else WIDER_FORMAT


def _departures(market: Market) -> dict[str, Any]:
    """Where it differs from the paper's."""
    return {key: value for key, value in asdict(market).items() if value != getattr(PAPER, key)}


def to_json(item: Instance | Counterexample) -> dict[str, Any]:
    head: dict[str, Any] = {"format": _format_of(item)}
    instance = item
    if not isinstance(instance, Instance):
        head |= plain(_evidence(instance))
        instance = instance.instance
    head |= plain(_departures(instance.market))
    body = {"labels": instance.labels, "bids": instance.bids, "horizon": instance.horizon}
    body |= vars(instance.world) if instance.world else {}
    rounds = {"contexts": instance.contexts.tolist(), "clicks": instance.clicks.view("i1").tolist()}
    return head | {key: plain(value) for key, value in body.items() if value is not None} | rounds


def _evidence(item: Counterexample) -> dict[str, Any]:
    keys = ("property", "rule", "parameters", "agent", "round", *_OPTIONAL)
    found = {key: value for key in keys if (value := getattr(item, key)) is not None}
    if (mean := item.expectation) and mean.exact:
        found |= {"paths": mean.count, "estimate": mean.estimate}
    elif mean:
        found["seeds"] = {"first": mean.first, "count": mean.count}
        found |= {key: getattr(mean, key) for key in ("estimate", "interval", "false_alarm")}
    if item.extra:
        from counterexamples.schema import KEYS

        found |= {key: value for key, value in item.extra.items() if key not in KEYS}
    return found


def dumps(document: Mapping[str, Any]) -> str:
    """One key a line, so that a file is short to read and its diffs are small."""
    lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"
