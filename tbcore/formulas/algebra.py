"""Symbolic tools: a time limit, proofs of sign and of identity, and the Routh-Hurwitz test."""

import ctypes
import logging
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable
from functools import cache, reduce
from typing import Any, TypeVar

import sympy as sp

from tbcore.errors import AnalysisError
from tbcore.formulas.expression import MAX_POWER, walk

T = TypeVar("T")
Terms = dict[sp.Expr, sp.Expr]  # each product of variables, and its coefficient
Powers = Counter[Any]  # each polynomial and its power, which is negative in a denominator
PROOF_SECONDS = 30
MAX_TERMS = 20_000
_WATCH_SECONDS = 0.05  # between two looks at the clock


class _OutOfTime(BaseException):
    """Not an Exception, so that SymPy's own handlers let it through."""


def within(seconds: float, function: Callable[[], T]) -> T | None:
    """`function()`, or None when it needs more processor time than `seconds`.

    Processor time, so that a busy machine gives the same answers as an idle one. A watching thread
    interrupts this one, which unlike an alarm signal works on Windows and off the main thread.
    """
    worker = ctypes.c_ulong(threading.get_ident())
    done = threading.Event()
    lock = threading.Lock()  # so that no interruption is sent once `done` is set
    deadline = time.process_time() + seconds

    def watch() -> None:
        while not done.wait(_WATCH_SECONDS):
            with lock:
                if time.process_time() > deadline and not done.is_set():
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(worker, ctypes.py_object(_OutOfTime))
                    return

    threading.Thread(target=watch, daemon=True).start()
    try:
        try:
            return function()
        finally:
            with lock:
                done.set()
    except _OutOfTime:
        # An enclosing limit may be the one that ran out.
        if time.process_time() <= deadline:
            raise
        return None


def _in_time(function: Callable[[], T]) -> T:
    """`function()`, or an AnalysisError after `PROOF_SECONDS`."""
    result = within(PROOF_SECONDS, lambda: [function()])  # in a list, as it may return None itself
    if result is None:
        mend = "Give repeated groups of terms a symbol."
        raise AnalysisError(f"the algebra took more than {PROOF_SECONDS} s. {mend}")
    return result[0]


def _without_exponentials(expression: sp.Expr) -> sp.Expr:
    """With a positive unknown for each exponential: exp(a - b) is that of a over that of b."""
    unknowns: dict[sp.Expr, sp.Expr] = defaultdict(sp.Dummy)
    products = dict.fromkeys(sorted(expression.atoms(sp.exp), key=str), sp.S.One)
    for power in products:
        for part in sp.Add.make_args(sp.expand_mul(power.exp)):
            multiple, _ = part.as_coeff_Mul()  # exp(2*a) is the square of that of a
            if not (multiple.is_Integer and abs(multiple) <= MAX_POWER):
                multiple = sp.sign(multiple)
            products[power] *= unknowns[part / multiple] ** multiple
    return expression.xreplace(products)


def _is_arithmetic(node: sp.Expr) -> bool:
    """Whether it is a plain number, a sum, a product or a whole power."""
    plain = node.is_Rational or node.is_Float or node.is_Add or node.is_Mul
    return bool(plain or (node.is_Pow and node.exp.is_Integer))


def _as_product(expression: sp.Expr) -> tuple[Powers, Any]:
    """`expression` over one denominator, as powers of polynomials, and the ring that they are in.

    Whatever is not arithmetic, such as a square root, counts as one more symbol. Sparse polynomials
    do this some ten times as fast as `sympy.together` and `sympy.expand`.
    """
    unknowns = [x for x in walk([expression]) if isinstance(x, sp.Expr) and not _is_arithmetic(x)]
    ring, *_ = sp.ring(unknowns, sp.QQ)

    @cache
    def powers(node: sp.Expr) -> Powers:
        if node.is_Atom or not _is_arithmetic(node):
            return Counter([ring(node)])
        if node.is_Pow:
            return Counter({base: n * int(node.exp) for base, n in powers(node.base).items()})
        parts = list(map(powers, node.args))
        bases = set[Any]().union(*parts)
        if node.is_Mul:
            return Counter({base: sum(part[base] for part in parts) for base in bases})
        # The lowest power of each factor goes outside the sum, and that clears the denominators.
        common = Counter({base: min(part[base] for part in parts) for base in bases})
        common[ring.add(_expanded(part - common, ring) for part in parts)] += 1
        return common

    return powers(expression), ring


