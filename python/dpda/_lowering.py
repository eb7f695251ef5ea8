"""Turns resources and agents into the tables of problem files."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any, TypeAlias, TypeVar

import cvxpy as cp
import numpy as np

from ._agent import Agent
from ._arrays import Shape, compact, spread, value_of
from ._bounds import Bounds
from ._coefficients import Affine, Term, extract
from ._errors import InputError, quoted, within
from ._limits import Limit, implied_by, limits
from ._reduction import NotData, Reduction
from ._resources import Resource, shape_of, squeezed
from ._scope import Scope, is_number

Table: TypeAlias = dict[str, Any]
T = TypeVar("T")


@dataclass(eq=False)
class Model:
    """An agent's file."""

    table: Table
    # The user's variables, by their names in it.
    variables: dict[str, cp.Variable]
    # What the file states through helper variables: the cost, limits by position, and shares by resource.
    has_indirect_cost: bool = False
    indirect_limits: set[int] = field(default_factory=set)
    indirect_shares: set[str] = field(default_factory=set)


@dataclass(eq=False)
class Lowered:
    # The keys `data` and `resources`.
    public: Table
    models: dict[str, Model]
    shapes: dict[str, Shape]


def lower(resources: Mapping[str, Resource], agents: Mapping[str, Agent], *, updatable: bool) -> Lowered:
    """Parameters become data. Where a file cannot say that, they count as values unless it is `updatable`."""
    if not agents:
        raise InputError("the problem has no agents")
    scope, tables, shapes, models = Scope(updatable=updatable), {}, {}, {}
    scope.name_all(public_parameters(resources.values(), agents.values()))
    shares: dict[str, dict[str, cp.Expression]] = {name: {} for name in resources}
    for name, agent in agents.items():
        for resource_name, share in agent.shares.items():
            shares[resource_name][name] = share
    for name, resource in resources.items():
        with within(f"resource {quoted(name)}"):
            shapes[name] = shape_of(resource, shares[name])
            tables[name] = attempt(partial(resource_table, resource, shapes[name], scope), updatable)
    for name, agent in agents.items():
        with within(f"agent {quoted(name)}"), without_values(agent.variables):
            models[name] = attempt(partial(model, agent, resources, scope), updatable)
    return Lowered({"data": scope.data, "resources": tables}, models, shapes)


@contextmanager
def without_values(variables: Sequence[cp.Variable]) -> Iterator[None]:
    """Some of CVXPY's reductions work out a starting point from the variables' values, and may fail at it."""
    values = [it._value for it in variables]
    for variable in variables:
        variable._value = None
    try:
        yield
    finally:
        for variable, value in zip(variables, values, strict=True):
            variable._value = value


def attempt(lowering: Callable[[Reduction], T], updatable: bool) -> T:
    try:
        return lowering(Reduction(frozen=False))
    except NotData as term:
        if updatable:
            raise InputError(
                f"a file cannot say how {term} depends on its parameters, so no update could change it; "
                "use their values there, or make that part a parameter of its own"
            ) from None
    return lowering(Reduction(frozen=True))


def public_parameters(resources: Iterable[Resource], agents: Iterable[Agent]) -> list[cp.Parameter]:
    """Those in totals, and those that several agents use."""
    public = {it.id: it for resource in resources for total in resource._totals for it in total.parameters()}
    used = [it for agent in agents for it in agent.parameters]
    users = Counter(it.id for it in used)
    return list((public | {it.id: it for it in used if users[it.id] > 1}).values())


def resource_table(resource: Resource, shape: Shape, scope: Scope, reduction: Reduction) -> Table:
    totals: list[Any] = []
    fitted = [
        it if squeezed(it.shape) in ((), squeezed(shape)) else spread(it, shape) for it in resource._totals
    ]
    varying = [reduction.affine(it) for it in fitted if it.parameters()]
    affines = iter(coefficients(varying, reduction, scope))
    for total in fitted:
        totals.append(scope.text(next(affines)) if total.parameters() else compact(value_of(total)))
    table: Table = {"size": int(np.prod(shape))}
    if resource._kind in ("equal", "at_most", "at_least"):
        table[resource._kind] = totals[0]
    elif resource._kind == "between":
        table["between"] = totals
    else:
        table |= {"cone": resource._kind, "total": totals[0]}
    table |= {"hard": True} if resource._hard else {}
    return table | ({} if resource._alpha is None else {"alpha": resource._alpha})


def coefficients(expressions: Sequence[cp.Expression], reduction: Reduction, scope: Scope) -> list[Affine]:
    """Those of the expressions, and then of the stand-ins' arguments. It also gives each stand-in its text."""
    arguments = [it for stand_in in reduction.stand_ins.values() for it in stand_in.arguments]
    affines = extract([*expressions, *arguments])
    pending = iter(affines[len(expressions) :])
    for stand_in in reduction.stand_ins.values():
        scope.resolve(stand_in, islice(pending, len(stand_in.arguments)))
    return affines


