"""Makes agents and resources of an ordinary CVXPY problem."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import cvxpy as cp
import numpy as np
from cvxpy import constraints
from cvxpy.atoms.affine.add_expr import AddExpression
from cvxpy.atoms.affine.index import index, special_index
from cvxpy.atoms.affine.transpose import transpose
from cvxpy.constraints.constraint import Constraint

from ._agent import require, require_continuous, require_convex
from ._arrays import Indices, flat, value_of
from ._errors import InputError, quoted, within
from ._limits import excess_of, is_symmetric
from ._ownership import Separation, added, entries, owned, picked, placed
from ._problem import Problem
from ._resources import Resource, at_least, at_most, equal
from ._result import Result
from ._settings import Network, Solver


@dataclass(eq=False)
class Piece:
    """The entries of a divided variable that one agent owns, as a variable of that agent."""

    owner: str
    variable: cp.Variable
    places: Indices


@dataclass(eq=False)
class Draft:
    limits: list[Constraint] = field(default_factory=list)
    shares: dict[str, cp.Expression] = field(default_factory=dict)


def split(
    problem: cp.Problem,
    agents: Mapping[str, cp.Expression | Iterable[cp.Expression]],
    *,
    solver: Solver | None = None,
    network: Network | None = None,
) -> Problem:
    """Divides a problem among agents, and finds the resources that they share.

    `agents` gives each agent's variables, or entries of them such as `X[0]` and `X[:, 1]`. The entries
    of a constraint in which several agents meet become a resource, which is named by the constraint's
    label, or else as in `constraint 2` by its position. Solving sets the variables' values, and the
    dual value of each comparison that is shared in all its entries.

    Raises `InputError` with the term in which agents meet other than by a sum.
    """
    require_continuous(problem.variables(), problem.parameters())
    if not agents:
        raise InputError("there are no agents")
    owners, divided = ownership(problem, agents)
    division = Division(owners, divided, list(agents))
    is_gain = isinstance(problem.objective, cp.Maximize)
    with within("the objective"):
        require("concave" if is_gain else "convex", problem.objective.expr)
        costs = division.separation.parts(-problem.objective.expr if is_gain else problem.objective.expr)
    for position, constraint in enumerate(problem.constraints):
        with within(f"constraint {position}"):
            require_convex(constraint)
            is_labelled = constraint.label and constraint.label not in division.resources
            division.add(constraint, str(constraint.label) if is_labelled else f"constraint {position}")
    for variable, _ in divided.values():
        for bound in variable.domain:
            division.add(bound, variable.name())
    # These limits always hold. By them, even a variable that nothing depends on gets a value.
    wholes = [(owners[it.id], it) for it in problem.variables() if it.id in owners]
    for owner, variable in wholes + [
        (it.owner, it.variable) for _, parts in divided.values() for it in parts
    ]:
        division.drafts[owner].limits.append(variable <= np.inf)

    result = SplitProblem(division, solver, network)
    for name, draft in division.drafts.items():
        terms = [costs[it].expr for it in ([name, None] if name == division.first else [name]) if it in costs]
        terms += [0 * cp.sum(it.expr) for it in division.separation.dropped[name].values()]
        cost = AddExpression(terms) if terms else None
        result.add_agent(name, minimize=cost, subject_to=draft.limits, shares=draft.shares)
    return result


Divided = dict[int, tuple[cp.Variable, list[Piece]]]


def ownership(
    problem: cp.Problem, agents: Mapping[str, cp.Expression | Iterable[cp.Expression]]
) -> tuple[dict[int, str], Divided]:
    """By the variable's id: the owners of whole variables, and the pieces of the others."""
    variables = {it.id: it for it in problem.variables()}
    claims: dict[int, list[tuple[str, Indices]]] = {key: [] for key in variables}
    for name, given in agents.items():
        for claim in [given] if isinstance(given, cp.Expression) else given:
            with within(f"agent {quoted(name)}"):
                variable, places = claimed(claim)
                if variable.id not in variables:
                    raise InputError(f"the problem has no variable {quoted(variable.name())}")
            claims[variable.id].append((name, places))
    owners, divided = {}, {}
    for key, variable in variables.items():
        names = list(dict.fromkeys(name for name, _ in claims[key]))
        require_one_owner(variable, claims[key], len(names))
        if len(names) == 1:
            owners[key] = names[0]
        elif names:
            divided[key] = variable, list(pieces(variable, claims[key]))
    return owners, divided


def claimed(claim: object) -> tuple[cp.Variable, Indices]:
    """The variable, and the places in it of the claim's entries."""
    if isinstance(claim, cp.Variable):
        return claim, np.arange(claim.size).reshape(claim.shape)
    if not isinstance(claim, index | special_index | transpose):
        raise InputError(f"{quoted(claim)} is neither a variable nor entries of one")
    variable, places = claimed(claim.args[0])
    return variable, np.asarray(claim.numeric([places])).astype(np.intp).reshape(claim.shape)


def require_one_owner(variable: cp.Variable, claims: list[tuple[str, Indices]], agents: int) -> None:
    counts = np.bincount(
        np.concatenate([np.zeros(0, int), *(it.ravel() for _, it in claims)]), minlength=variable.size
    )
    for place in np.flatnonzero(counts != 1)[:1]:
        entry = (
            f"[{', '.join(map(str, np.unravel_index(place, variable.shape)))}]"
            if variable.ndim and claims
            else ""
        )
        names = [quoted(name) for name, places in claims if place in places]
        fault = f"is given more than once, to {' and '.join(names)}" if names else "belongs to no agent"
        raise InputError(f"the variable {quoted(variable.name() + entry)} {fault}")
    if agents > 1 and (
        is_symmetric(variable) or variable.attributes["diag"] or variable.sparse_idx is not None
    ):
        raise InputError(
            f"the variable {quoted(variable.name())} has a structure, so one agent must own all of it"
        )


