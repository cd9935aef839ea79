"""The state as it belongs to each agent: the i-th of an array, a list or a dict is agent i's."""

from typing import Any

import numpy as np

from properties.prover.logic import terms
from properties.prover.logic.scalars import is_number, number
from properties.prover.logic.terms import TRUE, Term
from properties.prover.rounds import Model
from properties.prover.state.machine import Store
from properties.prover.state.pictures import elements, version
from properties.prover.state.regions import UNTOUCHED, Opaque
from properties.prover.state.values import Array, Choice, Container, Object, is_tuple

Family = tuple[Any, ...]  # the way to it from the rule, without the agent
Features = dict[Family, list[Term]]  # a term for each agent
_Found = dict[tuple[Family, int | None], Term]
_DEEPEST = 6


def features(model: Model) -> tuple[Features, Features, Features]:
    """At first, before a round and after it. Only those that the bids reach, and all three have."""
    assert model.built and model.after
    stores = model.invariant.start, model.invariant.before, model.after.store
    found = [_Reader(model, store).read(model.rule, (), None) for store in stores]
    agents = range(model.setting.agents)
    families = [
        family
        for family in dict.fromkeys(family for family, _ in found[1])
        if all((family, i) in own for own in found for i in agents)
        and len({own[family, i].sort == terms.BOOL for own in found for i in agents}) == 1
        and terms.bids_of(found[1][family, i] for i in agents)
    ]
    first, now, then = ({f: [own[f, i] for i in agents] for f in families} for own in found)
    return first, now, then


class _Reader:
    def __init__(self, model: Model, store: Store) -> None:
        self.m, self.agents = model.m, model.setting.agents
        self.m.store, self.is_before = store, store is model.invariant.before

    def read(self, value: Any, path: Family, agent: int | None) -> _Found:
        if isinstance(value, Choice):
            yes, no = (self.read(side, path, agent) for side in (value.yes, value.no))
            alike = [
                k
                for k in yes
                if k in no and (yes[k].sort == terms.BOOL) == (no[k].sort == terms.BOOL)
            ]
            return {key: terms.ite(value.test, yes[key], no[key]) for key in alike}
        if is_number(value):
            return {(path, agent): number(value).term} if number(value).plain else {}
        if isinstance(value, Opaque):
            return self._opaque(value, path, agent)
        found: _Found = {}
        for label, owner, part in self._parts(value, agent) if len(path) < _DEEPEST else ():
            found |= self.read(part, (*path, label), owner)
        if isinstance(value, Container) and agent is None:
            found |= self._members(value, path)
        return found

    def _opaque(self, value: Opaque, path: Family, agent: int | None) -> _Found:
        if any(version(self.m, own) is not UNTOUCHED for own in value.region.within()[1:]):
            return {}
        root = value.region.root
        contents = self.m.read(root) if self.is_before else version(self.m, root)
        return {((*path, "which"), agent): value.name, ((*path, "contents"), agent): contents}

    def _parts(self, value: Any, agent: int | None) -> list[tuple[Any, int | None, Any]]:
        parts: list[tuple[Any, Any]] = []
        if isinstance(value, Object) and not value.gone:
            return [(name, agent, part) for name, part in self.m.read(value).items()]
        if isinstance(value, Array) and not value.present and not value.cells.gone:
            flat = value.index.ndim == 1
            rows = elements(self.m, value) if flat else [Array(value.cells, x) for x in value.index]
            parts = list(enumerate(rows))
        elif is_tuple(value):
            parts = list(enumerate(value))
        elif isinstance(value, Container) and not value.gone and value.kind is not set:
            entries = self.m.read(value)
            if all(e.present is TRUE for e in entries) and not (
                value.kind is list and value.shuffled
            ):
                parts = [
                    (e.key if value.kind is dict else at, e.value) for at, e in enumerate(entries)
                ]
        if agent is None and [label for label, _ in parts] == list(range(self.agents)):
            return [("each", label, part) for label, part in parts]
        return [(label, agent, part) for label, part in parts]

    def _members(self, value: Container, path: Family) -> _Found:
        """Whether each agent is in it, if it holds agents."""
        entries = [] if value.gone else self.m.read(value)
        items = [(e.present, e.value if value.kind is list else e.key) for e in entries]
        if value.gone or not all(type(item) in (int, np.int64) for _, item in items):
            return {}
        return {
            ((*path, "has"), i): terms.either(*(there for there, item in items if item == i))
            for i in range(self.agents)
        }