def _expanded(powers: Powers, ring: Any) -> Any:
    """The product of the positive powers, as one polynomial."""
    return ring.mul(base**n for base, n in powers.items() if n > 0)


def is_zero(expression: Any) -> bool:
    """Test whether an expression is 0 for all values of its symbols.

    A symbol that was made `real` or `negative` ranges over those values. Any other is taken to be
    positive, as a model's parameters and compartments are, and a warning is logged if the answer
    rests on that. The single value 0 of a `nonnegative` or `nonpositive` symbol is left out.

    A ratio of polynomials is put over one denominator and its numerator multiplied out, which
    decides the question. Anything else goes to `sympy.simplify`, which may miss an identity.

    Parameters
    ----------
    expression : sympy.Expr, matrix, list or tuple
        Of a matrix, list or tuple, every entry must be 0.

    Returns
    -------
    bool
        True if it is proved to be 0.

    Raises
    ------
    AnalysisError
        If one entry takes more than 30 s of processor time.

    Examples
    --------
    >>> from sympy.abc import k, m
    >>> tbcore.is_zero(k / (k + m) + m / (k + m) - 1)
    True
    >>> tbcore.is_zero([0, k - m])
    False
    """
    if isinstance(expression, sp.MatrixBase | list | tuple):
        return all(is_zero(entry) for entry in expression)
    return _in_time(lambda: _proved_zero(sp.S(expression)))


def _proved_zero(formula: sp.Expr) -> bool:
    powers, ring = _as_product(_without_exponentials(formula))
    # Exponentials and the like were taken as separate unknowns, but may cancel each other.
    is_rational = all(x.is_Symbol for x in ring.symbols) and not formula.has(sp.exp)
    if powers[ring.zero] or is_rational:
        return powers[ring.zero] > 0
    declared = _in_positive_symbols(formula)
    undeclared = [symbol for symbol in declared.free_symbols if symbol.is_real is None]

    def vanishes_if(**domain: bool) -> bool:
        symbols = {symbol: sp.Dummy(**domain) for symbol in undeclared}
        return bool(sp.simplify(declared.xreplace(symbols)) == 0)

    proved = vanishes_if(positive=True)
    if proved and undeclared and not vanishes_if(real=True):
        names = ", ".join(sorted(map(str, undeclared)))
        logging.getLogger("tbcore").warning(f"This is proved to be 0 only for positive {names}.")
    return proved


def _in_positive_symbols(expression: sp.Expr) -> sp.Expr:
    """With -a for a symbol that was made negative, and a - b for one that may have either sign."""
    signed = {}
    for symbol in expression.free_symbols:
        if symbol.is_real and not symbol.is_nonnegative:
            gain = 0 if symbol.is_nonpositive else sp.Dummy(positive=True)
            signed[symbol] = gain - sp.Dummy(positive=True)
    return expression.xreplace(signed)


def sign(expression: Any, fractions: Iterable[sp.Symbol] = ()) -> int | None:
    """Prove the sign of an expression for all positive values of its symbols.

    The proof: over one denominator, the terms above all have one sign, and so do those below.
    An exponential counts as one more positive symbol. A symbol that was made `real` or `negative`
    ranges over those values instead. One that was made `nonnegative` counts as positive.

    Parameters
    ----------
    expression : sympy.Expr
    fractions : iterable of sympy.Symbol, optional
        The symbols that lie between 0 and 1.

    Returns
    -------
    int or None
        1, -1 or 0. None means "not proved", not "changes sign".

    Raises
    ------
    AnalysisError
        If the algebra takes more than 30 s of processor time.

    Examples
    --------
    >>> from sympy.abc import k, m, p
    >>> tbcore.sign(k / (k + m) - 1)
    -1
    >>> print(tbcore.sign((1 - p) * k))
    None
    >>> tbcore.sign((1 - p) * k, fractions=[p])
    1
    """
    # As p takes all positive values, p/(1 + p) takes all those between 0 and 1.
    shares = {share: share / (1 + share) for share in fractions}

    def prove() -> int | None:
        formula = _without_exponentials(sp.S(expression)).xreplace(shares)
        powers, ring = _as_product(_in_positive_symbols(formula))
        if not all(x.is_Symbol for x in ring.symbols) or powers[ring.zero] < 0:
            return None
        if (proved := _sign_of_product(powers)) is not None:
            return proved
        # A common factor may hide the sign. Cancelling is slow, so it is the second attempt.
        return _sign_of_product(Counter(_expanded(powers, ring).cancel(_expanded(-powers, ring))))

    return _in_time(prove)


