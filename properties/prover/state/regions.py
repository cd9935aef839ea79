"""Values whose size or type is not known: growing collections, fitted models, generators.

All that is known of one is what its region may ever hold. Two reads are equal if they are of the
same value at the same version, and a change under a test on the bids makes the version depend on
the bids.
"""

from dataclasses import dataclass
from typing import Any

from properties.prover.logic import terms
from properties.prover.logic.scalars import Facts, Number
from properties.prover.logic.terms import Term
from properties.prover.state.values import Thing

# A form is a Python type, a Record, the shape of an array (None for a length that is not
# known), or one of these.
SCALAR = ()
NUMERIC = "a number or an array of any shape"
LIBRARY = "what a library has made"
PLAIN = "an immutable value that holds no number"

ITEM, KEY = "[item]", "[key]"  # parts, beside the fields of objects and places in tuples
UNTOUCHED = terms.unknown("untouched")

changes: list[Thing] = []  # those that were found to hold more than was known


class Region(Thing):
    """Its contents are its version. Regions that may overlap form a group, which the root knows."""

    def __init__(self, kind: Any, initial: Any, born: tuple[Term, ...], site: Any) -> None:
        super().__init__(kind, initial, born, site)
        self.root, self.members = self, [self]
        self.forms: frozenset[Any] = frozenset()
        self.facts: Facts | None = None
        self.parts: dict[Any, Region] = {}
        self.factories: dict[Any, tuple[Any, Term]] = {}  # of defaultdicts, with a first result
        self.defaults: set[Term] = set()  # that a missing key may be given: none, one or two
        self.averages = True  # whether each library's model here predicts a mean of its labels
        self.labels: Facts | None = None
        self.shared = False  # with other instances

    def add(self, forms: Any = (), facts: Facts | None = None) -> None:
        root = self.root
        facts = root.facts.widened(facts) if root.facts and facts else root.facts or facts
        if facts != root.facts or not root.forms.issuperset(forms):
            root.forms, root.facts = root.forms.union(forms), facts
            changes.append(root)

    def add_labels(self, facts: Facts | None, averages: bool = True) -> None:
        root = self.root
        facts = root.labels.widened(facts) if root.labels and facts else root.labels or facts
        if (facts, root.averages and averages) != (root.labels, root.averages):
            root.labels, root.averages = facts, root.averages and averages
            changes.append(root)

    def add_default(self, name: Term) -> None:
        if name not in (root := self.root).defaults and len(root.defaults) < 2:
            root.defaults.add(name)
            changes.append(root)

    def part(self, name: Any) -> "Region":
        root = self.root
        if LIBRARY in root.forms:
            return root
        if name not in root.parts:
            part = root.parts[name] = Region(None, UNTOUCHED, root.born, None)
            part.serial, part.shared, part.kind = root.serial, root.shared, name
        return root.parts[name]

    def unite(self, other: "Region") -> None:
        # Were a new part to take in a tree, it would need new parts for ever.
        old, new = sorted((self.root, other.root), key=lambda own: (own.serial, not own.parts))
        if old is new:
            return
        for member in new.members:
            member.root = old
        old.members += new.members
        if new.shared > old.shared or new.factories.keys() - old.factories.keys():
            changes.append(old)
        old.shared |= new.shared
        old.add_labels(new.labels, new.averages)
        for default in new.defaults:
            old.add_default(default)
        old.factories |= new.factories
        changes.append(new)
        old.add(new.forms, new.facts)
        for name, part in new.parts.items():
            old.part(name).unite(part)
        if LIBRARY in old.root.forms:
            for part in list(old.root.parts.values()):
                old.unite(part)

    def within(self) -> list["Region"]:
        """It and all its parts."""
        found, roots = [self], {self.root}
        for region in found:
            for part in region.root.parts.values():
                if part.root not in roots:
                    roots.add(part.root)
                    found.append(part)
        return found


@dataclass(frozen=True, eq=False)
class Opaque:
    """`name` tells it from the others in its region.

    `element` is any one number of it, as a formula, for as long as the region is untouched.
    """

    name: Term
    region: Region
    forms: frozenset[Any]
    element: Number | None = None
    length: Term | None = None
    recipe: Any = None  # another, its name at the time, and what was done to each of its numbers
    origin: Any = None  # of a library's: True for data, or the object and name of an attribute

    @property
    def form(self) -> Any:
        """Its only form, or None."""
        return next(iter(self.forms)) if len(self.forms) == 1 else None

    @property
    def shape(self) -> tuple[int | None, ...] | None:
        return self.form if isinstance(self.form, tuple) else None

    @property
    def numeric(self) -> bool:
        return all(map(is_numeric, self.forms))


@dataclass(frozen=True)
class Record:
    """The form of a tuple whose length is known."""

    cls: type
    length: int


def is_numeric(form: Any) -> bool:
    return isinstance(form, tuple) or form in (NUMERIC, LIBRARY)
