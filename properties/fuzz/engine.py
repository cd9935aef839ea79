"""One chunk of the search. It depends on the job and its index alone, so any worker can run it."""

from contextlib import suppress
from dataclasses import dataclass

from mechanisms import journal
from mechanisms.journal import Stopped
from properties.expectation import Unfinished
from properties.fuzz.confirmation import Confirmation
from properties.fuzz.player import Candidates, Cases, Player
from properties.fuzz.repeatable import require_repeat
from properties.fuzz.scope import Job, Tally
from properties.fuzz.sources import SOURCES, fresh, weight
from properties.fuzz.strategy import search_strategy

CHUNK = 512
_PROBE_EVERY = 8  # chunks
_FULL_LENGTH_AFTER = 220  # cases of the first chunk
_FULL_EFFORT_FROM = 8  # chunks: earlier ones pass over losses that would take long to prove
_SCREENING_ROUNDS = 6000  # a chunk may spend these on candidates, and as many again as it plays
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
        if job.scope.instances is None:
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


def _take_turns(player: Player, confirmation: Confirmation, cases: int) -> None:
    tally = player.tally
    turns = [_Turn(source(player), weight(source, player.scope)) for source in SOURCES]
    while tally.cases < cases and not tally.found:
        if player.index == 0 and tally.cases == min(_FULL_LENGTH_AFTER, cases * 3 // 4):
            _follow(fresh.at_full_length(player), player, confirmation)
            continue
        turn, before = min(turns, key=_Turn.due), player.work
        try:
            case = next(turn.cases)
        except StopIteration:  # it does not apply, or has given all that it has for a chunk
            turns.remove(turn)
            continue
        if case is not None:
            _follow(case, player, confirmation)
            turn.played, turn.paid = turn.played + 1, turn.paid + player.paid
        turn.work += player.work - before or _IDLE_WORK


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
