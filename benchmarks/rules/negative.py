"""A rule whose estimates go below zero. The two ELinUCB copies share the fault."""

from .common import Scheduled, Vector


class Unclipped(Scheduled):
    """Ranks by bid x raw estimate, which falls with the bid when the estimate is negative."""

    def rates(self, context: Vector) -> Vector:
        return self.model.estimates(context)
