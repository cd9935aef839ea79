"""One chunk of the search. It depends on the job and its index alone, so any worker can run it."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from mechanisms import journal
from mechanisms.journal import Stopped
from properties.expectation import Unfinished
from properties.fuzz.confirmation import Confirmation
from properties.fuzz.player import Candidates, Cases, Player
from properties.fuzz.repeatable import require_repeat
from properties.fuzz.scope import Job, Tally
from properties.fuzz.sources import SOURCES, fresh, weight, worlds
from properties.fuzz.strategy import search_strategy

CHUNK = 512
_PROBE_EVERY = 8  # chunks
_FULL_LENGTH_AFTER = 220  # cases of the first chunk
_FULL_EFFORT_FROM = 8  # chunks: earlier ones pass over losses that would take long to prove
_SCREENING_ROUNDS = 6000  # a chunk may spend these on candidates, and as many again as it plays
_SCOUTING = 0.4  # of the work on worlds
_FRESH_WORLD_EVERY = 3  # cases, at least
_IDLE_WORK = 50  # what a source is charged when it has no case


@dataclass
class _Turn:
    """A source, and how it has done in this chunk."""

    cases: Cases
    weight: float
    work: float = 1
    played: int = 0
    paid: int = 0

    def due(self) -> float:
        """The least is next. A source whose cases pay gets up to three times the time."""
        return self.work / (self.weight * (0.5 + (self.paid + 1) / (self.played + 2)))


def search_chunks(job: Job, chunks: list[tuple[int, int]]) -> Tally:
    """Run each (index, cases) in turn, until one finds something or the supervisor says stop."""
    total = Tally()
    with suppress(Stopped):
        for index, cases in chunks:
            _search(job, index, cases, total)
            if total.found:
                break
            if index < 2 or index % _PROBE_EVERY == 0:
                for probe in job.probes:
                    require_repeat(job.mechanism, probe)
            total.chunks += 1
    total.stray = journal.current.stray
    return total


def _search(job: Job, index: int, cases: int, total: Tally) -> None:
    player = Player(job, index, job.random(str(index)))
    # The shares 1/2, 1/6, 1/12, ... add up to 1 over any number of chunks.
    false_alarm = job.false_alarm / ((index + 1) * (index + 2))
    effort = min(1, (index + 1) / _FULL_EFFORT_FROM)
    confirmation = Confirmation(job, player.random, false_alarm, effort)
    try:
        if job.scope.drawn:
            _try_worlds(player, confirmation, cases)
        elif job.scope.instances is None:
            _take_turns(player, confirmation, cases)
        else:
            search_strategy(job, index, cases, player.tally, confirmation)
    except Unfinished:
        player.tally.unfinished = True
        raise
    finally:
        columns = zip(*player.sizes, strict=True)
        for name, seen in zip(("agents", "rounds", "dim"), columns, strict=False):
            player.tally.cover(name, min(seen), max(seen))
        total.add(player.tally)


def _turns(player: Player) -> list[_Turn]:
    return [_Turn(source(player), weight(source, player.scope)) for source in SOURCES]


def _take_turns(player: Player, confirmation: Confirmation, cases: int) -> None:
    tally, turns = player.tally, _turns(player)
    follow = partial(_follow, player=player, confirmation=confirmation)
    while tally.cases < cases and not tally.found:
        if player.index == 0 and tally.cases == _full_length_at(cases):
            follow(fresh.at_full_length(player))
        else:
            _take_turn(player, turns, follow)


def _take_turn(player: Player, turns: list[_Turn], follow: Callable[[Candidates], None]) -> None:
    turn, before = min(turns, key=_Turn.due), player.work
    try:
        case = next(turn.cases)
    except StopIteration:  # it does not apply, or has given all that it has for a chunk
        turns.remove(turn)
        return
    if case is not None:
        follow(case)
        turn.played, turn.paid = turn.played + 1, turn.paid + player.paid
    turn.work += player.work - before or _IDLE_WORK


def _try_worlds(player: Player, confirmation: Confirmation, cases: int) -> None:
    """Fresh worlds, and worlds around the failures of an ex-post search that runs beside them."""
    tally, job, waiting = player.tally, player.job, deque[Candidates]()
    scout = Player(worlds.scouting(job, player.random.getrandbits(32)), player.index, player.random)
    turns = _turns(scout)

    def keep(case: Candidates) -> None:
        scout.paid, scout.tally.cases = False, scout.tally.cases + 1
        if failure := next(case, None):
            if not job.mechanism.randomised and not tally.fails_ex_post:
                tally.fails_ex_post = bool(scout.job.property.check(job.mechanism, failure))
            waiting.extend(worlds.around(player, failure, n) for n in range(worlds.ATTEMPTS))

    while tally.cases < cases and not tally.found:
        at_full_length = player.index == 0 and tally.cases == _full_length_at(cases)
        if at_full_length or tally.cases % _FRESH_WORLD_EVERY == 0:
            _follow(worlds.fresh(player, at_full_length), player, confirmation)
        elif not waiting and scout.work < _SCOUTING * player.work:
            _take_turn(scout, turns, keep)
        else:
            case = waiting.popleft() if waiting else worlds.fresh(player, False)
            _follow(case, player, confirmation)


def _full_length_at(cases: int) -> int:
    return min(_FULL_LENGTH_AFTER, cases * 3 // 4)


def _follow(case: Candidates, player: Player, confirmation: Confirmation) -> None:
    tally = player.tally
    player.differed = player.paid = False
    for candidate in case:
        # Screening a randomised rule's candidates must leave time to look for others.
        if confirmation.rounds <= tally.rounds + _SCREENING_ROUNDS:
            tally.found = confirmation.follow(candidate)
        if tally.found:
            break
        tally.candidates += 1
    tally.cases += 1
    tally.differed += player.differed
