"""The experiment's rules as Numba loops. Importing this compiles them, or loads them from a cache.

Each mirrors a reference rule in `mechanisms`, and tests hold it to that rule. Round t has the
context `support[users[t]]`, and its winner goes into `shown[t]`. Everything compiled is in this
one file, because Numba's cache does not notice an edit to another.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit, types

from mechanisms.instance import Flags, Floats, Integers

_helper: Callable[[Callable[..., Any]], Callable[..., Any]] = njit(error_model="numpy")


def _kernel(*own: Any) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Compile for (support, users, clicks, bids, shown, *own)."""
    given = (types.float64, 2), (types.int64, 1), (types.boolean, 2), (types.float64, 1)
    inputs = [types.Array(kind, axes, "C", readonly=True) for kind, axes in given]
    signature = types.void(*inputs, types.int64[::1], *own)

    def build(function: Callable[..., None]) -> Any:
        try:
            return njit(signature, cache=True, error_model="numpy")(function)
        except Exception:  # a read-only install, a full disk or a damaged cache
            return njit(signature, error_model="numpy")(function)

    return build


@_helper
def _ridges(count: int, dim: int) -> Floats:
    """Each model is the `dim` rows of A⁻¹, then c, θ̂ and a row to work in."""
    models = np.zeros((count, dim + 3, dim))
    for model in range(count):
        for i in range(dim):
            models[model, i, i] = 1.0
    return models


@_helper
def _dot(models: Floats, model: int, row: int, contexts: Floats, user: int) -> float:
    total = 0.0
    for i in range(contexts.shape[1]):
        total += models[model, row, i] * contexts[user, i]
    return total


@_helper
def _learn(models: Floats, model: int, contexts: Floats, user: int, click: bool) -> None:
    dim = contexts.shape[1]
    target, theta, direction = dim, dim + 1, dim + 2
    for i in range(dim):
        models[model, direction, i] = _dot(models, model, i, contexts, user)
        models[model, target, i] += click * contexts[user, i]
    scale = 1.0 / (1.0 + _dot(models, model, direction, contexts, user))
    for i in range(dim):
        total, along = 0.0, models[model, direction, i]
        for j in range(dim):
            models[model, i, j] -= along * models[model, direction, j] * scale
            total += models[model, i, j] * models[model, target, j]
        models[model, theta, i] = total


@_helper
def _estimate(models: Floats, model: int, contexts: Floats, user: int) -> float:
    estimate: float = _dot(models, model, contexts.shape[1] + 1, contexts, user)
    return estimate


@_helper
def _width(models: Floats, model: int, contexts: Floats, user: int, alpha: float) -> float:
    spread = 0.0
    for i in range(contexts.shape[1]):
        spread += _dot(models, model, i, contexts, user) * contexts[user, i]
    return alpha * math.sqrt(max(spread, 0.0))


@_kernel(types.boolean[::1], types.float64, types.int64, types.float64)
def elinucb_sb(
    support: Floats,
    users: Integers,
    clicks: Flags,
    bids: Floats,
    shown: Integers,
    active: Flags,
    alpha: float,
    batch_size: int,
    floor: float,
) -> None:
    """Exploitation clips estimates at `floor`: minus infinity as printed, and 0 in the repair."""
    agents, dim = len(bids), support.shape[1]
    models, mean = _ridges(agents, dim), np.zeros((1, dim))
    lower, upper = np.zeros(agents), np.ones(agents)
    turn = -1
    for start in range(0, len(users), batch_size):
        turn = turn + 1 if turn + 1 < agents else 0
        end = min(start + batch_size, len(users))
        if not active[turn]:
            for t in range(start, end):
                best = -math.inf
                for agent in range(agents):
                    if active[agent]:
                        score = bids[agent] * max(
                            _estimate(models, agent, support, users[t]), floor
                        )
                        if score > best:
                            best, shown[t] = score, agent
            continue
        for t in range(start, end):
            shown[t] = turn
            _learn(models, turn, support, users[t], clicks[t, turn])
            for i in range(dim):
                mean[0, i] += support[users[t], i]
        if end - start == batch_size and lower[turn] < upper[turn]:
            for i in range(dim):
                mean[0, i] /= batch_size
            estimate, width = _estimate(models, turn, mean, 0), _width(models, turn, mean, 0, alpha)
            low, high = max(lower[turn], estimate - width), min(upper[turn], estimate + width)
            if not low < high:
                low = high = (lower[turn] + upper[turn]) / 2
            lower[turn], upper[turn] = low, high
            bar = 0.0
            for agent in range(agents):
                bar = max(bar, bids[agent] * lower[agent] * active[agent])
            for agent in range(agents):
                active[agent] &= not bids[agent] * upper[agent] < bar
        for i in range(dim):
            mean[0, i] = 0.0


