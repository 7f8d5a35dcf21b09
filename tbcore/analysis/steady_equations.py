"""The equations that hold in a steady state, and the totals that they conserve.

Throughout `analysis`, a `state` is an array in the order of the compartments, and `values` are the
parameters' values in the model's order.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp
from scipy.linalg import null_space
from scipy.optimize import root

from tbcore.analysis.simulation import integrate
from tbcore.errors import AnalysisError, InputError
from tbcore.formulas.algebra import terms
from tbcore.formulas.compiled import Array, compiled, compiled_matrix, derivatives, from_above
from tbcore.formulas.expression import TIME, exact, lag_of, substitution, undelay, walk
from tbcore.model.model import Model, System

# Below these shares of the numbers that it came from, a result counts as 0.
ROUNDING = 1e-12  # a sum or an entry of a matrix
SINGULAR = 1e-13  # an eigenvalue, a singular value, or a part of a linear system's solution
RESIDUAL = 1e-9  # a rate of change, beside the gross flow through its compartment
NUDGE = 1e-3  # the most that `nudged` moves a value, as a share of it

WEIGHT_DIGITS = 11  # the decimals kept of a conservation law's weights, so that 1 is exactly 1
SMALLEST_PIVOT = 1e-6  # of a conservation law's largest weight

Values = tuple[float, ...]


def values_of(model: Model) -> Values:
    """The parameters' values, as the compiled functions take them."""
    return tuple(model.values.values())


def nudged(values: Values) -> Array:
    """Values at which nothing cancels. They show the size of what b - mu - e is rounding of."""
    return np.array(values) * (1 - NUDGE * np.cos(np.arange(len(values))) ** 2)


def vector(model: Model, state: Mapping[str, float]) -> Array:
    """Sizes by name as an array in the order of the compartments."""
    missing = [name for name in model.compartments if name not in state]
    if missing:
        raise InputError(f"the state has no value for {', '.join(missing)}.")
    return np.array([state[name] for name in model.compartments], dtype=float)


def require_autonomous(model: Model) -> None:
    """Refuse a model whose rates depend on `t`. A forcing term of amplitude 0 passes."""
    if model.system.has_time:
        with_values = model.exactly()
        for name, rate in model.equations.items():
            if TIME in walk([with_values(undelay(rate))]):
                fault = f"the equation of {name} depends on the time t, so there is no steady state"
                mend = "It can be simulated, or held at one time: see `analyse --at`."
                raise AnalysisError(f"{fault} and no R0 by the next-generation method. {mend}")


def at_rest(rate: sp.Expr) -> sp.Expr:
    """Without delays, and with a forcing term, which must be switched off, read at time 0."""
    return substitution({TIME: sp.S.Zero})(undelay(rate)) if TIME in walk([rate]) else rate


