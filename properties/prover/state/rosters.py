"""Collections of agents that a rule changes in place, such as a queue or the set of those paused.

A round may give one more entries than it had. If they can be fitted into a fixed number, it need
not become opaque.
"""

from itertools import pairwise

from properties.prover.logic import scalars, smt, terms
from properties.prover.logic.terms import FALSE, TRUE, Term, both
from properties.prover.state.values import Entry, is_known, merge, same

Entries = tuple[Entry, ...]
MISSED = "a collection that may be of agents"  # among what is hidden, if one is
_MOST = 16


def holds_agents(entries: Entries) -> bool:
    """Whether a list might."""
    items = [entry.value for entry in entries]
    if not (0 < len(items) <= _MOST and all(map(scalars.is_number, items))):
        return False
    numbers = list(map(scalars.number, items))
    return all(x.type.kind is int and x.term.range.low >= 0 for x in numbers)


def fitted_list(entries: Entries, size: int, assumed: list[Term]) -> Entries | None:
    """The same list in so many entries, if it cannot have more items."""
    while len(entries) > size:
        full, closer = TRUE, []
        for a, b in pairwise(entries):  # those after the first gap move up
            full = both(full, a.present)
            closer.append(Entry(terms.ite(full, TRUE, b.present), merge(full, a.value, b.value)))
        overflows = both(full, entries[-1].present)
        if smt.solve([*assumed, overflows], smt.Precision.RANGES).status != "unsat":
            return None
        entries = tuple(closer)
    return entries + (Entry(FALSE, 0),) * (size - len(entries))


def keys_of(*sets: Entries) -> list[object] | None:
    """All that the sets may hold, if those are a few whole numbers."""
    keys: list[object] = []
    for entry in (entry for own in sets for entry in own):
        if not (is_known(entry.key) and scalars.is_number(entry.key)):
            return None
        keys += [] if any(same(entry.key, key) for key in keys) else [entry.key]
    return keys if len(keys) <= _MOST else None


def fitted_set(entries: Entries, keys: list[object]) -> Entries:
    """The same set, with one entry for each of the keys."""
    tests = (terms.either(*(e.present for e in entries if same(e.key, key))) for key in keys)
    return tuple(Entry(test, None, key) for test, key in zip(tests, keys, strict=True))
