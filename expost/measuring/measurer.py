"""The stages of a measurement: look at the rule, trace the curves, choose the lies, estimate them.

Lies are chosen on one sample and estimated on another, which no choice ever looks at. Every stage
ends with a quick estimate, so that there is a result whenever the measurement is cut short.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import replace
from itertools import chain, zip_longest
from random import Random

import numpy as np

from expost.measuring import plays
from expost.measuring.curves import Choice, Curve, Pair, best, grid, hopeful
from expost.measuring.intervals import FEWEST_DRAWS
from expost.measuring.looking import Seen, look
from expost.measuring.plays import Point
from expost.measuring.results import Measurement
from expost.measuring.sampling import Pools, Sample, Time
from expost.measuring.setting import Setting
from expost.measuring.summary import summarise
from mechanisms.instance import Floats
from mechanisms.journal import Stopped
from properties.fuzz.confirmation import fresh_seed
from properties.fuzz.driver import Silent
from properties.workers.launcher import Launcher
from properties.workers.pool import Pool, cores
from properties.workers.worker import Overdue

# Each stage ends when this share of the budget is spent.
_REFINED, _TRACED, _CHOSEN = 0.33, 0.45, 0.72
_FILLED, _NO_LIE = 0.6, 0.85  # a slow rule's grid may take longer, and so may curves without a lie
_TRACE_SHARE = 1 / 8  # of `draws`, where those replace the budget
# The lies that an agent keeps in each heat of the race, its share of `draws`, and when it ends.
_HEATS = (8, 1 / 4, 0.55), (4, 1 / 2, 0.64), (2, 1, _CHOSEN)
_FEWEST_BIDS, _USUAL_BIDS = 10, 24  # on a curve
_MOST_PASSES, _MOST_BIDS = 24, 60
_REFINING_DRAWS = 16  # at most
_MOST_TRACING_DRAWS, _MOST_DRAWS = 10_000, 1_000_000
_SETTLED_DRAWS, _SETTLED_ROUNDS = 32, 4_000  # if so many were all alike, nothing is left to chance


def _in_turn(lists: Iterable[Sequence[Point]]) -> list[Point]:
    """One of each agent's and then the next, so that all fare alike if time runs out."""
    return list(dict.fromkeys(filter(None, chain.from_iterable(zip_longest(*lists)))))


