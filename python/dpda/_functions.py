"""Those of CVXPY's atoms that problem files have too."""

import cvxpy as cp
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.atoms.atom import Atom
from cvxpy.atoms.elementwise.huber import huber
from cvxpy.atoms.elementwise.power import Power
from cvxpy.atoms.geo_mean import GeoMean
from cvxpy.atoms.pnorm import Pnorm
from cvxpy.atoms.quad_form import QuadForm

from ._arrays import value_of

# Of terms within each other. Each takes a few of the 64 levels that a problem file allows.
MOST_LEVELS = 8
# These have the same names there.
ELEMENTWISE = (
    cp.abs,
    cp.entr,
    cp.exp,
    cp.log,
    cp.log1p,
    cp.logistic,
    cp.maximum,
    cp.minimum,
    cp.kl_div,
    cp.rel_entr,
)
SCALAR = (cp.max, cp.min, cp.norm_inf, cp.log_sum_exp, cp.quad_over_lin)


def as_sum(expr: cp.Expression) -> cp.Expression | None:
    """A sum of squares or of absolute values, with its terms laid open."""
    summed: cp.Expression | None = None
    if isinstance(expr, cp.quad_over_lin) and expr.args[1].is_constant():
        summed = cp.sum(cp.square(expr.args[0]), axis=expr.axis, keepdims=expr.keepdims) / expr.args[1]
    elif isinstance(expr, cp.norm1):
        summed = cp.sum(cp.abs(expr.args[0]), axis=expr.axis, keepdims=expr.keepdims)
    return summed


def spelling(expr: Atom) -> str | None:
    """The call in a problem file, with a `{}` for each argument."""
    kind, is_scalar = type(expr), expr.size == 1
    if kind in ELEMENTWISE or (kind in SCALAR and is_scalar):
        return f"{kind.__name__}({', '.join(['{}'] * len(expr.args))})"
    match expr:
        case Power() if not is_exact_even_power(expr):
            exponent = value_of(expr.p).item()
            return "square({})" if exponent == 2 else f"power({{}}, {exponent!r})"
        case huber():
            return f"huber({{}}, {value_of(expr.M).item()!r})"
        case QuadForm() if expr.args[1].is_constant():
            return "quad_form({}, {})"
        case Pnorm() if is_scalar:
            return f"norm({{}}, {float(expr.p)!r})"
        case cp.sum_largest() if is_scalar:
            return f"sum_largest({{}}, {float(min(expr.k, expr.args[0].size))!r})"
        case GeoMean() if is_scalar and expr.args[0].shape == (len(expr.w),):
            return f"geo_mean({{}}, {[float(it) for it in expr.w]!r})"
    return None


def is_exact_even_power(expr: cp.Expression) -> bool:
    """With `approx=False`, CVXPY lets the base of such as x⁶ be negative, whatever its `domain` says."""
    return type(expr) is Power and (exponent := value_of(expr.p).item()) > 2 and exponent % 2 == 0


def may_count_as_zero(expr: Power) -> bool:
    """Solvers take a curved base that is negative as 0, and `value` does not. So such a term needs an audit."""
    base = expr.args[0]
    return value_of(expr.p).item() > 1 and expr.is_incr(0) and not base.is_affine() and not base.is_nonneg()


def is_direct(expr: cp.Expression, levels: int = MOST_LEVELS) -> bool:
    """Whether a problem file can say all of it, without helper variables."""
    if isinstance(expr, cp.Variable) or expr.is_constant():
        return True
    if not isinstance(expr, Atom) or (isinstance(expr, cp.cumsum) and expr.args[0].ndim != 1):
        return False
    if levels == 0 or (isinstance(expr, Power) and may_count_as_zero(expr)):
        return False
    is_known = isinstance(expr, AffAtom) or as_sum(expr) is not None or spelling(expr) is not None
    return is_known and all(is_direct(it, levels - (not isinstance(expr, AffAtom))) for it in expr.args)