class Equations:
    """The rates of change at rest, with the compartments in `empty` held at 0.

    With none held these are the whole model. With the infected held they are the healthy part,
    whose solutions are the disease-free states. Get one from the cache, `equations_of`.

    Attributes
    ----------
    index, empty_index : list of int
        Where the remaining compartments, and those held at 0, stand in the model.
    states, rates : list of SymPy expressions
        The remaining compartments and their rates of change.
    emptied : callable
        Puts 0 for the compartments in `empty` into an expression.
    derivatives : sympy.Matrix
        The Jacobian of `rates`. It is free of `states` if `linear`.
    rate, jacobian : callable
        `rates` and `derivatives` as numbers, given the sizes of `states` and the values.
    laws : callable
        `_find_laws`, cached.
    """

    def __init__(self, system: System, empty: tuple[str, ...] = ()) -> None:
        self.system = system
        self.index = [i for i, name in enumerate(system.equations) if name not in empty]
        self.empty_index = [i for i, name in enumerate(system.equations) if name in empty]
        self.states = [system.states[i] for i in self.index]
        self.emptied = substitution({sp.Symbol(name): sp.S.Zero for name in empty})
        self.rates = [self.emptied(at_rest(system.equations[x.name])) for x in self.states]
        if any(node in (sp.nan, sp.zoo) for node in walk(self.rates)):
            raise AnalysisError("the equations divide by 0 when nobody is infected.")
        self.derivatives = from_above(derivatives(self.rates, self.states), self.states)
        self.linear = set(self.states).isdisjoint(walk(self.derivatives.values()))
        self.rate = compiled(self.rates, self.states, system.constants)
        self.jacobian = compiled_matrix(self.derivatives, self.states, system.constants)
        self.laws = lru_cache(maxsize=4)(self._find_laws)

    def own_values(self, model: Model) -> Values:
        """The model's values, with 1 for each that these equations do not use, to help caches."""
        used = walk([*self.rates, *self.stocks])
        return tuple(model.values[x.name] if x in used else 1.0 for x in self.system.constants)

    @cached_property
    def coefficients(self) -> Callable[..., Array]:
        """From the values to a matrix with a row per rate and a column per kind of term.

        A kind is a product of compartments, such as S*I. A last column of zeros keeps the matrix
        from being empty when every rate is 0.
        """
        columns: dict[sp.Expr, int] = {}
        entries = {}
        for row, rate in enumerate(self.rates):
            for kind, coefficient in terms(rate, set(self.states)).items():
                entries[row, columns.setdefault(kind, len(columns))] = coefficient
        matrix = sp.SparseMatrix(len(self.rates), len(columns) + 1, entries)
        return compiled_matrix(matrix, self.system.constants)

    def _find_laws(self, values: Values) -> dict[int, Array]:
        """The conservation laws: weights w with w·(rates) = 0 in every state.

        They span the left null space of `coefficients`. That is found in numbers, because a total
        may be conserved only at these values, as when births equal deaths. Each law makes one
        equation redundant, and is listed under that equation's row, its pivot.
        """
        if self._is_regular(values):  # quick to see, and a law makes every Jacobian singular
            return {}
        matrix = self.coefficients(values)
        only_rounding = np.abs(matrix) < RESIDUAL * np.abs(self.coefficients(nudged(values)))
        if not np.isfinite(matrix).all():
            raise AnalysisError("an equation is not finite at these parameter values.")
        return _left_null_space(np.where(only_rounding, 0, matrix))

    def _is_regular(self, values: Values) -> bool:
        """Whether the Jacobian at one arbitrary state is far from singular."""
        probe = np.linspace(1, 2, len(self.states))
        if not len(probe) or not np.isfinite(self.rate(probe, values)).all():
            return False
        here, near = np.nan_to_num([self.jacobian(probe, x) for x in (values, nudged(values))])
        return bool(np.linalg.svdvals(here).min() > RESIDUAL * np.abs([here, near]).max())

    @cached_property
    def stocks(self) -> list[sp.Expr]:
        """Each compartment plus what is in transit to it, which is what a law conserves.

        A flow g that arrives after a delay τ has τ·g under way when it is steady.
        """
        stocks = list(self.states)
        variables = {*self.system.states, *self.system.delayed}
        if self.system.delayed:
            for i, state in enumerate(self.states):
                for kind, factor in terms(self.system.equations[state.name], variables).items():
                    if lags := [lag_of(value) for value in self.system.delayed if kind.has(value)]:
                        stocks[i] += self.emptied(at_rest(sp.Max(*lags) * factor * kind))
        return stocks

    @cached_property
    def _compiled_stocks(self) -> tuple[Callable[..., Array], Callable[..., Array]]:
        """`stocks` and their Jacobian, as functions of a state and the values."""
        arguments = self.states, self.system.constants
        jacobian = derivatives(self.stocks, self.states)
        return compiled(self.stocks, *arguments), compiled_matrix(jacobian, *arguments)

    def equations(self, values: Values, start: Array) -> list[sp.Expr]:
        """What is 0 in a steady state that has the same conserved totals as `start`.

        These are the rates, with each redundant one replaced by the change in its law's total.
        """
        result = list(self.rates)
        at_start = dict(zip(self.states, map(exact, start), strict=True))
        for pivot, weights in self.laws(values).items():
            total = sp.Add(*(exact(w) * x for w, x in zip(weights, self.stocks, strict=True)))
            result[pivot] = total - total.xreplace(at_start)
        return result

    def solver(self, values: Values, start: Array) -> Callable[[Array], Array | None]:
        """A function from a guess to the solution of `equations` that it leads to.

        Powell's hybrid method gets near, and two Newton steps give the last digits; linear
        equations need only those. The function returns None unless the solution is isolated and
        non-negative.
        """
        # Each law takes the row of the equation that it makes redundant. `kept` picks the others.
        weights = np.zeros((len(start), len(start)))
        for pivot, law in self.laws(values).items():
            weights[pivot] = law
        kept = np.diag(~weights.any(axis=1))
        stocks, stocks_jacobian = self._compiled_stocks
        totals = weights @ stocks(start, values)

        def residual(state: Array) -> Array:
            return kept @ self.rate(state, values) + weights @ stocks(state, values) - totals

        def jacobian(state: Array) -> Array:
            return kept @ self.jacobian(state, values) + weights @ stocks_jacobian(state, values)

        def solve(guess: Array) -> Array | None:
            # The Jacobian is singular where the solution is not isolated.
            with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
                state = guess if self.linear else root(residual, guess, jac=jacobian).x
                for _ in range(2):
                    state = state - np.linalg.solve(jacobian(state), residual(state))
                # Take tiny sizes for 0 if the equations allow it, and else as they are.
                for noise in SINGULAR * np.abs([state, guess]).max(initial=0), 0:
                    tidy = np.where(np.abs(state) <= noise, 0.0, state)
                    if (tidy >= 0).all() and is_steady(tidy, residual(tidy), jacobian(tidy)):
                        return tidy
            return None

        return solve

    def growth_rates(self, state: Array, values: Values) -> Array:
        """The Jacobian's eigenvalues, but for the zeros of conserved totals. NaN counts as 0."""
        roots = np.linalg.eigvals(np.nan_to_num(self.jacobian(state, values)))
        return without_zeros(roots, len(self.laws(values)))

    def path(self, start: Array, values: Values) -> Array:
        """A dozen states on the way from `start` to the long run. Empty if that diverges.

        They serve only as guesses for `solver`, so the tolerances are loose and the steps few.
        """
        turnover = np.abs(np.nan_to_num(self.jacobian(start, values)).diagonal())
        slowest = turnover[turnover > 0].min(initial=1.0)
        options: Any = {"rtol": 1e-5, "atol": 1e-20 * (start.max() or 1.0), "mxstep": 2000}
        if np.isfinite(self.jacobian(start, values)).all():
            options["Dfun"] = lambda t, x: self.jacobian(x, values)  # quicker than differences
        # The horizon is a number of mean stays in the slowest compartment. An oscillation uses
        # up the steps long before the far one, so a near one is tried next.
        for horizon in 200, 5:
            times = [0, *np.geomspace(1e-4, 1, 12) * horizon / slowest]
            with suppress(AnalysisError):
                states = integrate(lambda t, x, _: self.rate(x, values), start, times, **options)
                return np.maximum(states, 0)
        return np.empty((0, len(start)))


