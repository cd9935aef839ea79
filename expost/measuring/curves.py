"""One agent's clicks and utility against its bid: where to look, and which bids to compare."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from expost.measuring.intervals import standard_errors
from expost.measuring.plays import CLICKS, UTILITY
from expost.measuring.setting import Setting
from mechanisms.instance import Floats
from properties.verdicts import TOLERANCE

Pair = tuple[float, float]  # the value and a lie; without prices, a bid and a more competitive one
Choice = dict[int, Pair | None]  # for each agent

_COARSE = 0.7, 1.3, 0.35  # of the value
_FINE = 0.85, 1.1, 0.55, 0.95, 1.6, 0.15
_EVEN = 7  # gaps between the bids that span the range
_VISIBLE = 0.004  # of a plot's area: a step that is placed less well than this is looked into
_HAIR = 1.1  # times the rounding: a narrower gap is never split
_RESAMPLED_DOWN_TO = 0.001  # of the range


def _short(bid: float, width: float) -> float:
    """With no more digits than tell it from its neighbours at this distance."""
    return round(bid, 1 - math.floor(math.log10(width)))


def grid(setting: Setting, agent: int, fine: bool) -> list[float]:
    """The value, and then bids near it and across the range, the most telling first."""
    value, (low, high) = float(setting.instance.bids[agent]), setting.bids
    near = [_short(value * share, value / 5) for share in _COARSE + _FINE * fine]
    across = np.linspace(low, high, _EVEN + 1)[1:-1].tolist() if fine else []
    bids = [*near, high, low, *(_short(bid, (high - low) / _EVEN) for bid in across)]
    bids = [value, *(bid for bid in bids if low <= bid <= high)]
    if setting.mechanism.delta is not None:  # resampling takes a bid out of the range
        market = setting.instance.market
        end = market.highest_ask if market.reverse else min(low, _RESAMPLED_DOWN_TO * high)
        bids += np.linspace(end, high if market.reverse else low, 4 if fine else 2).tolist()
    kept: list[float] = []
    for bid in bids:
        if all(abs(bid - known) > min(high - low, bid) / 100 for known in kept):
            kept.append(bid)
    return kept


@dataclass(frozen=True, eq=False)
class Curve:
    """The `bids` rise, and the tables are by draw and bid. `utility` is None without prices.

    `inner` are the clicks that were played: under self-resampling, those of the rule inside.
    """

    setting: Setting
    agent: int
    bids: Floats
    inner: Floats
    clicks: Floats
    utility: Floats | None

    @classmethod
    def of(cls, setting: Setting, agent: int, bids: Floats, table: Floats, priced: bool) -> "Curve":
        inner = table[..., CLICKS]
        if setting.mechanism.delta is not None:
            return cls(setting, agent, bids, inner, *_integrated(setting, agent, bids, inner))
        return cls(setting, agent, bids, inner, inner, table[..., UTILITY] if priced else None)

    @property
    def value(self) -> float:
        return float(self.setting.instance.bids[self.agent])

    @property
    def allowed(self) -> list[int]:
        """The places of the bids that the agent could make."""
        low, high = self.setting.bids
        inside = ((low <= self.bids) & (self.bids <= high)) | (self.bids == self.value)
        return [int(place) for place in np.flatnonzero(inside)]

    @property
    def charges(self) -> float:
        """The most clicks, or impressions if those are paid for, that the agent can expect."""
        instance = self.setting.instance
        if instance.market.pay_per_impression and self.utility is not None:
            return instance.rounds
        return float(self.inner.mean(axis=0).max())

    @property
    def rounding(self) -> float:
        """The largest gain, or fall in clicks, that may be rounding."""
        return self.charges * (TOLERANCE if self.utility is None else self.setting.rounding)

    def differences(self, pair: Pair) -> Floats:
        """For each draw: the gain from the lie, or the clicks that the second bid loses."""
        first, second = self.bids.searchsorted(pair)
        table = -self.clicks if self.utility is None else self.utility
        return table[:, second] - table[:, first]

    def all_differences(self) -> dict[Pair, Floats]:
        bids = self.bids[self.allowed].tolist()
        pairs = [(self.value, bid) for bid in bids if bid != self.value]
        if self.utility is None:
            pairs = list(combinations(bids[:: self.setting.instance.market.direction], 2))
        return {pair: self.differences(pair) for pair in pairs}

    def splits(self) -> list[float]:
        """New bids: in the gap that could hide the best lie, and at the worst-placed step."""
        widths, whole = np.diff(self.bids), float(np.ptp(self.bids))
        if not len(widths):
            return []
        rises = _clear_rises(self.inner)
        if self.utility is not None:  # a price may have a step where the clicks have none
            rises += _clear_rises(self.utility) / self.bids[-1]
        doubts = rises * widths * (widths > _HAIR * self.setting.rounding)
        gaps = set()
        if doubts.max() > _VISIBLE * whole * self.inner.mean(axis=0).max():
            gaps.add(int(doubts.argmax()))
        if self.utility is not None:
            gains = self.utility - self.utility[:, self.bids == self.value]
            means, noise = gains.mean(axis=0), standard_errors(gains)
            top = max(self.allowed, key=lambda place: means[place])
            hopes = (np.maximum(means[:-1], means[1:]) + doubts - means[top]) * (doubts > 0)
            hopes -= np.maximum(noise[:-1], noise[1:]).clip(noise[top])
            if hopes.max() > self.rounding:
                gaps.add(int(hopes.argmax()))
        return [bid for gap in sorted(gaps) for bid in self._within(*self.bids[gap : gap + 2])]

    def _steps_at_rivals(self) -> bool:
        """Until a gap of a hair is seen to hold only a small part of the rise around it."""
        rises = abs(np.diff(self.inner.mean(axis=0)))
        around = np.convolve(rises, [1, 1, 1])[1:-1]
        hairs = np.diff(self.bids) <= _HAIR * self.setting.rounding
        return not (hairs & (rises < around / 4)).any()

    def _within(self, left: float, right: float) -> list[float]:
        """Many rules step at a rival's bid, so either side of that is tried before the middle."""
        middle, hair = (left + right) / 2, self.setting.rounding / 2
        rivals = np.delete(self.setting.instance.bids, self.agent)
        sides = [[_short(rival + side, hair) for side in (-hair, hair)] for rival in rivals]
        inside = [[float(bid) for bid in both if left < bid < right] for both in sides]
        if any(inside) and self._steps_at_rivals():
            return min(filter(None, inside), key=lambda both: abs(both[0] - middle))
        return [_short(float(middle), (right - left) / 2)]


