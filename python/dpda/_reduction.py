"""Reduces DCP expressions to affine ones, with helper variables and cones.

CVXPY does that for every atom. But a function that problem files have too is kept where no cone
stands above it, so that quadratic costs stay quadratic, separable ones separable, and the solver audits
what the user wrote. To CVXPY, such a term is a leaf: a stand-in.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.atoms.affine.binary_operators import DivExpression, MulExpression
from cvxpy.atoms.atom import Atom
from cvxpy.atoms.elementwise.elementwise import Elementwise
from cvxpy.atoms.quad_form import QuadForm
from cvxpy.constraints import Inequality
from cvxpy.constraints.constraint import Constraint
from cvxpy.expressions.leaf import Leaf
from cvxpy.reductions.dcp2cone.canonicalizers import CANON_METHODS
from cvxpy.reductions.dcp2cone.dcp2cone import Dcp2Cone
from cvxpy.reductions.eval_params import replace_params_with_consts

from ._arrays import expression, spread, value_of
from ._errors import InputError, quoted
from ._functions import MOST_LEVELS, as_sum, is_direct, is_exact_even_power, spelling


class NotData(Exception):
    """A problem file cannot say how this term depends on its parameters."""

    def __init__(self, term: object) -> None:
        super().__init__(quoted(term))


@dataclass(eq=False)
class StandIn:
    """A leaf that stands for a term of the problem file."""

    leaf: cp.Variable | cp.Parameter
    # With a `{}` for each of the arguments, which are affine, and then one for any matrix.
    template: str
    arguments: Sequence[cp.Expression]
    matrix: cp.Expression | None = None
    # Of products with parameters, within each other.
    levels: int = 0


class Reduction:
    """Of one agent's expressions, or of the totals.

    If it is `frozen`, parameters count as their values.
    """

    def __init__(self, *, frozen: bool) -> None:
        self.frozen = frozen
        # By the leaf's id. Each comes after those in its arguments.
        self.stand_ins: dict[int, StandIn] = {}
        # What ties the helper variables to the terms that they replace. All arguments are affine.
        self.cones: list[Constraint] = []
        # Expressions that must be at most 0 for a function to have a value, with its stand-in if it is kept.
        self.domains: list[tuple[cp.Expression, StandIn | None]] = []
        # Each entry holds on to its expression, so that no other can get its id.
        self.known: dict[tuple[int, bool], tuple[cp.Expression, cp.Expression]] = {}

    def affine(self, expr: cp.Expression, *, may_curve: bool = False) -> cp.Expression:
        """Only if it `may_curve` does the result hold stand-ins for curved terms."""
        if isinstance(expr, cp.Variable | cp.Constant):
            if expr.is_complex():
                raise InputError(f"{quoted(expr)} is complex; state its real and imaginary parts apart")
            return expr
        key = id(expr), may_curve
        if key not in self.known:
            self.known[key] = expr, self.reduce(expr, may_curve)
        return self.known[key][1]

    def reduce(self, expr: cp.Expression, may_curve: bool) -> cp.Expression:
        if expr.is_constant() and (self.frozen or not expr.parameters()):
            return cp.Constant(value_of(expr))
        if not self.frozen and hides_parameters(expr):
            raise NotData(expr)
        if isinstance(expr, Leaf):
            return expr
        if not isinstance(expr, Atom):
            fixed: cp.Expression = replace_params_with_consts(expr)
            tree, cones = Dcp2Cone().canonicalize_tree(fixed, False)
            self.cones += cones
            return tree
        if isinstance(expr, cp.cumsum) and expr.args[0].ndim == 1:
            return self.stand_in(expr, "cumsum({})", [self.affine(expr.args[0], may_curve=may_curve)]).leaf
        if isinstance(expr, AffAtom) and not isinstance(expr, cp.cumsum):
            return self.operation(expr, may_curve)
        if (may_curve or expr.is_constant()) and (kept := self.keep(expr)) is not None:
            return kept
        arguments = [self.affine(it) for it in expr.args]
        if any(it.parameters() for it in arguments) and (
            (expr.is_constant() and not isinstance(expr, AffAtom)) or not expr.copy(arguments).is_dpp()
        ):
            raise NotData(expr)
        self.note_domain(expr, None)
        return self.by_cvxpy(expr, arguments)

    def by_cvxpy(self, expr: Atom, arguments: list[cp.Expression]) -> cp.Expression:
        method: Any = CANON_METHODS.get(type(expr))
        if method is None:
            raise InputError(f"CVXPY has no conic form for {quoted(expr)}")
        reduced, cones = method(expr, arguments)
        self.cones += cones
        result = expression(reduced)
        # Some reductions give a vector of one entry for a scalar.
        return result if result.shape == expr.shape else cp.reshape(result, expr.shape, order="F")

    def operation(self, expr: AffAtom, may_curve: bool) -> cp.Expression:
        """An affine one. CVXPY's coefficients must be affine in the parameters, so other factors stand in."""
        arguments = [self.affine(it, may_curve=may_curve) for it in expr.args]
        if type(expr) in CANON_METHODS:
            return self.by_cvxpy(expr, arguments)
        if isinstance(expr, DivExpression) and arguments[1].parameters():
            inverse = self.stand_in(1 / expr.args[1], "(1 / ({}))", arguments[1:]).leaf
            return self.product(expr, cp.multiply(arguments[0], inverse))
        is_same = all(new is old for new, old in zip(arguments, expr.args, strict=True))
        reduced: Atom = expr if is_same else expr.copy(arguments)
        return self.product(expr, reduced) if isinstance(expr, MulExpression) else reduced

    def product(self, expr: cp.Expression, reduced: Atom) -> cp.Expression:
        factors = list(reduced.args)
        if not all(factor.parameters() for factor in factors):
            return reduced
        varying = 1 if factors[0].is_constant() else 0
        leaf = cp.Variable(factors[varying].shape)
        leaves = [*factors[varying].variables(), *reduced.parameters()]
        below = max((self.stand_ins[it.id].levels for it in leaves if it.id in self.stand_ins), default=0)
        if below == MOST_LEVELS:
            raise NotData(expr)
        self.stand_ins[leaf.id] = StandIn(leaf, "({})", [factors[varying]], levels=below + 1)
        factors[varying] = leaf
        reduced = reduced.copy(factors)
        if not expr.is_constant():
            return reduced
        constant = self.stand_in(expr, "({})", [reduced])
        constant.levels = below + 1
        return constant.leaf

    def keep(self, expr: Atom) -> cp.Expression | None:
        if (summed := as_sum(expr)) is not None:
            return self.affine(summed, may_curve=True)
        if (template := spelling(expr)) is None:
            return None
        operands, matrix = list(expr.args), None
        if isinstance(expr, QuadForm):
            matrix = operands.pop()
            if matrix.parameters() and self.frozen:
                matrix = cp.Constant(value_of(matrix))
            elif matrix.parameters() and not isinstance(matrix, cp.Parameter):
                raise NotData(expr)
        elif isinstance(expr, Elementwise):
            operands = [spread(it, expr.shape) for it in operands]
        # A helper variable has no sign, on which the rule for a curved argument may depend.
        nests = is_direct(expr)
        stand_in = self.stand_in(
            expr, template, [self.affine(it, may_curve=nests) for it in operands], matrix
        )
        self.note_domain(expr, stand_in, may_curve=nests)
        return stand_in.leaf

    def stand_in(
        self,
        expr: cp.Expression,
        template: str,
        arguments: Sequence[cp.Expression],
        matrix: cp.Expression | None = None,
    ) -> StandIn:
        leaf = cp.Parameter(expr.shape) if expr.is_constant() else cp.Variable(expr.shape)
        if expr.is_constant():
            leaf.save_value(value_of(expr))
        self.stand_ins[leaf.id] = StandIn(leaf, template, arguments, matrix)
        return self.stand_ins[leaf.id]

    def note_domain(self, expr: Atom, stand_in: StandIn | None, *, may_curve: bool = False) -> None:
        for limit in () if expr.is_constant() or is_exact_even_power(expr) else expr._domain():
            if isinstance(limit, Inequality) and limit.is_dcp():
                self.domains.append((self.affine(limit.expr, may_curve=may_curve), stand_in))

    def helpers(self, reduced: Sequence[cp.Expression], own: set[int]) -> list[cp.Variable]:
        """The variables in these and in all stand-ins, other than those with the user's ids."""
        arguments = [it for stand_in in self.stand_ins.values() for it in stand_in.arguments]
        variables = {it.id: it for expr in [*reduced, *arguments] for it in expr.variables()}
        return [it for key, it in variables.items() if key not in own and key not in self.stand_ins]

    def unknowns(self, reduced: cp.Expression) -> set[int]:
        """The ids of the user's and the helper variables in it, within stand-ins too."""
        ids: set[int] = set()
        for variable in reduced.variables():
            if variable.id in self.stand_ins:
                ids.update(*map(self.unknowns, self.stand_ins[variable.id].arguments))
            else:
                ids.add(variable.id)
        return ids


def hides_parameters(expr: cp.Expression) -> bool:
    """Whether a parameter acts on it other than as an argument, so that CVXPY would read just its value."""
    if isinstance(expr, Leaf):
        return isinstance(expr, cp.CallbackParam)
    if not isinstance(expr, Atom):
        return bool(expr.parameters())
    atom: Any = expr
    data = [*(atom.get_data() or ()), getattr(atom, "f", None)]
    return any(isinstance(it, cp.Expression) and it.parameters() for it in data)
