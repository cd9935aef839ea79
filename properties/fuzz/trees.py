"""Short cases whose expectation is summed exactly, which shows losses that no seed would."""

from properties import exact
from properties.fuzz.confirmation import QUICK_TREE_ROUNDS, against_the_rule
from properties.fuzz.scope import Job
from properties.verdicts import Counterexample


def summed(job: Job, case: Counterexample) -> tuple[Counterexample | None, int, bool]:
    """A violation on the longest prefix with a small tree, the work, and whether bids mattered."""
    mechanism, property, rounds = job.mechanism, job.property, case.instance.rounds
    length = exact.affordable_rounds(mechanism, case.instance, QUICK_TREE_ROUNDS)
    case, differed = case.cut(max(0, length - 1)), False
    for _ in range(2):  # with the clicks as they were drawn, and then against the rule
        trees = exact.trees(mechanism, case, 2 * QUICK_TREE_ROUNDS)
        if trees is None:
            break
        rounds += sum(map(len, trees)) * (case.instance.rounds + 8)
        if found := property.exactly(case, trees):
            return found, rounds, True
        losses = {
            level: property.expected_losses(case, trees, level)
            for level in case.instance.market.levels
        }
        differed = any(own.any() for own in losses.values())
        if max(own.max() for own in losses.values()) <= case.allowance_in_chance() * 1e-3:
            break
        case = against_the_rule(job, case, losses.__getitem__)
    return None, rounds, differed
