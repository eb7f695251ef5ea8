"""Seeded random problems, each both as a problem file and in CVXPY. Start at `draw`."""

import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from dcp_expressions import Both, Drawer, call, cp, infix, number, numbers

RELATIONS = {"equal": "==", "at_most": "<=", "at_least": ">="}
# The parts of all problems that break the rules, and that ask for much of a resource.
UNRULY, DEMANDING = 0.1, 0.1


@dataclass
class Agent:
    variables: dict[str, Any]
    # Those of its keys in a problem file that hold no expressions.
    declarations: dict[str, Any]
    bounds: list[Any]
    sense: str
    objective: Both
    limits: list[Both]
    shares: dict[str, Both]

    def cost(self) -> Any:
        return self.objective.cvxpy * (1 if self.sense == "minimize" else -1)

    def constraints(self) -> list[Any]:
        return self.bounds + [limit.cvxpy for limit in self.limits]

    def table(self) -> dict[str, Any]:
        return self.declarations | {
            self.sense: self.objective.text,
            "subject_to": [limit.text for limit in self.limits],
            "shares": {name: share.text for name, share in self.shares.items()},
        }


@dataclass
class Problem:
    # By name, a key of RELATIONS and the total.
    resources: dict[str, tuple[str, list[float]]]
    agents: dict[str, Agent]

    def file(self) -> dict[str, Any]:
        """A problem file, to be written as JSON."""
        return {
            "format": 1,
            "resources": {name: dict([it]) for name, it in self.resources.items()},
            "agents": {name: agent.table() for name, agent in self.agents.items()},
        }

    def central(self) -> Any:
        """One CVXPY problem, in the agents' variables."""
        constraints = [it for agent in self.agents.values() for it in agent.constraints()]
        for name, (kind, total) in self.resources.items():
            used = Both("", sum(agent.shares[name].cvxpy for agent in self.agents.values()))
            constraints.append(infix(used, RELATIONS[kind], numbers(total)).cvxpy)
        cost = cp.Minimize(sum(agent.cost() for agent in self.agents.values()))
        return cp.Problem(cost, constraints)


def draw(seed: int) -> Problem:
    """Most have an optimum. Some are infeasible, and some not DCP."""
    dice = random.Random(seed)
    kinds = {
        f"r{at}": (dice.choice(list(RELATIONS)), dice.randint(1, 3))
        for at in range(dice.randint(1, 2))
    }
    count = dice.randint(2, 4)
    unruly = dice.randrange(count) if dice.random() < UNRULY else None
    agents = {f"a{at}": draw_agent(dice, kinds, at == unruly) for at in range(count)}
    demand = 30 if dice.random() < DEMANDING else 0
    resources = {}
    for name, (kind, _) in kinds.items():
        used = np.sum([agent.shares[name].cvxpy.value for agent in agents.values()], axis=0)
        room = (kind != "equal") * dice.uniform(0.05, 1) - demand * dice.random()
        resources[name] = kind, (used + (-room if kind == "at_least" else room)).tolist()
    return Problem(resources, agents)


