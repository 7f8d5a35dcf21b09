"""R0 as a paper would print it: a sum over the routes of infection."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import sympy as sp
from scipy.sparse.csgraph import connected_components

from tbcore.analysis.disease_free import disease_free
from tbcore.analysis.r0 import matrices
from tbcore.analysis.r0_formula import NextGeneration, block_inverse, next_generation
from tbcore.analysis.steady_equations import ROUNDING
from tbcore.display.markdown import escape, rounded
from tbcore.errors import AnalysisError
from tbcore.formulas.algebra import is_zero, within
from tbcore.formulas.typeset import latex, name_latex
from tbcore.model.model import Model
from tbcore.tools.checks.growth import Growth, growth_of
from tbcore.tools.checks.r0_paths import ANY_WAY, Glossary, Named, Paths, listing, shortest
from tbcore.tools.checks.r0_totals import Totals

PROOF_SECONDS = 5  # of processor time, to find the routes and prove their sum
MAX_DENOMINATOR = 1000  # of a fraction that is shown as one
MAX_INLINE = 15  # operations in a rate of infection; a longer one gets a name
MAX_ROUTES = 24  # nobody reads more
# Beyond these a formula takes long to seek, and is too long to keep.
FEW_INFECTED = 12  # compartments
FEW_JUNCTIONS = 12  # moves between infected compartments, less one for each compartment

Pair = tuple[int, ...]  # two kinds of infection: that which is caused, and its cause


@dataclass(frozen=True)
class Route:
    """One way in which an infection leads to further infections.

    Attributes
    ----------
    path : tuple of str
        From the compartment that a new infection enters to the one that infects. "..." stands for
        any of several ways round a loop.
    formula : sympy.Expr
        The infections that it gives.
    value : float

    Examples
    --------
    >>> tbcore.r0_routes(tbcore.load("example")).sums[0].routes[1].path
    ('L', 'I')
    """

    path: tuple[str, ...]
    formula: sp.Expr
    value: float


@dataclass(frozen=True)
class Sum:
    """R0, or the number for one strain or one pair of groups, as a sum over routes.

    Attributes
    ----------
    symbol : sympy.Symbol
    routes : tuple of Route
    meaning : str
        Empty for R0 itself.

    Examples
    --------
    >>> tbcore.r0_routes(tbcore.load("example")).sums[0].symbol
    R_0
    """

    symbol: sp.Symbol
    routes: tuple[Route, ...]
    meaning: str


@dataclass(frozen=True)
class Routes:
    """R0 in a readable form, as `r0_routes` returns it. A notebook shows it typeset.

    Attributes
    ----------
    formula : sympy.Expr
        R0. With one kind of infection it is the one sum, and otherwise it holds their symbols.
    sums : tuple of Sum
    where : tuple of Named
        The other named quantities, each after those that it uses.
    value : float

    Examples
    --------
    >>> [entry.symbol for entry in tbcore.r0_routes(tbcore.load("example")).where]
    [k_L, k_I]
    """

    formula: sp.Expr
    sums: tuple[Sum, ...]
    where: tuple[Named, ...]
    value: float

    def _repr_markdown_(self) -> str:
        rows = []
        meanings = []
        if not self.sums or self.sums[0].meaning:
            rows.append(rf"R_0 &= {latex(self.formula)} && && \text{{{rounded(self.value)}}}")
        for total in self.sums:
            start = f"{latex(total.symbol)} &="
            for route in total.routes:
                path = r" \to ".join(r"\dots" if x == "..." else name_latex(x) for x in route.path)
                size = rf"\text{{{rounded(route.value)}}}"
                formula = latex(in_decimals(route.formula, 6))
                rows.append(rf"{start} {formula} && \text{{by }} {path} && {size}")
                start = "&+"
            if total.meaning:
                meanings.append(f"- ${latex(total.symbol)}$ counts {escape(total.meaning)}")
        for entry in self.where:
            meaning = escape(entry.meaning.replace("->", "→"))
            formula = latex(in_decimals(entry.formula, 6))
            if entry.formula.is_number:
                formula = rf"\text{{{rounded(entry.formula, 10)}}}"
            meanings.append(f"- ${latex(entry.symbol)} = {formula}$ is {meaning}")
        equations = "$$\n\\begin{aligned}\n" + " \\\\[6pt]\n".join(rows) + "\n\\end{aligned}\n$$"
        where = ["where", "\n".join(meanings)] if meanings else []
        return "\n\n".join([equations, *where, f"At these values, $R_0$ = {rounded(self.value)}."])

    def __repr__(self) -> str:
        return f"<R0 = {rounded(self.value)}, by its routes>"


def in_decimals(formula: sp.Expr, digits: int) -> sp.Expr:
    """With 0.52 for 13/25, and decimals for a long fraction. 1/70 and a square root stay."""
    fractions = [x for x in formula.atoms(sp.Rational) if x.q > 2]
    decimal = [x for x in fractions if x.q > MAX_DENOMINATOR or MAX_DENOMINATOR % x.q == 0]
    return formula.xreplace({x: sp.Float(x, digits) for x in decimal})


def r0_routes(model: Model) -> Routes:
    """Write R0 as a paper would print it: a sum over the routes of infection.

    Each total rate of leaving a compartment is named once, as k_L, and a loop such as relapse gives
    a factor 1/(1 - Φ). The size of a closed population is the formula from `initial`, or N_0.

    Parameters
    ----------
    model : Model
        Its file must give `infected` and `new_infections`. In a growing population R0 is taken as
        `analyse` takes it.

    Returns
    -------
    Routes
        Several strains give a maximum of sums. Two groups that infect each other, as a host and a
        vector do, give the larger eigenvalue of a 2×2 matrix of sums.

    Raises
    ------
    AnalysisError
        If there is no R0, or no form short enough to read. The message says which.

    Notes
    -----
    The sums are V⁻¹ written out by Mason's gain formula. Each is proved, by `is_zero`, to equal
    its entry of the next-generation matrix, and the whole must give the number that `r0` computes.

    Examples
    --------
    >>> routes = tbcore.r0_routes(tbcore.load("example"))
    >>> [route.formula for route in routes.sums[0].routes]
    [beta*p/k_I, beta*k*(1 - p)/(k_I*k_L)]
    """
    growth = None
    try:
        disease_free(model)
    except AnalysisError:
        growth = growth_of(model) if model.infected and not model.system.delayed else None
    return routes_of(model, steps_to_r0(growth.crowded if growth else model), growth)


def steps_to_r0(model: Model) -> NextGeneration:
    """`next_generation`, without the search for a formula where a large model will have none."""
    _, _, F, V = matrices(model)
    if len(V) <= FEW_INFECTED:
        return next_generation(model)
    K = F @ np.linalg.inv(V)
    _, strain = connected_components(K.max() * ROUNDING < K, connection="strong")
    rank = max(np.linalg.matrix_rank(K[strain == x][:, strain == x]) for x in set(strain))
    tangled = np.count_nonzero(V) - 2 * len(V) > FEW_JUNCTIONS
    if rank <= (1 if tangled else 2):
        return next_generation(model)
    steps = next_generation(model, seconds=0)
    note = (
        f"With {len(V)} infected compartments in several groups R0 has no short closed form, so "
        "none was sought and it is given as a number."
    )
    return replace(steps, notes=(*steps.notes[:-1], note))  # the last says that none was found


def routes_of(model: Model, steps: NextGeneration, growth: Growth | None) -> Routes:
    """`r0_routes`, from the steps for `model` or, if it grows, for `growth.crowded`."""
    if steps.formula is None:
        raise _no_routes("no short closed form was found")
    subject = growth.crowded if growth else model
    routes = within(PROOF_SECONDS, lambda: _Derivation(subject, steps).routes())
    if routes is None:
        raise _no_routes("they were not found and proved in time")
    formulas = [route.formula for total in routes.sums for route in total.routes]
    formulas += [entry.formula for entry in routes.where]
    if growth and any(formula.has(sp.Symbol(growth.size)) for formula in formulas):
        raise _no_routes("the shares of the growing population have no short formula")
    return routes


def _no_routes(reason: str) -> AnalysisError:
    return AnalysisError(f"R0 is not written out by routes, as {reason}.")


class _Derivation:
    """The next-generation matrix reduced to the kinds of infection, with sums for its entries.

    Compartments whose rows of F are proportional share one kind of infection, as fast and slow
    progression do. Then F = U W, where W has a row for each kind and U divides it among the
    compartments. W V⁻¹ U has the same eigenvalues as F V⁻¹, apart from zeros.
    """

    def __init__(self, model: Model, steps: NextGeneration) -> None:
        self.model = model
        self.steps = steps
        self.glossary = Glossary(model)
        self.totals = Totals(model, steps, self.glossary)
        self.F = self.totals.F.applyfunc(shortest)
        self.paths = Paths(self.totals.V.xreplace(self.totals.shown), steps.infected, self.glossary)
        self.kinds = _proportional_rows(self.F)
        free = all(self.glossary.is_free(f"R_{i + 1}") for i in range(len(self.kinds)))
        self.letter = "R" if free else "K"  # of the sums; R1 and R2 are often the recovered
        self.W = sp.zeros(len(self.kinds), self.F.cols)
        self.U = sp.zeros(self.F.rows, len(self.kinds))
        for kind, rows in enumerate(self.kinds):
            for column in range(self.F.cols):
                self.W[kind, column] = shortest(sum(self.F[row, column] for row in rows))
            column = next(j for j, entry in enumerate(self.W[kind, :]) if entry != 0)
            for row in rows:
                self.U[row, kind] = shortest(self.F[row, column] / self.W[kind, column])

    def routes(self) -> Routes:
        """R0 in terms of the sums, once they are proved to be the entries of K = W V⁻¹ U."""
        count = len(self.kinds)
        found = {pair: list(self._routes(*pair)) for pair in product(range(count), repeat=2)}
        blocks = _blocks(found, count)
        # Only the entries within a block bear on the eigenvalues.
        pairs = [pair for block in blocks for pair in product(block, repeat=2) if found[pair]]
        if sum(len(found[pair]) for pair in pairs) > MAX_ROUTES:
            raise _no_routes(f"there are more than {MAX_ROUTES}")

        alone = len(pairs) == 1  # one sum is R0 itself, and needs no name
        K = sp.zeros(count)
        named = sp.zeros(count)
        sums = []
        values = {}
        for pair in pairs:
            total = self._sum(pair, found[pair], alone)
            sums.append(total)
            values[total.symbol] = sp.Float(sum(route.value for route in total.routes))
            K[pair] = sum(route.formula for route in total.routes)
            named[pair] = K[pair] if alone else total.symbol
        radii = [_radius(named.extract(block, block)) for block in blocks]
        radii = [radius for radius in radii if radius != 0]
        formula = sp.Max(*radii, evaluate=False) if len(radii) > 1 else sp.Add(*radii)

        value = self._value(formula if alone else formula.xreplace(values))
        if not (np.isclose(value, self.steps.value, rtol=1e-7, atol=0) and self._proved(K, pairs)):
            raise _no_routes("their sum was not proved to equal it")
        where = self.glossary.used_in([K[pair] for pair in pairs])
        return Routes(formula, tuple(sums), tuple(where), self.steps.value)

    def _routes(self, caused: int, cause: int) -> Iterator[Route]:
        """The routes by which one kind of infection causes another, the shortest first."""
        ways = [way for row in self.kinds[cause] for way in self.paths.onward(row)]
        for path, time in sorted(ways, key=lambda way: (len(way[0]), way[0])):
            if self.W[caused, path[-1]] == 0:
                continue
            names = tuple("..." if i == ANY_WAY else self.steps.infected[i] for i in path)
            rate = self.W[caused, path[-1]].xreplace(self.totals.shown)
            if sp.count_ops(rate) > MAX_INLINE:
                meaning = f"the rate of infections into {self._entries(caused)} from one in "
                rate = self.glossary.name(f"b_{names[-1]}", rate, meaning + names[-1])
            share = self.U[path[0], cause].xreplace(self.totals.shown)
            formula = shortest(rate * share) * time
            yield Route(names, formula, self._value(formula))

    def _entries(self, kind: int) -> str:
        """The compartments that one kind of infection enters."""
        return listing([self.steps.infected[row] for row in self.kinds[kind]], "or")

    def _value(self, formula: sp.Expr) -> float:
        return self.model.evaluate(self.glossary.written_out(formula))

    def _sum(self, pair: Pair, routes: list[Route], alone: bool) -> Sum:
        if alone:
            return Sum(sp.Symbol("R_0"), tuple(routes), "")
        caused, cause = map(self._entries, pair)
        row, column = (index + 1 for index in pair)
        number = f"{row}" if row == column else f"{row}_{column}"
        symbol = self.glossary.symbol(f"{self.letter}_{number}")
        meaning = f"the infections into {caused} that one infection into {cause} causes"
        return Sum(symbol, tuple(routes), meaning)

    def _proved(self, K: sp.Matrix, pairs: list[Pair]) -> bool:
        """Whether U W is F and these entries of `K` are those of W V⁻¹ U, for all values."""
        totals = self.totals
        written_out = self.glossary.written_out
        same_steps = [
            (self.U * self.W).xreplace(totals.numbers) - self.steps.F,
            totals.V.xreplace(totals.numbers) - self.steps.V,
        ]
        inverse = block_inverse(totals.V) if totals.numbers else self.steps.V_inverse
        exact = (self.W * inverse * self.U).xreplace(totals.shown)
        return is_zero([*same_steps, *(written_out(K[pair] - exact[pair]) for pair in pairs)])


def _blocks(routes: dict[Pair, list[Route]], count: int) -> list[list[int]]:
    """The `count` kinds of infection in sets that cause each other, by the routes of each pair."""
    pattern = sp.zeros(count)
    for pair, found in routes.items():
        pattern[pair] = len(found)
    blocks = sorted(map(sorted, pattern.strongly_connected_components())) if count else []
    if any(len(block) > 2 for block in blocks):
        raise _no_routes("more than two groups infect each other")
    return blocks


def _proportional_rows(F: sp.Matrix) -> list[list[int]]:
    """The rows that are not 0, in sets that are multiples of each other at random values."""
    generator = np.random.default_rng(0)
    values = {x: sp.Float(generator.uniform(0.2, 0.8)) for x in sorted(F.free_symbols, key=str)}
    numbers = np.array(F.xreplace(values), dtype=complex)
    kinds: list[list[int]] = []
    for row in (i for i in range(F.rows) if F[i, :].values()):
        for rows in kinds:
            both = numbers[[rows[0], row]]
            if np.allclose(np.outer(*both), np.outer(*both).T, rtol=1e-10, atol=0):
                rows.append(row)
                break
        else:
            kinds.append([row])
    return kinds


def _radius(block: sp.Matrix) -> sp.Expr:
    """The largest eigenvalue of a matrix of one or two rows, with no negative entry."""
    if block.rows == 1:
        return block[0, 0]
    a, b, c, d = block
    if a == d == 0:  # as for a host and a vector
        return sp.sqrt(b * c)
    return sp.Mul(sp.S.Half, a + d + sp.sqrt((a - d) ** 2 + 4 * b * c), evaluate=False)
