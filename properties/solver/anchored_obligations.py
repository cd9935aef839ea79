"""What must hold for the anchored rule to be monotone on every draw of its shifts.

The rule runs twice on one realisation, at two points in the space of log bids. Two inductions:

- over the rounds: if the points share a cube of level k, level k learns the same in both runs;
- over the levels, from the finest: so clipped estimates move at most half as far as the point.

Numbers are integers, as in the rule. Agents and models are uninterpreted, and a level is any side.
"""

from collections.abc import Callable
from typing import Any

import z3
from z3 import Abs, And, If, Implies

from properties.solver import anchored_step as rule
from properties.solver.obligations import Claim, Obligation
from properties.solver.step import Table
from properties.solver.symbols import Symbols


def _cell(position: Any, half: Any) -> Any:
    """Rounded down. Two points share a cube if every agent's cell is the same."""
    return position / (2 * half)


def _walls_lemma(same: Any, one: Any, other: Any, moved: Any) -> Any:
    """On two distances to a wall, in one cube or in two."""
    return And(one >= 0, other >= 0, If(same, Abs(one - other), one + other) <= moved)


def _slow(logic: Symbols, one: Table, other: Table, moved: Any) -> Any:
    """No entry differs by more than `moved`. Estimates count half ticks, so for them it is half."""
    return logic.every(lambda z: Abs(one(z) - other(z)) <= moved)


def _tables(logic: Symbols, names: str) -> list[Table]:
    return [z3.Function(name, logic.agent("z").sort(), z3.IntSort()) for name in names.split()]


def _walls() -> Claim:
    one, other, half = z3.Ints("one other half")
    same = _cell(one, half) == _cell(other, half)
    here, there = rule.to_wall(If, one, half), rule.to_wall(If, other, half)
    return [half > 0], _walls_lemma(same, here, there, Abs(one - other))


def _nesting() -> Claim:
    position, half = z3.Ints("position half")
    return [half > 0], _cell(position, 2 * half) == _cell(position, half) / 2


def _anchor() -> Claim:
    one, other, half = z3.Ints("one other half")
    shared = rule.centre(one, half) == rule.centre(other, half)
    same = _cell(one, half) == _cell(other, half)
    return [half > 0], And(Abs(rule.centre(one, half) - one) <= half, Implies(same, shared))


def _depth() -> Claim:
    """From `walls`, for each agent, to the least distance over all of them."""
    logic, (moved, here, there) = Symbols(None), z3.Ints("moved depth other_depth")
    cell, other_cell, wall, other_wall = _tables(logic, "cell other_cell to_wall other_to_wall")

    def same(z: Any) -> Any:
        return cell(z) == other_cell(z)

    def least(depth: Any, wall: Table) -> Any:
        return And(logic.every(lambda z: depth <= wall(z)), logic.some(lambda z: depth == wall(z)))

    each = logic.every(lambda z: _walls_lemma(same(z), wall(z), other_wall(z), moved))
    premises = [each, least(here, wall), least(there, other_wall)]
    return premises, _walls_lemma(logic.every(same), here, there, moved)


def _clip() -> Claim:
    """One level of the induction, for one agent. It starts from the finest level's estimate, which
    a shared cube makes equal, and ends at level 0, whose one cube all points share."""
    same, same_parent = z3.Bools("same_cube same_parent")
    one, other = (z3.Ints(f"{run}_estimate {run}_parent {run}_depth") for run in ("one", "other"))
    moved = z3.Int("moved")
    premises = [
        same_parent,
        one[1] == other[1],  # by the induction over the rounds
        _walls_lemma(same, one[2], other[2], moved),
        Implies(same, Abs(one[0] - other[0]) <= moved),
    ]
    return premises, Abs(rule.clip(If, *one) - rule.clip(If, *other)) <= moved


def _shown() -> Claim:
    """The anchor is half a side away, and is scored with the same models."""
    logic, (near, half) = Symbols(None), z3.Ints("near half")
    bid, anchor, here, there = _tables(logic, "log_bid anchor estimate anchor_estimate")
    turn, limit = logic.agent("turn"), rule.reach(near, half)
    teaches = rule.within(logic.every, rule.scores(anchor, there), turn, near)
    premises = [half > 0, _slow(logic, bid, anchor, half), _slow(logic, here, there, half), teaches]
    return premises, rule.wins(
        If, logic.every, logic.index, rule.scores(bid, here), limit, turn, turn
    )


def _learning() -> Claim:
    """One round of the induction, in a cube that both points share. `models` is all that has been
    learned, frozen levels included, and is the same at first. A new phase's cube lies in this."""
    logic, near, first = Symbols(None), z3.Int("near"), z3.Bool("phase_0")
    turn = logic.agent("turn")
    agent = turn.sort()
    point, models = z3.ArraySort(agent, z3.IntSort()), logic.model("models").sort()
    estimate = z3.Function("clipped_estimate", models, point, agent, z3.IntSort())

    def round_of(run: str) -> tuple[Any, Any, Any, Any]:
        before, anchor = logic.model(f"{run}_models"), z3.Const(f"{run}_anchor", point)
        score = rule.scores(lambda z: anchor[z], lambda z: estimate(before, anchor, z))
        teaches = first | rule.within(logic.every, score, turn, near)
        shown = first | z3.Bool(f"{run}_shown")
        after = If(And(shown, teaches), logic.learn(before, turn), before)
        return before, anchor, Implies(teaches, shown), after  # the third is the lemma `shown`

    before, anchors, shown, after = zip(round_of("one"), round_of("other"), strict=True)
    anchored = logic.every(lambda z: anchors[0][z] == anchors[1][z])
    return [before[0] == before[1], anchored, *shown], after[0] == after[1]


def _winner() -> Claim:
    logic, first, limit = Symbols(None), z3.Bool("phase_0"), z3.Int("reach")
    low, high, at_low, at_high = _tables(logic, "low_bid high_bid low_estimate high_estimate")
    i, turn = logic.agent("i"), logic.agent("turn")

    def wins(bid: Table, estimate: Table) -> Any:
        score = rule.scores(bid, estimate)
        return If(first, i == turn, rule.wins(If, logic.every, logic.index, score, limit, turn, i))

    raised = And(low(i) <= high(i), logic.every(lambda z: Implies(z != i, low(z) == high(z))))
    slow = _slow(logic, at_low, at_high, high(i) - low(i))
    return [raised, slow, wins(low, at_low)], wins(high, at_high)


def _obligation(claim: Callable[[], Claim], statement: str) -> Obligation:
    return Obligation(claim.__name__.removeprefix("_"), statement, on_numbers=claim)


ANCHORED = (
    _obligation(_walls, "the distance to a wall moves no faster than a log bid, and is 0 on it"),
    _obligation(_depth, "so does the depth, the least such distance over the agents"),
    _obligation(_nesting, "a point's cube decides its cube of the level before"),
    _obligation(_anchor, "a cube's points have one anchor, at most half a side away"),
    _obligation(_clip, "clipped estimates move at most half as far as the log bids"),
    _obligation(_shown, "a round that teaches is shown, wherever in the cube the bids lie"),
    _obligation(_learning, "every round keeps the models of two points in one cube equal"),
    _obligation(_winner, "a round won at the low bid is won at the high one"),
)