def _sign_of_product(powers: Powers) -> int | None:
    """The sign, if the coefficients of each polynomial all have one sign."""
    factors = [base for base, n in powers.items() if n]
    if any(min(base.values(), default=0) < 0 < max(base.values()) for base in factors):
        return None
    return int(sp.prod(sp.sign(base.LC) ** abs(powers[base]) for base in factors))


def factored(expression: sp.Expr, most_terms: int) -> sp.Expr | None:
    """`expression` as a product, or None if a sum in it multiplies out to over `most_terms`.

    Factoring a long sum can take minutes. A limit on its size, unlike one on time, gives the same
    answer on every machine.
    """
    powers, _ = _as_product(expression)
    if any(n and len(base) > most_terms for base, n in powers.items()):
        return None
    sp.core.random.seed(0)  # SymPy tries random points, and unlucky ones take ten times as long
    return sp.factor(sp.Mul(*(base.as_expr() ** n for base, n in powers.items())))


def routh_hurwitz(coefficients: Iterable[Any]) -> list[sp.Expr]:
    """List the Routh-Hurwitz conditions for a polynomial's roots to have negative real parts.

    They are the leading principal minors of the Hurwitz matrix, after division by the first
    coefficient. The last minor is the one before it times the constant term, so the constant term
    stands in its place.

    Parameters
    ----------
    coefficients : iterable of numbers or sympy.Expr
        From the highest power down, as `sympy.Poly.all_coeffs` gives them.

    Returns
    -------
    list of sympy.Expr
        All are positive if, and only if, every root has a negative real part.

    Examples
    --------
    >>> import sympy
    >>> tbcore.routh_hurwitz([1, *sympy.symbols("a2 a1 a0")])
    [a2, -a0 + a1*a2, a0]
    """
    leading, *rest = map(sp.S, coefficients)
    degree = len(rest)
    monic = [sp.S.One, *(coefficient / leading for coefficient in rest)]
    # Determinants of single letters are quick. The coefficients go in afterwards.
    letters = dict(enumerate([sp.S.One, *sp.symbols(f"a1:{degree + 1}", cls=sp.Dummy)]))
    hurwitz = sp.Matrix(degree, degree, lambda row, column: letters.get(2 * column - row + 1, 0))
    minors = [hurwitz[:size, :size].det(method="berkowitz") for size in range(1, degree)]
    values = dict(zip(letters.values(), monic, strict=True))
    return [minor.xreplace(values) for minor in minors] + [monic[-1]]


def terms(expression: sp.Expr, variables: Collection[sp.Expr]) -> Terms:
    """`expression` multiplied out, as {product of variables: coefficient free of them}.

    Denominators, powers and functions of the variables are left whole.
    """

    @cache
    def split(node: sp.Expr) -> Terms:
        if node in variables:
            return {node: sp.S.One}
        parts = [split(part) for part in node.args]
        if all(part.keys() == {sp.S.One} for part in parts):  # it holds no variable
            return {sp.S.One: node}
        if node.is_Add:
            return _collected(pair for part in parts for pair in part.items())
        if node.is_Mul:
            return reduce(_multiplied, parts)
        return {node: sp.S.One}

    return {key: coefficient for key, coefficient in split(expression).items() if coefficient != 0}


def _multiplied(left: Terms, right: Terms) -> Terms:
    """Each term of `left` times each term of `right`."""
    if len(left) * len(right) > MAX_TERMS:
        raise AnalysisError("an equation has too many terms when multiplied out.")
    return _collected((key * other, left[key] * right[other]) for key in left for other in right)


def _collected(pairs: Iterable[tuple[sp.Expr, sp.Expr]]) -> Terms:
    """Add up the coefficients of like terms, all at once: SymPy is slow to add one at a time."""
    groups = defaultdict(list)
    for key, coefficient in pairs:
        groups[key].append(coefficient)
    return {key: sp.Add(*group) for key, group in groups.items()}
