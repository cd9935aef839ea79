"""Running every path at once. Both sides of a branch are run, and their states are merged."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple, NoReturn, TypeVar

from properties.prover.logic import scalars, smt, terms
from properties.prover.logic.scalars import NotUnderstood, Number
from properties.prover.logic.terms import FALSE, TRUE, Term, both, conjuncts, negate
from properties.prover.state.regions import Region
from properties.prover.state.values import (
    MISSING,
    Choice,
    Container,
    Entry,
    Frame,
    Lazy,
    Thing,
    Unusable,
    is_tuple,
    like,
    merge,
    same,
)

T = TypeVar("T", bound=Thing)
Store = dict[Thing, Any]  # never changed in place
Guard = tuple[Term, ...]
_MOST_TESTS = 400  # on one path
_FEW = 12  # unknowns in a test that is put to the solver in passing
_MOST_CASES = 64  # into which a whole number is split


class Ended(Exception):
    """This path goes no further here: it raised, returned, or left its loop."""


class Fork(Exception):
    """The step must be taken again on each side of the test."""

    def __init__(self, test: Term) -> None:
        self.test = test


class Restart(BaseException):
    """Something must be opaque from where it is made, so the reading begins again."""


class Step(NamedTuple):
    """A real operation that the formulas leave unknown, so that a concrete run can fill it in."""

    guard: Guard
    function: Any
    arguments: Any
    result: Any


class Place(NamedTuple):
    file: str
    line: int


class Gap(NamedTuple):
    """Something that was not understood, and the formula under which a run reaches it."""

    reached: Term
    place: Place
    what: str


class State(NamedTuple):
    guard: Guard
    store: Store
    value: Any = None


@dataclass(eq=False)
class Target:
    """Where a `return`, `break` or `continue` goes. `exits` are the states that have gone there."""

    exits: list[State]


@cache
def _unknowns(term: Term) -> frozenset[Term]:
    inner = (_unknowns(arg) for arg in term.args)
    return frozenset([term]) if term.op == "unknown" else frozenset().union(*inner)


@cache
def _follows(premises: Guard, test: Term) -> bool:
    return smt.is_impossible([*premises, negate(test)], smt.Precision.RANGES)


@cache
def _is_settled(guard: Guard, test: Term) -> bool | None:
    if test is TRUE or test in guard:
        return True
    if test.op == "not":
        inner = _is_settled(guard, test.args[0])
        return None if inner is None else not inner
    if negate(test) in guard:
        return False
    parts = {_is_settled(guard, part) for part in test.args} if test.op == "and" else {None}
    return False if False in parts else True if parts == {True} else None


@cache
def _on_the_path(guard: Guard) -> Callable[[Term], Term]:
    """It shows that a ranking ignores the bids, on a path where its scores do."""
    free = tuple(test for test in guard if not test.bids)
    return terms.given(*free) if free == guard else _on_the_path(free)


class Machine:
    """The `guard` has the tests that this path has passed. `assumed` says that no path raises."""

    def __init__(self, package: str, hidden: set[Any]) -> None:
        self.package = package  # the rule's own, whose code is read even if it is installed
        self.imports: dict[int, tuple[Any, Any]] = {}
        self.globals: dict[Any, Any] = {}  # the real object behind each shared opaque value
        self.cached: dict[Any, Any] = {}  # the types that each cached function is given
        self.distributions: dict[Any, bool] = {}  # SciPy's frozen ones, and which are betas
        self.fetched: dict[tuple[Thing, str], Place] = {}  # where each field was first read
        self.hidden = hidden  # the sites whose results are opaque, and the classes
        self.nodes: dict[type, Region] = {}  # where the instances of each such class lie
        self.mark = -1  # what has a lower serial is older than the loop that is being run
        self.tape: list[Step] = []
        self.notes: set[str] = set()  # assumptions, in words
        self.guard: Guard = ()
        self.store: Store = {}
        self.assumed: list[Term] = []
        self.brackets: dict[Term, Term] = {}  # those facts that are about one root, with its name
        self.gaps: list[Gap] = []
        self.place = Place("", 0)
        self.site: Any = None
        # Where the bids reached each field, and whether that was by deciding if it is written.
        self.written: dict[tuple[Thing, Any], tuple[Place, bool]] = {}
        self.reads: set[Thing] | None = None  # noted only while an iterator is being run
        self.ahead = self.doubtful = False  # of the rule: in an iterator, and in one of its items
        self.trying = False
        self.keeps_rosters = False  # as rosters.py does
        self.for_any_winner = False  # whom the bids chose: `observe` is being read for all at once
        self.read_as_others: set[type] = set()  # in use, and modelled as something simpler
        self.pinned: set[tuple[Thing, Any]] = set()  # fields that a kept iterator has yet to read
        # The unknowns of any one turn of a loop, and the names made of them: to agree on one turn
        # is not to agree on all.
        self.bound: set[Term] = set()
        self.depth = 0  # of calls
        self.loops = 0  # of unknown length, around the code that is being run
        self.departures = 0  # of paths that have jumped, and have yet to land

    def new(self, cls: type[T], kind: Any, contents: Any) -> T:
        return cls(kind, contents, self.guard, self.site)

    def call(self, function: Any, /, *arguments: Any, **keywords: Any) -> Any:
        raise NotImplementedError

    def hide(self, thing: Thing) -> NoReturn:
        sites = {("kept", thing.site)} if isinstance(thing, Lazy) else thing.sites
        if sites <= self.hidden:
            raise NotUnderstood("a second name for something that is also kept in a collection")
        self.hidden.update(sites)
        raise Restart

    def read(self, thing: Thing) -> Any:
        if thing.gone:
            self.hide(thing)
        if self.reads is not None:
            self.reads.add(thing)
        return self.store.get(thing, thing.initial)

    def write(self, thing: Thing, contents: Any, field: Any = None, bids: int = 0) -> None:
        if (thing, field) in self.pinned:
            raise NotUnderstood("a change to what a kept iterator reads")
        if thing.frozen:
            raise NotUnderstood("a change to state that is not on the instance")
        decided = any(test.bids for test in self.guard[len(thing.born) :])
        if bids or decided:
            self.written.setdefault((thing, field), (self.place, decided))
        self.store = {**self.store, thing: contents}

    def known(self, test: Term, hard: bool = False) -> bool | None:
        """Whether the guard settles the test. With `hard`, the solver is asked too."""
        if (holds := _is_settled(self.guard, test)) is not None:
            return holds
        if hard and not test.bids:
            own = _unknowns(test)
            related = tuple(t for t in self.guard if not t.bids and own & _unknowns(t))
            if related and _follows(related, test):
                return True
            if related and _follows(related, negate(test)):
                return False
        return None

    def _foregone(self, test: Term) -> bool | None:
        """A path that is impossible matters most where it would let the bids into the state."""
        matters = self.for_any_winner or any(own.bids for own in self.guard)
        return self.known(test, not test.bids and matters)

    def settle(self, value: Any) -> Any:
        """Without the alternatives that this path has ruled out."""
        while type(value) is Choice and (holds := self.known(value.test, True)) is not None:
            value = value.yes if holds else value.no
        if type(value) is Number and self.guard and (value.bids or not value.plain):
            term, *flags = map(self._settled, value.parts)
            flags = [FALSE if self._rules_out(flag) else flag for flag in flags]
            return scalars.simplest(Number(term, value.type, *flags))
        return like(value, map(self.settle, value)) if is_tuple(value) and self.guard else value

    def _rules_out(self, flag: Term) -> bool:
        """Such as a NaN from 0/0, after a test that the count is above 0."""
        if flag is FALSE or len(own := _unknowns(flag)) > _FEW:
            return False
        related = tuple(t for t in self.guard if len(_unknowns(t)) <= _FEW and own & _unknowns(t))
        return bool(related) and _follows(related, negate(flag))

    def _settled(self, term: Term) -> Term:
        while term.op == "ite" and (holds := self.known(term.args[0], True)) is not None:
            term = term.args[1 if holds else 2]
        if term.sort == terms.BOOL and (holds := self.known(term)) is not None:
            return TRUE if holds else FALSE
        if term.bids and not (plain := _on_the_path(self.guard)(term)).bids:
            return plain
        return term

    def decide(self, test: Term) -> bool:
        """For use inside `attempt`."""
        if (holds := self._foregone(test)) is None:
            raise Fork(test)
        return holds

    def pick(self, value: Any) -> Any:
        """One alternative of a Choice. For use inside `attempt`."""
        while type(value := self.settle(value)) is Choice:
            value = value.yes if self.decide(value.test) else value.no
        if isinstance(value, Unusable):
            self.refuse(value)
        return value

    def refuse(self, value: Unusable) -> NoReturn:
        if value.sites <= self.hidden:
            raise NotUnderstood(value.why)
        self.hidden.update(value.sites)
        raise Restart

    def whole(self, value: Any, within: range | None = None) -> int:
        """Its value as an index. Outside `within`, the rule raises. For use inside `attempt`."""
        own = scalars.number(self.pick(value))
        if own.type.kind is bool and own.type.numpy is not False:
            raise NotUnderstood("a boolean as an index")
        low, high = own.real.range[:2]
        if within is not None:
            low, high = max(low, within.start), min(high, within.stop - 1)
        elif high - low > _MOST_CASES:
            raise NotUnderstood("a number that is not known, where a known one is needed")
        for case in range(int(low), int(high) + 1):
            if self.decide(terms.equal(own.real, terms.constant(case))):
                return case
        self.crash()

    def crash(self) -> NoReturn:
        """The rule raises here, which a proof assumes that it does not."""
        if self.doubtful:
            raise NotUnderstood("an error in an item that an iterator may never reach")
        self.assume(FALSE)
        raise Ended

    def assume(self, test: Term) -> None:
        if (fact := terms.implies(both(*self.guard), test)) is not TRUE:
            self.assumed.append(fact)

    def require(self, test: Term) -> None:
        """The rule raises unless the test holds."""
        if test is FALSE:
            self.crash()
        self.assume(test)

    def gap(self, what: str, when: Term = TRUE) -> None:
        if (reached := both(*self.guard, when)) is not FALSE:
            self.gaps.append(Gap(both(reached, *self.assumed), self.place, what))

    def marks(self) -> tuple[int, int, int]:
        return len(self.assumed), len(self.gaps), len(self.tape)

    def forget(self, marks: tuple[int, int, int]) -> None:
        """Drop what was recorded since then."""
        del self.assumed[marks[0] :], self.gaps[marks[1] :], self.tape[marks[2] :]

    def attempt(self, step: Callable[[], Any]) -> Any:
        """Take a step that may need tests decided."""
        before, departures = State(self.guard, self.store), self.departures
        marks = self.marks()
        try:
            return step()
        except Fork as fork:
            if departures != self.departures:
                raise NotUnderstood("a jump out of a step that must be split") from None
            if len(before.guard) > _MOST_TESTS:
                raise NotUnderstood("code with so many cases") from None
            test = fork.test
        self.guard, self.store, _ = before
        self.forget(marks)
        return self.branch(test, lambda: self.attempt(step), lambda: self.attempt(step))

    def branch(self, test: Term, yes: Callable[[], Any], no: Callable[[], Any]) -> Any:
        if (holds := self._foregone(test)) is not None:
            return yes() if holds else no()
        guard, store, departures = self.guard, self.store, self.departures
        a = self.run(State((*guard, *conjuncts(test)), store), yes)
        b = self.run(State((*guard, *conjuncts(negate(test))), store), no)
        if a is None and b is None:
            raise Ended
        joined = self._joined(test, a, b) if a and b else a or b
        assert joined
        # A path that raised needs no test to keep it out.
        self.guard, self.store = (
            guard if departures == self.departures else joined.guard,
            joined.store,
        )
        return joined.value

    def run(self, start: State, step: Callable[[], Any]) -> State | None:
        """The state after the step, if any path gets there."""
        self.guard, self.store, _ = start
        try:
            value = step()
        except NotUnderstood as error:
            self.gap(str(error))
        except Ended:
            pass
        else:
            return State(self.guard, self.store, value)
        return None

    def gather(self, step: Callable[[Target], Any]) -> Any:
        """Run a step whose paths may `leave` for the target, and merge them all there."""
        target, guard, departures = Target([]), self.guard, self.departures
        last = self.run(State(guard, self.store), lambda: step(target))
        self.departures -= len(target.exits)
        states = [*target.exits, *([last] if last else [])]
        if not states:
            raise Ended
        joined = states.pop()
        for state in reversed(states):
            common = _shared(state.guard, joined.guard)
            joined = self._joined(both(*state.guard[common:]), state, joined)
        self.guard, self.store = (
            guard if departures == self.departures else joined.guard,
            joined.store,
        )
        return joined.value

    def leave(self, target: Target, value: Any = None) -> NoReturn:
        target.exits.append(State(self.guard, self.store, value))
        self.departures += 1
        raise Ended

    def _joined(self, test: Term, a: State, b: State) -> State:
        store = a.store
        if a.store is not b.store:
            store = {**a.store, **b.store}
            for thing in list(store):
                x, y = a.store.get(thing, thing.initial), b.store.get(thing, thing.initial)
                if x is y or _is_unborn(thing, b.guard):
                    store[thing] = x
                elif not _is_unborn(thing, a.guard):
                    store[thing] = _merged(thing, test, x, y)
        common = _shared(a.guard, b.guard)
        rest = terms.either(both(*a.guard[common:]), both(*b.guard[common:]))
        return State((*a.guard[:common], *conjuncts(rest)), store, merge(test, a.value, b.value))

    @contextmanager
    def speculating(self) -> Iterator[None]:
        """For code that the rule may not run, so that its not raising cannot be assumed."""
        mark = len(self.assumed)
        try:
            yield
        finally:
            del self.assumed[mark:]


def _shared(a: Guard, b: Guard) -> int:
    pairs = enumerate(zip(a, b, strict=False))
    return next((at for at, (x, y) in pairs if x is not y), min(len(a), len(b)))


def _is_unborn(thing: Thing, guard: Guard) -> bool:
    """Whether it was made on a path that this guard excludes."""
    overlaps = isinstance(thing, Region) and len(thing.root.members) > 1
    return not overlaps and both(*thing.born, *guard) is FALSE


def _merged(thing: Thing, test: Term, a: Any, b: Any) -> Any:
    if isinstance(a, Term):
        return terms.ite(test, a, b)
    if isinstance(thing, Container):
        return _merged_entries(test, a, b)
    if isinstance(a, tuple):
        return tuple(x if x is y else merge(test, x, y) for x, y in zip(a, b, strict=True))
    if isinstance(thing, Frame):  # to read a variable that is not set is to raise
        a, b = {**b, **a}, {**a, **b}
    return {key: merge(test, a.get(key, MISSING), b.get(key, MISSING)) for key in {**a, **b}}


def _merged_entries(test: Term, a: tuple[Entry, ...], b: tuple[Entry, ...]) -> tuple[Entry, ...]:
    merged = []
    for x, y in zip(a, b, strict=False):
        if not same(x.key, y.key):
            break
        present = terms.ite(test, x.present, y.present)
        merged.append(Entry(present, merge(test, x.value, y.value), x.key))
    for side, rest in (test, a[len(merged) :]), (negate(test), b[len(merged) :]):
        merged += [own._replace(present=both(side, own.present)) for own in rest]
    return tuple(merged)
