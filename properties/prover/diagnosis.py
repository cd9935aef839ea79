"""What a model knows of the rule's state, and where a proof fails, in the rule's own names."""

import linecache
import textwrap
from functools import cached_property, reduce
from math import inf, isfinite
from pathlib import Path
from typing import Any, NamedTuple

from properties.prover.logic.scalars import Facts, Number, facts_of, is_number
from properties.prover.logic.terms import Term
from properties.prover.rounds import Model
from properties.prover.state.invariant import Shape, fields
from properties.prover.state.machine import Gap, Place
from properties.prover.state.regions import Opaque, Region
from properties.prover.state.values import (
    MISSING,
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


class Leak(NamedTuple):
    """If `decided`, the bids decide whether it is written, and otherwise what with."""

    field: str
    written: Place | None
    decided: bool
    read: Place | None

    def __str__(self) -> str:
        words = f"{self.field} comes to depend on the bids"
        if self.written:
            how = (
                "updates it in rounds whose winner the bids chose"
                if self.decided
                else "sets it from them"
            )
            words += f": {_where(self.written)} {how}"
        if self.read:
            same_file = self.written and self.written.file == self.read.file
            line = f"line {self.read.line}" if same_file else _where(self.read)
            words += f", and {line} reads it"
        return textwrap.fill(f"{words}.", 96)

    def to_json(self) -> dict[str, Any]:
        place = self.written or self.read
        lines = {
            key: own and own.line for key, own in (("written", self.written), ("read", self.read))
        }
        return {"field": self.field, "file": place and place.file, **lines}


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
    if any(own is MISSING for own in shape.kept):  # its class may have any default
        return [Facts()]
    inner = [
        facts for parts in shape.layouts.values() for part in parts for facts in _facts_of(part)
    ]
    return [
        *filter(None, [shape.facts]),
        *(facts_of(own) for own in shape.kept if is_number(own)),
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
        holds_objects = isinstance(fields(thing, thing.initial).get(label), Object)
        return f"{name}[i]" if holds_objects else name, holder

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

    def leaks(self, live: list[Any]) -> list[Leak]:
        """The fields that the bids reach and the outcome reads, with their lines."""
        m, found = self.model.m, {}  # type: ignore[var-annotated]
        for owner in sorted(live, key=lambda own: self.invariant.reasons.get(own, 0)):
            name, holder = self.of(owner)
            things = owner.root.members if isinstance(owner, Region) else [owner[0]]
            keys = [owner, *((thing, None) for thing in things), holder]
            written, decided = next((m.written[k] for k in keys if k in m.written), (None, False))
            found.setdefault(name, Leak(name, written, decided, m.fetched.get(holder)))
        return sorted(found.values(), key=lambda leak: leak.written or Place("~", 0))[:_MOST_NAMED]

    def state(self, values: dict[Term, float]) -> dict[str, float]:
        """The numbers of the state that a solver's model has fixed."""
        found = {}
        for (thing, label), own in self.invariant.entered.items():
            if isinstance(own, Number) and own.term in values:
                index = "" if isinstance(thing, Object | Frame) else f"[{label}]"
                found[self.of((thing, label))[0] + index] = values[own.term]
        return found