def pieces(variable: cp.Variable, claims: list[tuple[str, Indices]]) -> Iterator[Piece]:
    """They keep the variable's sign, on which the rules of convexity may depend."""
    sign = {"nonneg": True} if variable.is_nonneg() else {"nonpos": variable.is_nonpos()}
    for owner, places in claims:
        yield Piece(owner, cp.Variable(places.shape, name=variable.name(), **sign), places.ravel())


class Division:
    """Sorts constraints into the agents' own limits and the resources."""

    def __init__(self, owners: dict[int, str], divided: Divided, agents: list[str]) -> None:
        self.divided, self.first = divided, agents[0]
        self.drafts = {name: Draft() for name in agents}
        self.resources: dict[str, Resource] = {}
        # By resource: the constraint that it is, and the sign by which its price is the dual value.
        self.duals: dict[str, tuple[Constraint, int]] = {}
        parts = {
            key: added(
                [{it.owner: placed(it.variable, it.places, variable.shape)} for it in pieces], variable.shape
            )
            for key, (variable, pieces) in divided.items()
        }
        self.separation = Separation(owners, parts)

    def add(self, constraint: Constraint, name: str) -> None:
        is_whole, owner = self.separation.sole_owner(constraint)
        excess = excess_of(constraint)
        if is_whole:
            self.drafts[owner or self.first].limits.append(constraint)
        elif excess is not None or isinstance(constraint, constraints.Equality | constraints.Zero):
            self.compare(constraint, name, excess)
        elif not self.share_cone(constraint, name):
            owner, restated = self.separation.restated(constraint)
            self.drafts[owner or self.first].limits.append(restated)

    def compare(self, constraint: Constraint, name: str, excess: cp.Expression | None) -> None:
        difference = constraint.expr if excess is None else excess
        parts, shape = self.separation.parts(difference), difference.shape
        masks = {owner: it.mask.ravel() for owner, it in parts.items() if owner is not None}
        counts = sum(masks.values(), np.zeros(difference.size, dtype=int))
        private = {owner: np.flatnonzero(mask & (counts == 1)) for owner, mask in masks.items()}
        for owner, places in [*private.items(), (None, np.flatnonzero(counts == 0))]:
            if len(places):
                side = picked(parts, owner, places, shape)
                self.drafts[owner or self.first].limits.append(side == 0 if excess is None else side <= 0)
        shared = np.flatnonzero(counts > 1)
        if not len(shared):
            return
        is_all = len(shared) == difference.size
        # CVXPY turns `S >= T` into `T <= S`. The shares keep the sign that the user gave them.
        sign = -1 if isinstance(constraint, constraints.NonNeg) or not constraint.args[0].variables() else 1

        def side_of(expr: cp.Expression, sign: int) -> cp.Expression:
            expr = expr if is_all else entries(expr, shared)
            return expr if sign > 0 else -expr

        kind = equal if excess is None else at_most if sign > 0 else at_least
        self.resources[name] = kind(side_of(owned(parts, None, shape), -sign))
        for owner, mask in masks.items():
            if mask[shared].any():
                self.drafts[owner].shares[name] = side_of(parts[owner].expr, sign)
        if is_all:
            self.duals[name] = constraint, -sign

    def share_cone(self, constraint: Constraint, name: str) -> bool:
        """Makes a resource of a single cone in which several agents meet."""
        vector: cp.Expression
        if isinstance(constraint, constraints.PSD) and constraint.expr.ndim == 2:
            kind, vector = "semidefinite", (constraint.expr + constraint.expr.T) / 2
        elif isinstance(constraint, constraints.SOC | constraints.ExpCone) and constraint.args[0].size == 1:
            kind = "second-order" if isinstance(constraint, constraints.SOC) else "exponential"
            vector = cp.hstack([flat(it) for it in constraint.args])
        else:
            return False
        parts = self.separation.parts(vector)
        shares = {owner: it.expr for owner, it in parts.items() if owner is not None}
        if len(shares) < 2:
            return False
        self.resources[name] = Resource(kind, (-owned(parts, None, vector.shape),))
        for owner, share in shares.items():
            self.drafts[owner].shares[name] = share
        return True


class SplitProblem(Problem):
    """Passes a solve's values on to the variables and constraints of the problem that was split."""

    def __init__(self, division: Division, solver: Solver | None, network: Network | None) -> None:
        super().__init__(division.resources, solver=solver, network=network)
        self._divided, self._duals = division.divided, division.duals

    def _solve(self, verb: str, history: bool, solver: Solver) -> Result:
        result = super()._solve(verb, history, solver)
        has_values = bool(result.variables) and result.status not in ("infeasible", "unbounded")
        for variable, pieces in self._divided.values():
            value = np.zeros(variable.size)
            for piece in pieces if has_values else ():
                value[piece.places] = value_of(piece.variable).ravel()
            variable.save_value(value.reshape(variable.shape) if has_values else None)
        for name, (constraint, sign) in self._duals.items():
            constraint.dual_variables[0].save_value(sign * result.prices[name] if has_values else None)
        return result