def draw_agent(dice: random.Random, kinds: dict[str, tuple[str, int]], is_unruly: bool) -> Agent:
    """Its variables' values meet its limits strictly."""
    drawer = Drawer(dice, [])
    variables, declared, bounds, costs = {}, {}, [], []
    for name in "xyz"[: dice.randint(1, 3)]:
        size, unit = dice.randint(1, 4), dice.choice([1, 1, 1, 0.01, 100])
        low, high = dice.choice([(0, 3), (0, 3), (-2, 3), (-3, 0), (0, np.inf), (-np.inf, np.inf)])
        x = variables[name] = cp.Variable(size, name=name, nonneg=low == 0, nonpos=high == 0)
        x.value = unit * np.array(
            [drawer.uniform(max(low, -2) + 0.2, min(high, 2) - 0.2) for _ in range(size)]
        )
        ends = {key: unit * end for key, end in [("min", low), ("max", high)] if np.isfinite(end)}
        declared[name] = {"size": size} | ends
        bounds += [x >= end if key == "min" else x <= end for key, end in ends.items()]
        drawer.variables.append(
            Both(name, x) if unit == 1 else infix(number(1 / unit), "*", Both(name, x))
        )
        if high == np.inf:
            costs.append(call("sum_squares", drawer.variables[-1]))

    def curved(size: int, curvature: str, breaks_rules: bool = False) -> Both:
        def is_wanted(it: Any) -> bool:
            has_it = it.is_convex() if curvature == "convex" else it.is_concave()
            return bool(not it.is_dcp() if breaks_rules else has_it)

        return drawer.draw(
            size, dice.choice([2, 3] if breaks_rules else [1, 1, 2, 2, 3]), is_wanted
        )

    fault = dice.choice(["cost", "limit", "share"]) if is_unruly else None
    costs += [drawer.affine(1), curved(dice.randint(1, 3), "convex", fault == "cost")]
    costs += [curved(dice.randint(1, 3), "convex") for _ in range(dice.randint(0, 1))]
    sense = dice.choice(["minimize", "minimize", "maximize"])
    objective = infix(
        number(1 if sense == "minimize" else -1), "*", call("sum", call("concat", *costs))
    )

    limits = [draw_cone(drawer) for _ in range(dice.choice([0, 0, 1]))]
    for at in range(dice.randint(fault == "limit", 2)):
        size, (curvature, symbol, sign) = (
            dice.randint(1, 2),
            dice.choice([("convex", "<=", 1), ("concave", ">=", -1)]),
        )
        left = curved(size, curvature, fault == "limit" and at == 0)
        right = beside(drawer.affine(size), left.cvxpy.value + sign * drawer.uniform(0.1, 1))
        limits.append(infix(left, symbol, right))

    shares = {}
    for name, (kind, size) in kinds.items():
        is_affine = fault != "share" and (kind == "equal" or dice.random() < 0.4)
        curvature = "convex" if kind == "at_most" else "concave"
        shares[name] = (
            drawer.affine(size) if is_affine else curved(size, curvature, fault == "share")
        )

    texts = [it.text for it in [objective, *limits, *shares.values()]]
    data = {
        name: it
        for name, it in drawer.data.items()
        if any(f"{name} " in text or f"{name})" in text for text in texts)
    }
    return Agent(
        variables, {"data": data, "variables": declared}, bounds, sense, objective, limits, shares
    )


def beside(affine: Both, value: Any) -> Both:
    """The affine expression, moved so that it has about this value."""
    return infix(affine, "+", numbers(np.round(value - affine.cvxpy.value, 3).tolist()))


def draw_cone(drawer: Drawer) -> Both:
    """Cones that the variables' values lie within."""
    dice, count = drawer.dice, drawer.dice.randint(1, 2)

    def rows(size: int, low: float, high: float) -> Both:
        return beside(
            drawer.affine(size), np.array([drawer.uniform(low, high) for _ in range(size)])
        )

    constraint: Callable[..., Any]
    match name := dice.choice(["second_order", "exponential", "power", "semidefinite"]):
        case "second_order":
            arguments = [rows(count, 1, 2), rows(3 * count, -0.5, 0.5)]

            def constraint(t: Any, x: Any) -> Any:
                return cp.SOC(t, cp.reshape(x, (count, 3), order="C"), axis=1)
        case "exponential":
            arguments = [rows(count, -1, 0.3), rows(count, 0.5, 1), rows(count, 1.5, 2)]
            constraint = cp.ExpCone
        case "power":
            arguments = [rows(count, 0.8, 2), rows(count, 0.8, 2), rows(count, -0.7, 0.7)]
            arguments.append(numbers([drawer.uniform(0.1, 0.9) for _ in range(count)]))
            constraint = cp.PowCone3D
        case _:
            side = dice.randint(2, 4)
            diagonal = numbers((drawer.uniform(1, 2) * np.eye(side)).ravel().tolist())
            arguments = [infix(rows(side * side, -0.2, 0.2), "+", diagonal)]

            def constraint(z: Any) -> Any:
                return cp.reshape(z, (side, side), order="C") >> 0

    text = f"{name}_cone({', '.join(it.text for it in arguments)})"
    return Both(text, constraint(*(it.cvxpy for it in arguments)))
