"""F and V of a closed population, with a symbol for each initial total in place of its number."""

import numpy as np
import sympy as sp

from tbcore.analysis import steady_equations as steady
from tbcore.analysis.disease_free import disease_free_formulas, healthy_start, shares_at_start
from tbcore.analysis.r0 import linearised, matrices
from tbcore.analysis.r0_formula import NextGeneration
from tbcore.errors import AnalysisError
from tbcore.formulas.expression import exact, substitution, walk
from tbcore.model.model import Model
from tbcore.tools.checks.r0_paths import Glossary, listing

Replacements = dict[sp.Expr, sp.Expr]


class Totals:
    """The conserved totals that a model's disease-free state rests on.

    Attributes
    ----------
    F, V : sympy.Matrix
        Those of `steps`, with a dummy symbol for each total.
    numbers : dict
        From each dummy to the number that `steps` has for it.
    shown : dict
        From each dummy to what a reader sees: a formula from `initial`, or a new name.
    """

    def __init__(self, model: Model, steps: NextGeneration, glossary: Glossary) -> None:
        self.F = steps.F
        self.V = steps.V
        self.numbers: Replacements = {}
        self.shown: Replacements = {}
        self.model = model = matrices(model)[0]  # with the carriers that its file omits
        self.healthy = steady.equations_of(model.system, model.infected)
        laws = self.healthy.laws(steady.values_of(model))
        start = map(exact, healthy_start(model)) if laws else ()
        at_start = dict(zip(self.healthy.states, start, strict=False))
        equations = list(self.healthy.rates)
        pivots = {}
        for pivot, weights in laws.items():
            total = sp.Matrix(list(map(exact, weights))).dot(self.healthy.stocks)
            number = total.xreplace(at_start)
            equations[pivot] = total - number
            if number != 0:
                dummy = sp.Dummy()
                equations[pivot] = total - dummy
                self.numbers[dummy] = number
                pivots[dummy] = pivot
        if not pivots:
            return
        self._linearise(equations, steps)
        only = "N_0" if glossary.is_free("N_0") else "N_total"
        for dummy, pivot in pivots.items():
            name = only if len(pivots) == 1 else f"N_{self.healthy.states[pivot]}"
            self.shown[dummy] = self._reading(laws[pivot], name, glossary)

    def _linearise(self, equations: list[sp.Expr], steps: NextGeneration) -> None:
        """Solve for the disease-free state with the totals open, and take F and V there."""
        known = disease_free_formulas(self.model) or {}
        wanted = [self.model.evaluate(steps.state[x]) for x in self.healthy.states]
        for solution in sp.solve(equations, self.healthy.states, dict=True, check=False):
            state = {x: solution.get(x, sp.S.Zero) for x in self.healthy.states}
            sizes = [self.model.evaluate(x.xreplace(self.numbers)) for x in state.values()]
            if np.allclose(sizes, wanted, rtol=1e-8, atol=0):
                break
        else:
            raise AnalysisError("the disease-free state has no formula in the initial totals.")
        zeros = {x: size for x, size in known.items() if size == 0}
        at_state = substitution({x: size.xreplace(zeros) for x, size in state.items()} | zeros)
        stacked = linearised(self.model.system).stacked.applyfunc(at_state)
        # The side of a min or max that holds goes by the values.
        sides = [x for x in walk(stacked.values()) if isinstance(x, sp.Heaviside)]
        decided = {x: self.model.exactly()(x.xreplace(self.numbers)) for x in sides}
        stacked = stacked.xreplace(decided)
        self.F, self.V = stacked[: stacked.cols, :], stacked[stacked.cols :, :]

    def _reading(self, weights: np.ndarray, name: str, glossary: Glossary) -> sp.Expr:
        """One total in the terms of `initial`, if they are a product of parameters, or its name."""
        parts = []
        members = []
        divided = False
        initial = steady.vector(self.model, self.model.initial)
        shares = shares_at_start(self.model, initial) @ weights
        for i, (compartment, entry) in enumerate(self.model.initial_entries.items()):
            share = float(shares[i])
            if share:
                size = exact(entry.value) if entry.formula is None else entry.formula
                parts.append(exact(round(share, steady.WEIGHT_DIGITS + 3)) * size)
                members.append(compartment)
                divided |= size != 0 and not np.isclose(share, round(share))
        total = sp.expand(sp.Add(*parts))
        if divided:  # in shares that may follow the parameters, so only the number is sure
            total = self.model.exactly()(total)
        if total.as_coeff_Mul()[0] == 1 and not total.is_Add:  # 1 itself is a model in shares
            return total
        return glossary.name(name, total, f"the initial total of {listing(members)}")
