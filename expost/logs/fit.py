"""A world fitted to a click log, and an account of how little or much the log supports it.

The click rate is linear in the context, as in every world. It is built up by ridge regressions,
each on what the last left unexplained: one rate for all, each ad's own level, a slope that the ads
share, and each ad's own slope. Generalised cross-validation sets each penalty, so a step that the
clicks do not support adds next to nothing.
"""

import math
import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np

from expost.logs import Log
from mechanisms.errors import InputError
from mechanisms.instance import Floats, Integers, World
from mechanisms.market import Market
from properties.wording import counted, listed

_FOLDS = 5
_PENALTIES = np.append(10 ** np.arange(-2, 7, 0.25), np.inf)
_MOST_CONTEXTS = 5_000  # in the support: more distinct ones are sampled
_ENOUGH_CLICKS = 30  # for an ad: its rate is then known to about a third


@dataclass(frozen=True, eq=False)
class Fit:
    """`rates` are the ads' mean click rates.

    `skill` is the share of the squared error of one rate for all that the fit removes, on rows
    that it did not see. `clipped` is the share of rates that fall outside [0, 1]."""

    world: World
    rows: int
    clicks_by_ad: Integers
    rates: Floats
    skill: float
    skill_interval: tuple[float, float]
    clipped: float
    remarks: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        return {
            "rows": self.rows,
            "clicks": int(self.clicks_by_ad.sum()),
            "clicks_by_ad": self.clicks_by_ad.tolist(),
            "rates": self.rates.tolist(),
            "skill": self.skill,
            "skill_interval": list(self.skill_interval),
            "clipped": self.clipped,
        }

    def __str__(self) -> str:
        clicks, (low, high) = self.clicks_by_ad, self.skill_interval
        total, typical = int(clicks.sum()), int(np.median(clicks))
        lines = [
            "The click rates were fitted to the log by ridge regression. The ads' own run from "
            f"{self.rates.min():.2%} to {self.rates.max():.2%}. On held-out rows the fit removes "
            f"{self.skill:z.2%} of the squared error of one rate for all "
            f"(95% interval {low:z.2%} to {high:z.2%})."
        ]
        if low <= 0:
            lines.append("So it is not shown to tell ads or contexts apart at all.")
        if typical < _ENOUGH_CLICKS:
            lines.append(
                f"{counted(total, 'click')} can show little: the median ad has {typical}, "
                f"{int((clicks == 0).sum())} of the {len(clicks)} have none, and even the rate "
                f"over all ads is known only to about ±{1.96 / math.sqrt(total):.0%}."
            )
        if self.clipped > 0.01:
            lines.append(f"{self.clipped:.0%} of the fitted rates left [0, 1], and are clipped.")
        rests = "The result rests on this fit, and no interval includes the fit's own error."
        return textwrap.fill(" ".join([*lines, *self.remarks, rests]), 96)


def fit_world(log: Log, market: Market) -> Fit:
    if not log.clicked.any():
        raise InputError("The log has no click, so no click rate can be fitted. Use a longer one.")
    contexts, ones, remarks = _with_constant(log.contexts)
    slots = np.zeros_like(log.shown) if log.slots is None else log.slots
    rows = contexts if log.pages is None else contexts[log.pages]
    sample = _Rows(rows, np.array(market.weights)[slots], log.shown, log.clicked.astype(float))
    theta = sample.theta(ones, len(log.labels))
    rng = np.random.default_rng(0)
    skill, interval = _skill(sample, ones, len(log.labels), rng)
    support, counts = np.unique(contexts, axis=0, return_counts=True)
    if len(support) > _MOST_CONTEXTS:
        picked = contexts[rng.choice(len(contexts), _MOST_CONTEXTS, replace=False)]
        support, counts = np.unique(picked, axis=0, return_counts=True)
        remarks.append(f"Contexts are drawn from a sample of {_MOST_CONTEXTS:,} of the log's.")
    chances = counts / counts.sum()
    world = World(theta, support, chances)
    rates = world.rates(support)
    clipped = float(((rates < 0) | (rates > 1)).mean(axis=1) @ chances)
    if market.slots > 1:
        seen = (f"{log.clicked[slots == slot].mean():.2%}" for slot in np.unique(slots))
        remarks.append(
            f"The slots are taken to weigh {listed(f'{w:.3g}' for w in market.weights)}, and were "
            f"clicked at {listed(seen)}. --slot-weights sets the weights."
        )
    clicks = np.bincount(log.shown[log.clicked], minlength=len(log.labels))
    means = chances @ rates.clip(0, 1)
    return Fit(world, len(rows), clicks, means, skill, interval, clipped, tuple(remarks))