@_kernel(types.float64, types.int64)
def suplinucb_s(
    support: Floats,
    users: Integers,
    clicks: Flags,
    bids: Floats,
    shown: Integers,
    alpha: float,
    horizon: int,
) -> None:
    """A model's width and score on a user are kept until the model next learns."""
    agents, narrow = len(bids), 1 / math.sqrt(horizon)
    count = (int(math.log2(horizon) / 2) + 2) * agents  # the last stage's widths are all narrow
    models, version = _ridges(count, support.shape[1]), np.ones(count)
    known = np.zeros((len(support), count, 3))  # version, width and score
    candidates = np.zeros(agents, np.int64)
    for t in range(len(users)):
        user, turn = users[t], (t + 1) % agents
        for agent in range(agents):
            candidates[agent] = agent
        left, first, limit = agents, 0, 0.5  # the stage's first model, and 2^-stage
        while True:
            best, widest, explore = -math.inf, 0.0, False
            for place in range(left):
                agent = candidates[place]
                model = first + agent
                if known[user, model, 0] != version[model]:
                    width = _width(models, model, support, user, alpha)
                    score = bids[agent] * (_estimate(models, model, support, user) + width)
                    known[user, model, 0] = version[model]
                    known[user, model, 1], known[user, model, 2] = width, score
                width, score = known[user, model, 1], known[user, model, 2]
                explore |= agent == turn and width > limit
                widest = max(widest, width)
                if score > best:
                    best, shown[t] = score, agent
            if explore:
                shown[t] = turn
                _learn(models, first + turn, support, user, clicks[t, turn])
                version[first + turn] += 1
            if widest <= narrow or widest > limit:
                break
            kept = 0
            for place in range(left):
                candidates[kept] = candidates[place]
                kept += known[user, first + candidates[place], 2] >= best - 2 * limit
            left, first, limit = kept, first + agents, limit / 2


@_kernel(types.float64[:, ::1], types.float64, types.int64)
def m_reg(
    support: Floats,
    users: Integers,
    clicks: Flags,
    bids: Floats,
    shown: Integers,
    upper: Floats,
    alpha: float,
    exploration_rounds: int,
) -> None:
    """Only the exploration. It leaves `upper[user, agent]`, which settles every later round."""
    models = _ridges(len(bids), support.shape[1])
    for t in range(exploration_rounds):
        shown[t] = agent = t % len(bids)
        _learn(models, agent, support, users[t], clicks[t, agent])
    for user in range(len(support)):
        for agent in range(len(bids)):
            width = _width(models, agent, support, user, alpha)
            upper[user, agent] = max(_estimate(models, agent, support, user) + width, 0.0)


@_kernel(types.float64[:, :, ::1], types.int64[:, ::1], types.boolean[:, ::1])
def anchored_phase(
    support: Floats,
    users: Integers,
    clicks: Flags,
    bids: Floats,
    shown: Integers,
    models: Floats,
    winners: Integers,
    teaches: Flags,
) -> None:
    """One phase, in which `winners[user, turn]` and `teaches[user, turn]` settle every round."""
    for t in range(len(users)):
        user, turn = users[t], t % len(bids)
        shown[t] = winners[user, turn]
        if shown[t] == turn and teaches[user, turn]:
            _learn(models, turn, support, user, clicks[t, turn])
