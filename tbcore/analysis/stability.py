"""Linear stability: the Jacobian's eigenvalues or, with delays, the characteristic roots."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import scipy  # which loads scipy.interpolate only if a delay needs it
import sympy as sp
from numpy.typing import NDArray
from scipy.linalg import block_diag, matrix_balance

from tbcore.analysis import steady_equations as steady
from tbcore.errors import AnalysisError, require_known
from tbcore.formulas.compiled import Array, compiled_matrix, derivatives, from_above
from tbcore.formulas.expression import lag_of, substitution
from tbcore.model.model import Model, System

Roots = NDArray[np.complex128]
MAX_SIZE = 1500  # of the matrix that stands in for a delay system
MAX_EXPONENT = 500  # a little beyond it, exp overflows
ROOT_RESIDUAL = 1e-7  # of the size of the characteristic matrix: how nearly singular it must be
CHEAP_PHASE = 300  # radians over the longest delay; up to here a tighter bound saves little


@lru_cache(maxsize=64)
def _derivatives(system: System) -> tuple[sp.Matrix, Callable[..., Array]]:
    """The rates' derivatives at rest, as formulas and as a function of a state and the values.

    There is a column per compartment, and then one per delayed value.
    """
    formulas = derivatives(list(system.equations.values()), system.states + system.delayed)
    formulas = formulas.applyfunc(steady.at_rest)
    one_sided = from_above(formulas, system.states)
    return formulas, compiled_matrix(one_sided, system.states, system.constants)


def jacobian(
    model: Model, state: Mapping[Any, Any] | None = None, root: sp.Symbol | None = None
) -> sp.Matrix:
    """Differentiate the equations by the compartments, symbolically.

    Parameters
    ----------
    model : Model
    state : mapping, optional
        Formulas or numbers to put in for some or all compartments, by name or by symbol.
    root : sympy.Symbol, optional
        A symbol λ. Each delayed term then carries exp(-λτ), so that det(J - λI) = 0 is the
        characteristic equation. Without it, delays are set aside.

    Returns
    -------
    sympy.Matrix
        Rows and columns follow `model.compartments`. The parameters stay symbols.

    Examples
    --------
    >>> model = tbcore.loads("equations: {S: -S*I, I: S*I - 2*I}")
    >>> tbcore.jacobian(model, {"I": 0})
    Matrix([
    [0,    -S],
    [0, S - 2]])
    """
    formulas, _ = _derivatives(model.system)
    size = len(model.compartments)
    matrix = formulas[:, :size]
    for column, delayed in enumerate(model.system.delayed, start=size):
        factor = 1 if root is None else sp.exp(-root * lag_of(delayed))
        matrix[:, model.compartments.index(delayed.name)] += formulas[:, column] * factor
    names = vars(model.symbols)  # or SymPy would read the text E as exp(1)
    point = {sp.Symbol(str(name)): sp.sympify(x, names) for name, x in (state or {}).items()}
    require_known("compartment", map(str, point), model.compartments)
    return matrix.applyfunc(substitution(point))


def eigenvalues(model: Model, state: Mapping[str, float]) -> Roots:
    """Compute the growth rates of small changes to a steady state.

    Parameters
    ----------
    model : Model
    state : mapping of str to float
        The size of every compartment. It is not checked to be steady.

    Returns
    -------
    ndarray of complex
        Rightmost first. The state is stable if every real part is negative, apart from one 0 for
        each conserved total.

    Raises
    ------
    AnalysisError
        If the rates depend on the time or have no derivative at `state`, or if the delays are too
        long beside the rates to resolve.

    Notes
    -----
    Without delays these are the eigenvalues of the Jacobian. With delays they are the rightmost of
    the infinitely many roots of det(λI - A₀ - Σ Aₖ exp(-λτₖ)) = 0. They are found by pseudospectral
    collocation on Chebyshev points, and each is checked against that equation.

    Examples
    --------
    A delay longer than π/2 makes negative feedback unstable.

    >>> model = tbcore.loads("equations: {x: -x(t - 2)}")
    >>> tbcore.eigenvalues(model, {"x": 0})[:2].round(3)
    array([0.086+0.837j, 0.086-0.837j])
    """
    steady.require_autonomous(model)
    system = model.system
    function = _derivatives(system)[1] if system.delayed else steady.equations_of(system).jacobian
    numbers = function(steady.vector(model, state), steady.values_of(model))
    if not np.isfinite(numbers).all():
        raise AnalysisError("the rates have no derivative at this state.")
    present, earlier = np.hsplit(numbers, [len(system.states)])
    by_lag = {0.0: present}
    for delayed, column in zip(system.delayed, earlier.T, strict=True):
        if column.any():
            matrix = by_lag.setdefault(model.evaluate(lag_of(delayed)), np.zeros_like(present))
            matrix[:, model.compartments.index(delayed.name)] += column
    now = by_lag.pop(0.0)
    roots = _delay_roots(now, by_lag) if by_lag else np.linalg.eigvals(now).astype(complex)
    return roots[np.lexsort((-roots.imag, -roots.real))]


def _delay_roots(now: Array, past: dict[float, Array]) -> Roots:
    """The rightmost roots of det(λI - now - Σ past[τ]·exp(-λτ)) = 0.

    The candidates are the eigenvalues of a larger ordinary system. Those that it resolves badly
    are spurious, so each is kept only if it satisfies the equation above.
    """
    size = len(now)
    longest = max(past)
    # Rescaling the compartments leaves the roots alone, and evens out the sizes of the entries.
    coupling = np.abs(now - np.diag(now.diagonal())) + sum(map(np.abs, past.values()))
    _, (scale, _) = matrix_balance(coupling + np.eye(size), permute=False, separate=True)
    now = now * scale / scale[:, None]
    past = {lag: matrix * scale / scale[:, None] for lag, matrix in past.items()}

    # No root with Re λ ≥ 0 oscillates faster than the spectral radius of `coupling`. A compartment
    # that empties fast damps what passes through it, which may allow a lower bound.
    frequency = np.abs(np.linalg.eigvals(coupling)).max()
    damping = np.maximum(-now.diagonal(), 0)[:, None]
    while frequency * longest > CHEAP_PHASE:
        lower = 0.8 * frequency
        if np.abs(np.linalg.eigvals(coupling / np.hypot(lower, damping))).max() >= 1:
            break
        frequency = lower
    # A polynomial needs half a degree per radian to follow an oscillation. The rest is a margin.
    degree = int(0.7 * frequency * longest) + 20
    candidates = np.linalg.eigvals(_collocation_matrix(now, past, degree)).astype(complex)

    def is_root(candidate: complex) -> bool:
        if -candidate.real * longest > MAX_EXPONENT:
            return False
        delayed = sum(matrix * np.exp(-candidate * lag) for lag, matrix in past.items())
        smallest = np.linalg.svdvals(candidate * np.eye(size) - now - delayed).min()
        return bool(smallest <= ROOT_RESIDUAL * (abs(candidate) + np.abs(now).max() + frequency))

    # Check several times as many as are wanted, since some fail.
    rightmost = candidates[np.argsort(-candidates.real)][: 4 * size + 20]
    roots = np.array([candidate for candidate in rightmost if is_root(candidate)])
    if not len(roots):
        raise AnalysisError("no root of the characteristic equation could be resolved.")
    # Two more than the system has without delays. Cutting by real part splits no conjugate pair.
    return roots[roots.real >= roots.real[: size + 2].min()]


def _collocation_matrix(now: Array, past: dict[float, Array], degree: int) -> Array:
    """The matrix of an ordinary linear system that stands in for the delay system.

    The history of each compartment that appears delayed is a polynomial of this `degree`, held as
    its values at Chebyshev nodes from time 0 back to the longest delay. The unknowns are the
    present state, followed by those compartments at each earlier node.
    """
    size = len(now)
    remembered = np.flatnonzero(np.any(list(past.values()), axis=(0, 1)))
    count = len(remembered)
    if size + degree * count > MAX_SIZE:
        raise AnalysisError("the delays are too long beside the rates to resolve every root.")
    nodes = -max(past) * (np.polynomial.chebyshev.chebpts2(degree + 1) + 1) / 2
    basis = scipy.interpolate.BarycentricInterpolator(nodes, np.eye(degree + 1), rng=0)
    # From the unknowns to the remembered compartments at every node, time 0 included.
    at_nodes = block_diag(np.eye(size)[remembered], np.eye(degree * count))

    # The present follows the delay equation, and the history moves along at unit speed.
    delayed = sum(np.kron(basis(-lag), matrix[:, remembered]) for lag, matrix in past.items())
    present_rows = delayed @ at_nodes
    present_rows[:, :size] += now
    history_rows = np.kron(basis.derivative(nodes)[1:], np.eye(count)) @ at_nodes
    return np.vstack([present_rows, history_rows])
