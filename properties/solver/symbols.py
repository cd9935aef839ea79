"""The step's logic in Z3 terms, for a given number of agents or for any."""

from typing import Any

import z3

from properties.solver.step import State, Table


class Symbols:
    """Learning, estimates and widths are uninterpreted, so a proof holds for every dimension,
    batch, click and α. So are `times` and `tighten`, of which a proof knows only their lemmas.

    With `agents=None`, the agents are an uninterpreted sort, and `every` is a true quantifier.
    """

    def __init__(self, agents: int | None) -> None:
        self.agents = agents
        self._agent = z3.DeclareSort("Agent") if agents is None else z3.IntSort()
        self._model, self._context = z3.DeclareSort("Model"), z3.DeclareSort("Context")
        self._depth = 0
        real = z3.RealSort()
        self._index = z3.Function("index", self._agent, z3.IntSort())
        self._times = z3.Function("times", real, real, real)
        self._bounds = [z3.Function(f"new_{end}", *[real] * 5) for end in ("lower", "upper")]
        self._learn = z3.Function("learn", self._model, self._agent, self._model)
        self._blend = z3.Function("blend", self._context, self._context)
        self._estimate = z3.Function("estimate", self._model, self._context, real)
        self._width = z3.Function("width", self._model, self._context, real)

    def agent(self, name: str) -> Any:
        return z3.Const(name, self._agent)

    def exists(self, agent: Any) -> Any:
        return z3.BoolVal(True) if self.agents is None else z3.And(agent >= 0, agent < self.agents)

    def context(self, name: str) -> Any:
        return z3.Const(name, self._context)

    def model(self, name: str) -> Any:
        return z3.Const(name, self._model)

    def state(self, run: str) -> State:
        """Any state at all."""

        def table(name: str, sort: Any) -> Any:
            return z3.Function(f"{run}_{name}", self._agent, sort)

        return State(
            table("bid", z3.RealSort()),
            table("active", z3.BoolSort()),
            table("lower", z3.RealSort()),
            table("upper", z3.RealSort()),
            table("model", self._model),
            self.context(f"{run}_running_mean"),
        )

    def every(self, holds: Table) -> Any:
        if self.agents is not None:
            return z3.And([holds(z3.IntVal(agent)) for agent in range(self.agents)])
        self._depth += 1  # a nested quantifier must not capture this variable
        agent = self.agent(f"z{self._depth}")
        body = holds(agent)
        self._depth -= 1
        return z3.ForAll([agent], body)

    def some(self, holds: Table) -> Any:
        return z3.Not(self.every(lambda agent: z3.Not(holds(agent))))

    def pick(self, condition: Any, then: Any, otherwise: Any) -> Any:
        return (
            z3.Implies(condition, then) if otherwise is True else z3.If(condition, then, otherwise)
        )

    def index(self, agent: Any) -> Any:
        return self._index(agent) if self.agents is None else agent

    def times(self, bid: Any, rate: Any) -> Any:
        return self._times(bid, rate)

    def tighten(self, lower: Any, upper: Any, estimate: Any, width: Any) -> tuple[Any, Any]:
        new_lower, new_upper = (bound(lower, upper, estimate, width) for bound in self._bounds)
        return new_lower, new_upper

    def learn(self, model: Any, agent: Any) -> Any:
        return self._learn(model, agent)

    def blend(self, running_mean: Any) -> Any:
        return self._blend(running_mean)

    def batch_mean(self) -> Any:
        return self.context("batch_mean")

    def estimate(self, model: Any, context: Any) -> Any:
        return self._estimate(model, context)

    def width(self, model: Any, context: Any) -> Any:
        return self._width(model, context)
