"""What a model knows of the rule's state, and where a proof fails, in the rule's own names."""

import linecache
from functools import cached_property, reduce
from math import inf, isfinite
from pathlib import Path
from typing import Any, NamedTuple

from properties.prover.invariant import Shape, fields
from properties.prover.machine import Gap, Place
from properties.prover.regions import Opaque, Region
from properties.prover.rounds import Model
from properties.prover.scalars import Facts, Number
from properties.prover.terms import Term
from properties.prover.values import (
    Array,
    Bound,
    Cells,
    Container,
    Frame,
    Function,
    Object,
    is_tuple,
    leaves,
)

_MOST_NAMED = 3


class Field(NamedTuple):
    """One that changes as the rule plays."""

    name: str
    ignores_bids: bool
    known: str


def _where(place: Place) -> str:
    return f"line {place.line} of {Path(place.file).name}"


def not_understood(gap: Gap) -> str:
    if not gap.place.line:
        return f"The prover does not understand {gap.what}."
    text = linecache.getline(*gap.place).strip()
    return f"The prover does not understand {gap.what}, in {_where(gap.place)}:\n  {text}"


def _signs(all_facts: list[Facts]) -> str:
    if not all_facts:
        return ""
    facts = reduce(Facts.hull, all_facts)
    low, high, nonzero, _ = facts.range
    if facts.type.kind is bool or facts.nan or facts.down:
        return ""
    words = ["> 0" if nonzero and 0 <= low < 1 else f"≥ {low:g}"] if isfinite(low) else []
    return ", ".join(words + ([f"≤ {high:g}"] if high < inf and not facts.up else []))


def _facts_in(region: Region) -> list[Facts]:
    return [own.root.facts for own in region.within() if own.root.facts]


def _facts_of(shape: Shape) -> list[Facts]:
    inner = [
        facts for parts in shape.layouts.values() for part in parts for facts in _facts_of(part)
    ]
    return [
        *filter(None, [shape.facts]),
        *inner,
        *(_facts_in(shape.region) if shape.region else []),
    ]


class Names:
    """Each slot and region, by the field through which the rule reaches it."""

    def __init__(self, model: Model) -> None:
        self.model, self.invariant = model, model.invariant
        self._names: dict[Any, tuple[str, Any]] = {}  # with the (object, field) that holds it
        waiting: list[tuple[Any, str, Any]] = [(model.rule, "self", None)]
        waiting += [(method, "self", None) for method in model.methods.values()]
        for value, name, holder in waiting:
            for own in leaves(value):
                waiting += self._inside(own, name, holder)

    def _inside(self, own: Any, name: str, holder: Any) -> list[tuple[Any, str, Any]]:
        if is_tuple(own) or isinstance(own, Bound):
            return [(part, name, holder) for part in (own if is_tuple(own) else own.arguments)]
        if isinstance(own, Opaque):
            for region in own.region.within():
                self._names.setdefault(region.root, (name, holder))
        thing = (
            own.cells if isinstance(own, Array) else own.frame if isinstance(own, Function) else own
        )
        if not isinstance(thing, Cells | Container | Object | Frame) or thing in self._names:
            return []
        self._names[thing] = name, holder
        parts = fields(thing, self.invariant.before.get(thing, thing.initial))
        return (
            []
            if isinstance(thing, Cells)
            else [(part, *self.of((thing, label))) for label, part in parts.items()]
        )

    def of(self, owner: Any) -> tuple[str, Any]:
        if isinstance(owner, Region):
            return self._names.get(owner.root, ("a collection", None))
        thing, label = owner
        name, holder = self._names.get(thing, ("self", None))
        if isinstance(thing, Frame):
            return label, None
        if isinstance(thing, Object):
            return f"{name}.{label}", owner
        return (
            f"{name}[i]"
            if isinstance(thing, Container) and not scalar(self.invariant, owner)
            else name
        ), holder

    @cached_property
    def fields(self) -> list[Field]:
        secret = {self.of(owner)[0] for owner in self.invariant.reasons}
        facts: dict[str, list[Facts]] = {}
        for slot, shape in self.invariant.shapes.items():
            facts.setdefault(self.of(slot)[0], []).extend(_facts_of(shape))
        for region in self.invariant.versions:
            if region.root in self._names:
                facts.setdefault(self.of(region)[0], []).extend(_facts_in(region))
        return [Field(name, name not in secret, _signs(own)) for name, own in sorted(facts.items())]

    def leaks(self, live: list[Any]) -> list[dict[str, Any]]:
        """The fields that the bids reach and the outcome reads, with their lines."""
        m, found = self.model.m, {}  # type: ignore[var-annotated]
        for owner in sorted(live, key=lambda own: self.invariant.reasons.get(own, 0)):
            name, holder = self.of(owner)
            things = owner.root.members if isinstance(owner, Region) else [owner[0]]
            keys = [owner, *((thing, None) for thing in things), holder]
            written = next((m.written[key] for key in keys if key in m.written), None)
            found.setdefault(
                name, {"field": name, "written": written, "read": m.fetched.get(holder)}
            )
        return sorted(found.values(), key=lambda leak: leak["written"] or Place("~", 0))[
            :_MOST_NAMED
        ]

    def state(self, values: dict[Term, float]) -> dict[str, float]:
        """The numbers of the state that a solver's model has fixed."""
        found = {}
        for (thing, label), own in self.invariant.entered.items():
            if isinstance(own, Number) and own.term in values:
                index = "" if isinstance(thing, Object | Frame) else f"[{label}]"
                found[self.of((thing, label))[0] + index] = values[own.term]
        return found


def scalar(invariant: Any, slot: Any) -> bool:
    own = fields(slot[0], invariant.before.get(slot[0], slot[0].initial)).get(slot[1])
    return not isinstance(own, Object)


def leak_in_words(leak: dict[str, Any]) -> str:
    words = f"{leak['field']} comes to depend on the bids"
    if leak["written"]:
        words += (
            f": {_where(leak['written'])} sets it from them, or in rounds\nwhose winner they chose"
        )
    if leak["read"]:
        same_file = leak["written"] and leak["written"].file == leak["read"].file
        line = f"line {leak['read'].line}" if same_file else _where(leak["read"])
        words += f", and {line} reads it"
    return words + "."