# The Equations of a System, cached: compiling is slow, and all scenarios of a model share it.
equations_of = lru_cache(maxsize=64)(Equations)


def _left_null_space(matrix: Array) -> dict[int, Array]:
    """A basis by pivot. Each vector is 1 at its own pivot, and 0 at those of the others."""
    # Scale the columns and then the rows, so that a slow flow counts as much as a fast one.
    matrix = matrix / np.abs(matrix).max(axis=0, initial=np.finfo(float).tiny)
    row_sizes = np.abs(matrix).max(axis=1, initial=0)
    row_sizes[row_sizes == 0] = 1
    # R of a QR decomposition has the same null space, and far fewer rows.
    basis = null_space(np.linalg.qr(matrix.T / row_sizes, mode="r"), rcond=SINGULAR).T
    basis = np.where(np.abs(basis) > 10.0**-WEIGHT_DIGITS, basis, 0) / row_sizes
    pivots = []
    for k in range(len(basis)):  # Gauss-Jordan elimination
        pivots.append(int(np.argmax(np.abs(basis[k]) > SMALLEST_PIVOT * np.abs(basis[k]).max())))
        scaled = basis[k] / basis[k, pivots[k]]
        basis -= np.outer(basis[:, pivots[k]], scaled)
        basis[k] = scaled
    return dict(zip(pivots, basis.round(WEIGHT_DIGITS), strict=True))


def is_steady(state: Array, rates: Array, jacobian: Array) -> bool:
    """Whether each rate is negligible beside the gross flow through its compartment."""
    gross_flows = np.abs(np.nan_to_num(jacobian)) @ state
    return bool((np.abs(rates) <= RESIDUAL * gross_flows).all())


def without_zeros(roots: Any, count: int) -> Any:
    """`roots`, in their order, less the `count` nearest 0.

    Each conserved total adds an eigenvalue of 0, which says nothing about stability.
    """
    by_size = np.argsort(np.abs(roots), kind="stable")
    return roots[np.sort(by_size[count:])]
