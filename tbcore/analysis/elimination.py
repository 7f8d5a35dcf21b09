"""Every non-negative solution of rational equations, by exact elimination."""

from functools import reduce

import numpy as np
import sympy as sp
from sympy.polys.matrices import DomainMatrix
from sympy.polys.rings import PolyElement

from tbcore.formulas.algebra import terms
from tbcore.formulas.compiled import Array
from tbcore.formulas.expression import exact, substitution, walk

# Left after the linear equations. With more, a Gröbner basis rarely comes in time.
MAX_UNKNOWNS = 4
# The interval that a root is narrowed to, so small that cancellation leaves a float its digits.
ROOT_WIDTH = sp.Rational(1, 10**60)


Formulas = list[sp.Expr]


class NotIsolated(Exception):
    """The solutions form a curve or a surface."""


def solutions(equations: Formulas, states: Formulas, nonzero: sp.Expr) -> list[Array] | None:
    """All solutions ≥ 0 at which `nonzero` is not 0. None when this method does not apply.

    Flows cancel between compartments, so most combinations of the equations are linear. They leave
    one unknown per kind of infection term, and a Gröbner basis reduces those to one polynomial.
    The equations must have numbers in place of their parameters.
    """
    # Write the equations as a rational matrix times (nonlinear terms, states, 1).
    constants = [x for x in walk(equations) if x.is_number and not x.is_Rational]
    fractions = {x: exact(float(x)) for x in constants if np.isfinite(float(x))}
    rows = [terms(substitution(fractions)(equation), set(states)) for equation in equations]
    nonlinear = sorted(set().union(*rows) - {*states, sp.S.One}, key=str)
    if not all(term.is_rational_function() for term in nonlinear):
        return None
    columns = [*nonlinear, *states, sp.S.One]
    table = [[sp.QQ.from_sympy(row.get(term, sp.S.Zero)) for term in columns] for row in rows]

    # Row reduction clears the nonlinear terms from as many equations as it can. Each of those
    # gives the state that it starts with in terms of the others.
    reduced, pivots = DomainMatrix(table, (len(rows), len(columns)), sp.QQ).rref()
    leading = [columns[pivot] for pivot in pivots]
    if sp.S.One in leading:  # an equation reads 1 = 0
        return []
    combined = dict(zip(leading, reduced.to_Matrix() * sp.Matrix(columns), strict=False))
    solved = {x: x - combined[x] for x in states if x in combined}
    unknowns = [x for x in states if x not in solved]
    if len(unknowns) > MAX_UNKNOWNS:
        return None
    in_unknowns = substitution(solved)

    # Clear the denominators. Where one is 0 there is no solution, even if the numerator is 0 too.
    denominators = [x.base for x in walk(nonlinear) if x.is_Pow and x.exp.is_negative]
    barred = [in_unknowns(x) for x in [nonzero, *denominators]]
    if 0 in barred:
        return []
    ratio = sp.QQ.frac_field(*unknowns or [sp.Dummy()]).field
    excluded = ratio.ring.mul(ratio(x).numer for x in barred)
    remaining = [in_unknowns(row) for term, row in combined.items() if term in nonlinear]
    numerators = [ratio(row).numer for row in remaining]

    univariate = _one_polynomial(numerators, excluded, unknowns)
    if univariate is None:
        return None
    polynomial, formulas = univariate
    found = _at_real_roots(polynomial, [in_unknowns(x).xreplace(formulas) for x in states])
    return [state for state in found if (state >= 0).all()]


def _one_polynomial(
    equations: list[PolyElement], excluded: PolyElement, unknowns: Formulas
) -> tuple[sp.Poly, dict[sp.Symbol, sp.Expr]] | None:
    """From sparse polynomials, one with a root per solution, and the unknowns in its variable.

    Solutions at which `excluded` is 0 are left out. With several unknowns, the variable u is a
    weighted sum of them. If it tells the solutions apart, the lexicographic Gröbner basis has just
    this shape (the shape lemma). If not, the result is None.
    """
    if len(unknowns) == 1 and any(equations):  # common roots are those of the common divisor
        polynomial = reduce(PolyElement.gcd, equations).sqf_part()
        wanted = polynomial.quo(polynomial.gcd(excluded))
        return sp.Poly.from_dict(wanted, *unknowns, domain=sp.QQ), {}
    u, inverse = sp.symbols("u z", cls=sp.Dummy)  # `excluded` has an inverse only where it is not 0
    weighted_sum = sp.Add(*(sp.prime(k + 3) * x for k, x in enumerate(unknowns)))
    ideal = [*(x.as_expr() for x in equations), inverse * excluded.as_expr() - 1, u - weighted_sum]
    # A basis comes far sooner in this order, and FGLM converts it to the lexicographic one.
    basis = sp.groebner(ideal, inverse, *unknowns, u, order="grevlex")
    if basis.exprs == [1]:
        return sp.Poly(1, u), {}
    if not basis.is_zero_dimensional:
        raise NotIsolated
    *rows, last = basis.fglm("lex").exprs
    formulas = {x: x - row / row.coeff(x) for x in unknowns for row in rows if row.coeff(x)}
    if len(formulas) < len(unknowns) or any(f.free_symbols - {u} for f in formulas.values()):
        return None
    return sp.Poly(last, u), formulas


def _at_real_roots(polynomial: sp.Poly, entries: Formulas) -> list[Array]:
    """The values of `entries`, polynomials in the same variable, at each real root.

    An entry is first reduced modulo the root's irreducible factor. So one that is 0 at the root
    comes out as exactly 0, though the root is only known to lie in a narrow interval.
    """
    ring = sp.QQ.poly_ring(polynomial.gen).ring
    found = []
    _, factors = polynomial.factor_list()
    for factor, _ in factors:
        divisor = ring(factor.as_expr())
        remainders = [ring(entry) % divisor for entry in entries]
        width = None if factor.degree() == 1 else ROOT_WIDTH  # a line leaves constant remainders
        for (low, _), _ in factor.intervals(eps=width, fast=True):
            found.append(np.array([float(remainder(low)) for remainder in remainders]))
    return found