def _with_constant(contexts: Floats) -> tuple[Floats, Floats, list[str]]:
    """The contexts, and the θ that gives 1 on each. A dimension is added if there is none."""
    ones = np.linalg.lstsq(contexts, np.ones(len(contexts)))[0].astype(float)
    if np.allclose(contexts @ ones, 1, rtol=0, atol=1e-9):
        return contexts, ones, []
    wider = np.column_stack([contexts, np.ones(len(contexts))])
    remark = "Each context gets a last entry of 1, to carry an ad's base rate."
    return wider, np.eye(wider.shape[1])[-1], [remark]


@dataclass(frozen=True)
class _Rows:
    contexts: Floats
    weights: Floats  # of the row's slot
    ads: Integers
    clicks: Floats

    def take(self, rows: Any) -> "_Rows":
        return _Rows(self.contexts[rows], self.weights[rows], self.ads[rows], self.clicks[rows])

    def mean(self) -> float:
        return float(self.clicks.sum() / self.weights.sum())

    def predicted(self, theta: Floats) -> Floats:
        chances: Floats = np.vecdot(self.contexts, theta[self.ads]) * self.weights
        return chances

    def theta(self, ones: Floats, ads: int) -> Floats:
        theta = np.tile(self.mean() * ones, (ads, 1))
        # Slopes are fitted about the mean context, so that they leave the levels alone.
        slopes = np.eye(len(ones)) - np.outer(ones, self.contexts.mean(axis=0))
        everyone = np.zeros_like(self.ads)
        for groups, basis in (self.ads, ones[:, None]), (everyone, slopes), (self.ads, slopes):
            features = self.contexts @ basis * self.weights[:, None]
            found = _ridge(features, self.clicks - self.predicted(theta), groups, ads)
            theta += (found if groups is self.ads else found[0]) @ basis.T
        return theta


def _ridge(features: Floats, target: Floats, groups: Integers, count: int) -> Floats:
    """A row of coefficients for each group, under the one penalty that predicts best."""
    order = np.argsort(groups, kind="stable")
    members = np.split(order, np.bincount(groups, minlength=count).cumsum()[:-1])
    solved = {}
    error, freedom = np.full(len(_PENALTIES), target @ target), np.zeros(len(_PENALTIES))
    for group, rows in enumerate(members):
        if len(rows):
            left, sizes, right = np.linalg.svd(features[rows], full_matrices=False)
            along = left.T @ target[rows]
            kept = sizes**2 / (sizes**2 + _PENALTIES[:, None])
            error -= (2 * kept - kept**2) @ along**2
            freedom += kept.sum(axis=1)
            solved[group] = sizes, right, along
    # Counting each degree of freedom for more is the usual cure for this criterion's overfitting.
    spare = np.maximum(1 - 1.4 * freedom / len(target), 1e-9)
    penalty = _PENALTIES[(error / spare**2).argmin()]
    found = np.zeros((count, features.shape[1]))
    for group, (sizes, right, along) in solved.items():
        found[group] = (sizes / (sizes**2 + penalty) * along) @ right
    return found


def _skill(
    sample: _Rows, ones: Floats, ads: int, rng: np.random.Generator
) -> tuple[float, tuple[float, float]]:
    count = len(sample.clicks)
    if count < 2 * _FOLDS:
        raise InputError(f"The log has only {counted(count, 'row')} to fit. Use a longer one.")
    folds, errors = rng.permutation(count) % _FOLDS, np.zeros((2, count))
    for fold in range(_FOLDS):
        seen, held = sample.take(folds != fold), sample.take(folds == fold)
        fitted = held.predicted(seen.theta(ones, ads)).clip(0, held.weights)
        errors[:, folds == fold] = (held.clicks - [seen.mean() * held.weights, fitted]) ** 2
    saved = (errors[0] - errors[1]) / (errors[0].mean() or 1)
    skill, half = float(saved.mean()), 1.96 * float(saved.std()) / math.sqrt(count)
    return skill, (skill - half, skill + half)