def _clear_rises(table: Floats) -> Floats:
    """From each bid to the next, up or down, less what may be the luck of a few draws."""
    steps = np.diff(table)
    rises: Floats = (abs(steps.mean(axis=0)) - 1.5 * standard_errors(steps)).clip(0)
    return rises


def _integrated(setting: Setting, agent: int, bids: Floats, inner: Floats) -> tuple[Floats, Floats]:
    """Clicks and utility under self-resampling, from the curve A of the rule inside.

    A resampled bid's u = bid^(1−δ) is uniform, so its clicks are Ā, the mean of A over lower u. The
    agent gets (1 − δ)A + δĀ clicks, and pays bid × (1 − δ)(A − Ā). Asks are mirrored into bids.
    """
    market, delta = setting.instance.market, setting.mechanism.delta
    assert delta is not None
    order = slice(None, None, market.direction)
    offers, at = market.mirrored(bids)[order], inner[:, order]
    places = offers ** (1 - delta)
    before = np.column_stack([at[:, 0], at[:, :-1]])  # flat below the lowest bid
    areas = (np.diff(places, prepend=0) * (before + at) / 2).cumsum(axis=1)
    below = np.divide(areas, places, out=at.copy(), where=places > 0)
    clicks, value = (1 - delta) * at + delta * below, market.mirrored(setting.instance.bids[agent])
    return clicks[:, order], (value * clicks - offers * (1 - delta) * (at - below))[:, order]


def hopeful(differences: dict[Pair, Floats], rounding: float) -> list[Pair]:
    """The pairs that could well be above rounding, the most hopeful first."""
    scores = {pair: own.mean() + standard_errors(own) for pair, own in differences.items()}
    return _ranked({pair: float(own) for pair, own in scores.items() if own > rounding}, rounding)


def best(differences: dict[Pair, Floats], rounding: float) -> Pair | None:
    """Of the pairs whose mean is above rounding. A steady one is preferred to a lucky one."""
    scores = {
        pair: float(own.mean() - standard_errors(own) / 2)
        for pair, own in differences.items()
        if own.mean() > rounding
    }
    return next(iter(_ranked(scores, rounding)), None)


def _ranked(scores: dict[Pair, float], rounding: float) -> list[Pair]:
    """Among scores that are as good as equal, the plainest bids come first, then the closest."""
    highest = max(scores.values(), default=0)

    def rank(pair: Pair) -> tuple[float, ...]:
        behind = highest - scores[pair]
        return behind * (behind > rounding / 1000), len(repr(pair)), abs(pair[0] - pair[1])

    return sorted(scores, key=rank)
