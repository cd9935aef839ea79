"""SupLinUCB-S as printed, on BaseLinUCB-S."""

import math
from itertools import count

from mechanisms.errors import positive
from mechanisms.instance import Floats
from mechanisms.ridge import Ridge


def theorem_alpha(agents: int, horizon: int, kappa: float) -> float:
    """The α of the paper's regret theorem: √(½ ln(2nT/κ))."""
    return math.sqrt(math.log(2 * agents * horizon / kappa) / 2)


class BaseLinUCBS(Ridge):
    """BaseLinUCB-S: one stage's models, each fitted to that agent's rounds Ψ at the stage."""

    def bounds(self, context: Floats, alpha: float) -> tuple[list[float], list[float]]:
        """Every agent's width, and its upper confidence bound."""
        widths = self.widths(context, alpha)
        return widths.tolist(), (self.estimates(context) + widths).tolist()


class SupLinUCBS:
    """SupLinUCB-S as printed: stages of ever narrower widths, learning in turn. Not monotone.

    After `choose`, `stage` is where the round was decided and `branch` is how: "explore" (the
    paper's Ψ), "confident" (ψ_0) or "extra" (ψ_est).
    """

    def __init__(
        self, bids: Floats, dim: int, horizon: int, alpha: float | None = None, kappa: float = 0.05
    ) -> None:
        default = theorem_alpha(len(bids), horizon, positive("kappa", kappa, below=1))
        self.alpha = default if alpha is None else positive("alpha", alpha, or_zero=True)
        self.bids: list[float] = [float(bid) for bid in bids]
        self.dim, self.horizon = dim, horizon
        self.stages: list[BaseLinUCBS] = []
        self.round = 0
        self.stage, self.branch = 0, ""

    def choose(self, context: Floats) -> int:
        agents = len(self.bids)
        turn = (self.round + 1) % agents
        candidates = list(range(agents))
        for stage in count(1):
            if stage > len(self.stages):
                self.stages.append(BaseLinUCBS(agents, self.dim))
            self.stage = stage
            width, upper = self.stages[stage - 1].bounds(context, self.alpha)
            if turn in candidates and width[turn] > 2.0**-stage:
                self.branch = "explore"
                return turn
            score = {agent: self.bids[agent] * upper[agent] for agent in candidates}
            best = max(candidates, key=score.__getitem__)
            widest = max([width[agent] for agent in candidates])
            if widest <= 1 / math.sqrt(self.horizon):
                self.branch = "confident"
                break
            if widest > 2.0**-stage:
                self.branch = "extra"
                break
            bar = score[best] - 2.0 ** (1 - stage)
            candidates = [agent for agent in candidates if score[agent] >= bar]
        return best

    def observe(self, context: Floats, winner: int, click: int) -> None:
        if self.branch == "explore":
            self.stages[self.stage - 1].learn(winner, context, click)
        self.round += 1
