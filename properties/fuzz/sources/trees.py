"""Short cases whose expectation is summed exactly, which shows losses that no seed would."""

from properties import exact
from properties.fuzz.confirmation import QUICK_TREE_ROUNDS, against_the_rule
from properties.fuzz.lockstep import as_case
from properties.fuzz.player import Candidates, Cases, Player
from properties.fuzz.scope import Job
from properties.verdicts import Counterexample


def cases(player: Player) -> Cases:
    job = player.job
    while job.statistical and job.property.other_bid and exact.is_exact(job.mechanism):
        yield _case(player)


def _case(player: Player) -> Candidates:
    realisation = player.generator.draw(player.scope.rounds[0], player.longest)
    bids = player.bids(realisation.clicks.shape[1])
    agent, other = player.challenge(bids)
    if player.scope.distinct(bids[agent], other):
        case = as_case(player.job, realisation, player.pairs(bids, agent, other, 0)[0])
        found, rounds, differed = _summed(player.job, case)
        player.count(realisation.prefix(player.scope.rounds[0]), rounds, differed)
        if found:
            yield found


def _summed(job: Job, case: Counterexample) -> tuple[Counterexample | None, int, bool]:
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