def model(agent: Agent, resources: Mapping[str, Resource], public: Scope, reduction: Reduction) -> Model:
    scope = Scope(public, updatable=public.updatable)
    scope.name_all([*agent.variables, *(it for it in agent.parameters if it.id not in public.names)])
    result = Model({}, {scope.names[it.id]: it for it in agent.variables})
    own = {it.id for it in agent.variables}

    def is_indirect(reduced: cp.Expression) -> bool:
        return bool(reduction.cones) and not reduction.unknowns(reduced) <= own

    cost = reduction.affine(agent.cost, may_curve=True)
    result.has_indirect_cost = is_indirect(cost)
    shares = {name: reduction.affine(it, may_curve=True) for name, it in agent.shares.items()}
    result.indirect_shares = {name for name, it in shares.items() if is_indirect(it)}
    for name in result.indirect_shares:
        if resources[name]._hard:
            raise InputError(
                f"its share of the hard limit {quoted(name)} needs helper variables, which a set-point does "
                "not bind; use only functions that problem files have, with no `axis`"
            )
    noted: list[tuple[Limit, str]] = []
    for position, constraint in enumerate(agent.limits):
        for limit in limits(constraint, reduction):
            noted.append((limit, f"  # subject_to[{position}]"))
            if limit.form == "<=" and is_indirect(limit.arguments[0]):
                result.indirect_limits.add(position)
    noted += [(it, "") for var in agent.variables for c in implied_by(var) for it in limits(c, reduction)]
    noted += [(it, "") for cone in reduction.cones for it in limits(cone)]

    helpers = reduction.helpers([cost, *shares.values(), *arguments_of(noted)], own)
    for helper in helpers:
        scope.name_helper(helper)
        noted += [(it, "") for constraint in implied_by(helper) for it in limits(constraint, reduction)]
    fallback = agent.fallback or {}
    bounds = {it.id: Bounds(it, fallback.get(it.id)) for it in [*agent.variables, *helpers]}

    result.table = expression_keys(cost, shares, noted, reduction, bounds, scope)
    variables = {scope.names[key]: it.table(scope, agent.fallback is not None) for key, it in bounds.items()}
    result.table |= {"variables": variables, "data": scope.data}
    return result


def arguments_of(noted: Iterable[tuple[Limit, str]]) -> list[cp.Expression]:
    return [it for limit, _ in noted for it in limit.arguments]


def expression_keys(
    cost: cp.Expression,
    shares: Mapping[str, cp.Expression],
    noted: Sequence[tuple[Limit, str]],
    reduction: Reduction,
    bounds: Mapping[int, Bounds],
    scope: Scope,
) -> Table:
    """`minimize`, `subject_to` and `shares`. Each limit has a comment, and goes into the bounds if it can."""
    domains = [it for it, _ in reduction.domains]
    affines = coefficients([*domains, cost, *shares.values(), *arguments_of(noted)], reduction, scope)
    stated = affines[len(domains) :]
    pending = iter(stated)
    minimize, texts = scope.text(next(pending)), {name: scope.text(next(pending)) for name in shares}
    subject_to = []
    for limit, comment in noted:
        if text := limit_text(limit.form, list(islice(pending, len(limit.arguments))), bounds, scope):
            subject_to.append(text + comment)
    for (_, stand_in), affine in zip(reduction.domains, affines, strict=False):
        # As a bound, a domain holds exactly. A file drops that of a term with a factor of 0, unlike CVXPY.
        is_bound = make_bound(affine, bounds, scope)
        if not is_bound and stand_in is not None and not is_all_used(stand_in.leaf, stated):
            subject_to.append(scope.comparison(affine, "<="))
    return {"minimize": minimize, "subject_to": subject_to, "shares": texts}


def limit_text(form: str, arguments: list[Affine], bounds: Mapping[int, Bounds], scope: Scope) -> str | None:
    """None if bounds say it, or if it always holds."""
    if form not in ("<=", "=="):
        return f"{form}({', '.join(map(scope.text, arguments))})"
    affine = arguments[0]
    if form == "<=":
        affine = without_open_rows(affine)
        if affine.size == 0 or make_bound(affine, bounds, scope):
            return None
    return scope.comparison(affine, form)


def make_bound(affine: Affine, bounds: Mapping[int, Bounds], scope: Scope) -> bool:
    match [term for term in affine.terms if term.variable is not None]:
        case [Term(variable=cp.Variable(id=key), parameter=None) as term] if key in bounds:
            return bounds[key].take(term, affine, scope)
    return False


def without_open_rows(affine: Affine) -> Affine:
    """Without the entries that say `x <= inf`."""
    is_kept = Affine(affine.size, [*filter(is_number, affine.terms)]).offset() != -np.inf
    if is_kept.all():
        return affine
    places, terms = np.cumsum(is_kept) - 1, []
    for it in affine.terms:
        if (kept := is_kept[it.rows]).any():
            rows = places[it.rows[kept]]
            terms.append(
                Term(it.variable, it.parameter, rows, it.columns[kept], it.entries[kept], it.values[kept])
            )
    return Affine(int(is_kept.sum()), terms)


def is_all_used(leaf: cp.Expression, affines: Iterable[Affine]) -> bool:
    """Whether each of its entries has a factor that no update can make 0."""
    is_used = np.zeros(leaf.size, dtype=bool)
    for term in (term for affine in affines for term in affine.terms):
        if term.variable is leaf and term.parameter is None:
            is_used[term.columns] = True
    return bool(is_used.all())
