"""An agent's model as its user states it, and the rules that it must keep."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import cvxpy as cp
import numpy as np
from cvxpy.constraints import FiniteSet
from cvxpy.constraints.constraint import Constraint
from cvxpy.expressions.leaf import Leaf
from numpy.typing import ArrayLike

from ._arrays import Array, Value, dense, expression
from ._errors import InputError, quoted, within
from ._resources import Resource

Objective: TypeAlias = Value | cp.Minimize | cp.Maximize
Fallback: TypeAlias = float | Mapping[cp.Variable, ArrayLike]

REFUSED_ATTRIBUTES = ("integer", "boolean", "complex", "imag", "hermitian")
SHARE_CURVATURES = {"at_most": "convex", "at_least": "concave"}


@dataclass(eq=False)
class Agent:
    cost: cp.Expression
    limits: list[Constraint]
    shares: dict[str, cp.Expression]
    variables: list[cp.Variable]
    parameters: list[cp.Parameter]
    # By the variable's id.
    fallback: dict[int, Array] | None


def stated(
    minimize: Objective | None,
    maximize: Objective | None,
    subject_to: Iterable[Constraint],
    shares: Mapping[str, Value],
    fallback: Fallback | None,
    resources: Mapping[str, Resource],
) -> Agent:
    cost, limits, parts = cost_of(minimize, maximize), limits_of(subject_to), {}
    for name, share in shares.items():
        if name not in resources:
            raise InputError(f"there is no resource {quoted(name)}, only {', '.join(map(quoted, resources))}")
        with within(f"its share of {quoted(name)}"):
            parts[name] = expression(share)
            require(SHARE_CURVATURES.get(resources[name]._kind, "affine"), parts[name])
    pieces: list[Any] = [cost, *limits, *parts.values()]
    variables = {it.id: it for piece in pieces for it in piece.variables() if it.size}
    if isinstance(fallback, Mapping):
        variables |= {it.id: it for it in fallback if isinstance(it, cp.Variable)}
    pieces += [it for variable in variables.values() for it in variable.bounds or ()]
    pieces = [it for it in pieces if isinstance(it, cp.Expression | Constraint)]
    parameters = {it.id: it for piece in pieces for it in piece.parameters()}
    require_continuous([*variables.values()], [*parameters.values()])
    fallbacks = None if fallback is None else fallback_of(fallback, [*variables.values()])
    for name in parts:
        if resources[name]._hard and variables and fallback is None:
            raise InputError(f"{quoted(name)} is hard, so the agent needs a `fallback`, such as `fallback=0`")
    return Agent(cost, limits, parts, [*variables.values()], [*parameters.values()], fallbacks)


def cost_of(minimize: Objective | None, maximize: Objective | None) -> cp.Expression:
    if minimize is not None and maximize is not None:
        raise InputError("it has both `minimize` and `maximize`; keep one, and subtract the other from it")
    key, given = ("minimize", minimize) if maximize is None else ("maximize", maximize)
    with within(f"`{key}`"):
        if isinstance(given, cp.Minimize | cp.Maximize):
            if given.NAME != key:
                raise InputError(f"it is given a `{type(given).__name__}`; pass that as `{given.NAME}`")
            given = given.args[0]
        goal = expression(0 if given is None else given)
        if goal.size != 1:
            raise InputError(f"it has the shape {goal.shape}; add its entries up with `cp.sum`")
        require("convex" if maximize is None else "concave", goal)
    return goal if maximize is None else -goal


def limits_of(subject_to: Iterable[Constraint]) -> list[Constraint]:
    limits: list[Constraint] = [subject_to] if isinstance(subject_to, Constraint) else list(subject_to)
    for position, limit in enumerate(limits):
        with within(f"subject_to[{position}]"):
            require_convex(limit)
    return limits


def require_convex(limit: object) -> None:
    if not isinstance(limit, Constraint):
        raise InputError(f"{quoted(limit)} is not a CVXPY constraint")
    if isinstance(limit, FiniteSet):
        raise InputError("a `FiniteSet` is not convex")
    for side in limit.args:
        require("dcp", side)
    if not limit.is_dcp():
        raise InputError(
            f"{quoted(limit)} is not DCP: a limit is convex <= concave, affine == affine, "
            "or a cone of affine expressions"
        )


def require(curvature: str, expr: cp.Expression) -> None:
    """Refuses what is not `convex`, `concave`, `affine` or `dcp`, and names the least part that is at fault."""
    if expr.is_complex():
        raise InputError(f"{quoted(expr)} is complex; state its real and imaginary parts apart")
    if getattr(expr, f"is_{curvature}")():
        return
    if expr.is_dcp():
        raise InputError(f"it must be {curvature}, and {quoted(expr)} is {expr.curvature.lower()}")
    while faulty := [
        it for it in getattr(expr, "args", ()) if isinstance(it, cp.Expression) and not it.is_dcp()
    ]:
        expr = faulty[0]
    raise InputError(f"{quoted(expr)} is not DCP: the rules cannot show it to be convex or concave")


def require_continuous(variables: Sequence[cp.Variable], parameters: Sequence[cp.Parameter] = ()) -> None:
    leaves: list[tuple[str, Leaf]] = [("variable", it) for it in variables]
    leaves += [("parameter", it) for it in parameters if it.is_complex()]
    for role, leaf in leaves:
        for attribute in REFUSED_ATTRIBUTES:
            # It is a flag, or the indices of the entries that have it.
            marked: Any = leaf.attributes[attribute]
            if marked is not False and np.size(marked):
                raise InputError(
                    f"the {role} {quoted(leaf.name())} is `{attribute}`, and dpda takes only real, continuous ones"
                )


def fallback_of(fallback: Fallback, variables: Sequence[cp.Variable]) -> dict[int, Array]:
    if not isinstance(fallback, Mapping):
        fallback = dict.fromkeys(variables, fallback)
    for key in fallback:
        if not isinstance(key, cp.Variable):
            raise InputError(f"the keys of `fallback` are whole variables, and {quoted(key)} is none")
    given, values = {variable.id: value for variable, value in fallback.items()}, {}
    for variable in variables:
        with within(f"the `fallback` of {quoted(variable.name())}"):
            if variable.id not in given:
                raise InputError("it is missing; give one to every variable, or one number for all")
            value = dense(given[variable.id])
            if value.size != 1 and value.shape != variable.shape:
                raise InputError(f"it has the shape {value.shape}, and the variable {variable.shape}")
            values[variable.id] = np.resize(value, variable.size)
    return values
