"""One ridge regression an agent: the A, c and θ̂ that every LinUCB variant keeps."""

import numpy as np

from mechanisms.instance import Floats


class Ridge:
    """A starts as the identity and c as zero; θ̂ = A⁻¹c. A⁻¹ is kept by Sherman-Morrison.

    Dot products are taken agent by agent (`vecdot`), so equal models give bit-equal scores.
    """

    def __init__(self, agents: int, dim: int) -> None:
        self.inverse = np.eye(dim)[None].repeat(agents, axis=0)
        self.target = np.zeros((agents, dim))
        self.theta = np.zeros((agents, dim))

    def learn(self, agent: int, context: Floats, click: int) -> None:
        inverse = self.inverse[agent]
        direction = inverse.dot(context)
        inverse -= direction[:, None] * direction / (1.0 + direction.dot(context))
        if click:
            self.target[agent] += context
        self.theta[agent] = inverse.dot(self.target[agent])

    def estimates(self, context: Floats) -> Floats:
        """θ̂·x for every agent. It can be negative."""
        estimates: Floats = np.vecdot(self.theta, context)
        return estimates

    def widths(self, context: Floats, alpha: float) -> Floats:
        """α·√(xᵀA⁻¹x) for every agent."""
        spread = np.vecdot(np.vecdot(self.inverse, context), context)
        widths: Floats = alpha * np.sqrt(np.maximum(spread, 0.0))
        return widths