class Measurer:
    def __init__(
        self,
        setting: Setting,
        clock: Time,
        draws: int | None,
        progress: Callable[[str, float], None],
    ) -> None:
        self.setting, self.clock, self.draws, self.progress = setting, clock, draws, progress
        random, self.resampled = Random(setting.seed), setting.mechanism.delta is not None
        choosing = plays.inside_resampling if self.resampled else plays.as_played
        estimating = plays.through_resampling if self.resampled else plays.as_played
        values = setting.instance.bids.tolist()
        self.choosing = Sample(choosing, fresh_seed(random), values)
        self.fresh = Sample(estimating, fresh_seed(random), values)
        self.bids = {agent: grid(setting, agent, fine=False) for agent in setting.agents}
        self.depth = 1  # the draws that every bid of a curve has
        self.choices: list[Choice] = []  # as they stood after each stage
        self.seen, self.notes = Seen(), list[str]()

    def run(self, launcher: Launcher, workers: int, executor: Executor | None) -> None:
        payload = self.setting.mechanism, self.setting.instance
        spare = min(workers, cores())
        try:
            self.seen = look(launcher, self.setting, self.clock)
            self.choosing.guess = self.fresh.guess = self.seen.pace * self.setting.instance.rounds
            with (
                Pool(launcher, payload, workers, executor) as main,
                Pool(launcher, payload, spare) if executor else nullcontext(main) as local,
            ):
                self.pools = Pools(main, local)
                self._stages()
        except Stopped:
            pass
        except Overdue as stop:
            self.notes.append(f"{stop} when the time ran out. It may be slow, or may hang.")
        except Silent:
            self.notes.append("The cluster had stopped answering when the budget ended.")

    def result(self, *notes: str) -> Measurement:
        curves = list(filter(None, map(self._curve, self.setting.agents)))
        choices = self.choices or [self._choice(curves)]
        seen = replace(self.seen, notes=(*self.seen.notes, *self.notes, *notes))
        return summarise(self.setting, seen, curves, choices, self.fresh)

    def _stages(self) -> None:
        self._extend(self.choosing, self._points(), 1, math.inf, "a first look at each curve")
        self._estimate(self._choice(self._curves()), FEWEST_DRAWS, math.inf)
        most = _MOST_TRACING_DRAWS
        if self.draws:
            most = max(FEWEST_DRAWS, math.ceil(self.draws * _TRACE_SHARE))
        refined, plain = (self._affordable(end) / len(self.bids) for end in (_REFINED, _FILLED))
        # With few plays, a coarse curve with a band is worth more than a fine one without.
        draws = max(1, refined / _USUAL_BIDS, min(FEWEST_DRAWS, plain / _FEWEST_BIDS))
        self._trace(int(min(most, _REFINING_DRAWS, draws)), _FILLED)
        self._refine()
        self._deepen(most)
        choice = self._choice(self._curves()) if self.resampled else self._race()
        self._estimate(choice, self.draws or _MOST_DRAWS, 1)

    def _affordable(self, share: float) -> float:
        """The plays that fit until that share of the budget is spent."""
        return max(0, self.pools.main.size * self.clock.left(share) / (self.choosing.pace or 1))

    def _deepen(self, most: int) -> None:
        """Ever more draws for the curves. They get the time that no lie needs."""
        while self.depth < most and not self._is_settled(self.choosing, self._points(), self.depth):
            before, choice = self.depth, self._choice(self._curves())
            self._estimate(choice, FEWEST_DRAWS + before // 2, _CHOSEN)
            share = _CHOSEN if self.resampled else _TRACED
            self._trace(min(most, 3 * before), share if any(choice.values()) else _NO_LIE)
            if self.depth == before:
                return
            self._refine()  # more draws may have made a step clear

    def _points(self) -> list[Point]:
        return _in_turn([(agent, bid) for bid in bids] for agent, bids in self.bids.items())

    def _curve(self, agent: int) -> Curve | None:
        bids = [bid for bid in self.bids[agent] if self.choosing.count((agent, bid)) >= self.depth]
        if self.setting.instance.bids[agent] not in bids or len(bids) < 2:
            return None
        table = self.choosing.table([(agent, bid) for bid in sorted(bids)], self.depth)
        return Curve.of(self.setting, agent, np.sort(bids), table, self.seen.priced)

    def _curves(self) -> list[Curve]:
        if self.clock.left() <= 0:
            raise Stopped
        return list(filter(None, map(self._curve, self.bids)))

    def _trace(self, draws: int, share: float) -> None:
        points = self._points()
        self._extend(self.choosing, points, draws, share, "tracing the curves")
        self.depth = max(self.depth, min(draws, *map(self.choosing.count, points)))

    def _refine(self) -> None:
        """Fill in the grid, and then close in on the steps, while whole passes can be afforded."""
        new = {agent: grid(self.setting, agent, fine=True) for agent in self.bids}
        for number in range(_MOST_PASSES):
            points = _in_turn([(agent, bid) for bid in bids] for agent, bids in new.items())
            points = [(agent, bid) for agent, bid in points if bid not in self.bids[agent]]
            affordable = self._affordable(_REFINED if number else _FILLED) / self.depth
            points = points[: int(min(len(points), affordable))]
            if number and not points:
                return
            for agent, bid in points:
                self.bids[agent].append(bid)
            self._extend(self.choosing, points, self.depth, math.inf, "refining the curves")
            new = {c.agent: c.splits() for c in self._curves() if len(c.bids) < _MOST_BIDS}

    def _choice(self, curves: list[Curve]) -> Choice:
        return {own.agent: best(own.all_differences(), own.rounding) for own in curves}

    def _race(self) -> Choice:
        """Ever fewer of the most hopeful lies get ever more draws. The choice is made on those."""
        curves = self._curves()
        field = {curve.agent: curve.all_differences() for curve in curves}
        for size, of_draws, share in _HEATS:
            hopes = {own.agent: hopeful(field[own.agent], own.rounding)[:size] for own in curves}
            points = _in_turn(
                [(agent, bid) for pair in pairs for bid in pair] for agent, pairs in hopes.items()
            )
            if not self._is_settled(self.choosing, points, self.depth):
                most = math.ceil(self.draws * of_draws) if self.draws else _MOST_DRAWS
                self._extend(self.choosing, points, most, share, "choosing the best bids")
            field = {
                agent: {pair: self._differences(agent, pair) for pair in pairs}
                for agent, pairs in hopes.items()
            }
        return {own.agent: best(field[own.agent], own.rounding) for own in curves}

    def _differences(self, agent: int, pair: Pair) -> Floats:
        return plays.difference(
            self.choosing.table([(agent, bid) for bid in pair]), self.seen.priced
        )

    def _estimate(self, choice: Choice, draws: int, share: float) -> None:
        self.choices.append(choice)
        values = self.setting.instance.bids.tolist()
        points = _in_turn(
            [(agent, bid) for bid in (values[agent], *(pair or ()))]
            for agent, pair in choice.items()
        )
        enough = min(draws, self._settling_draws())
        for count in enough, draws:
            self._extend(self.fresh, points, count, share, "estimating on fresh draws")
            if self._is_settled(self.fresh, points, enough):
                return

    def _settling_draws(self) -> int:
        return max(_SETTLED_DRAWS, _SETTLED_ROUNDS // self.setting.instance.rounds)

    def _is_settled(self, sample: Sample, points: list[Point], draws: int) -> bool:
        """Whether the totals were the same on every draw, as for a rule that learns nothing."""
        least = self._settling_draws() // (8 if sample is self.choosing else 1)
        if self.draws or self.setting.mechanism.randomised or draws < least or not points:
            return False
        table = sample.table(points)
        return len(table) >= least and bool((table == table[0]).all())

    def _extend(
        self, sample: Sample, points: list[Point], draws: int, share: float, what: str
    ) -> None:
        def tick() -> None:
            if self.clock.budget:
                self.progress(what, min(1, 1 - self.clock.left() / self.clock.budget))
            else:
                self.progress(what, min(1, sample.count(points[-1]) / draws))

        sample.extend(self.pools, points, draws, self.clock, share, tick)
