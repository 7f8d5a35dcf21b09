"""The time spent in each infected compartment, as a sum over the paths that lead to it.

This is V⁻¹ by Mason's gain formula. A path contributes each of its rates divided by the total rate
of leaving the compartment that the rate starts from. Where people can go round, as by relapse, the
path is divided by 1 less the chance of doing so.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import sympy as sp

from tbcore.formulas.typeset import name_latex
from tbcore.model.model import Model

Path = tuple[int, ...]  # rows of V
ANY_WAY = -1  # in a path: by any of several ways round a loop


@dataclass(frozen=True)
class Named:
    """A quantity that a readable R0 names once.

    Attributes
    ----------
    symbol : sympy.Symbol
    formula : sympy.Expr
        In the model's parameters and the other named quantities.
    meaning : str

    Examples
    --------
    >>> tbcore.r0_routes(tbcore.load("example")).where[0]
    Named(symbol=k_L, formula=k + mu, meaning='the rate of leaving L')
    """

    symbol: sp.Symbol
    formula: sp.Expr
    meaning: str


class Glossary:
    """The quantities named so far, under names that the model does not use."""

    def __init__(self, model: Model) -> None:
        self.entries: list[Named] = []
        self.definitions = {formula: name for name, formula in model.system.definitions.items()}
        self.taken = set(map(name_latex, vars(model.symbols)))  # k1 and k_1 are typeset alike

    def is_free(self, name: str) -> bool:
        return name_latex(name) not in self.taken

    def symbol(self, name: str) -> sp.Symbol:
        """A new symbol, with a number after `name` if that is in use."""
        unique = name
        count = 1
        while not self.is_free(unique):
            count += 1
            unique = f"{name}_{count}"
        self.taken.add(name_latex(unique))
        return sp.Symbol(unique)

    def name(self, name: str, formula: sp.Expr, meaning: str) -> sp.Symbol:
        """The symbol for `formula`: the one it has, the model file's own, or a new one."""
        for entry in self.entries:
            if (entry.formula, entry.meaning) == (formula, meaning):
                return entry.symbol
        own = self.definitions.get(formula)
        symbol = sp.Symbol(own) if own else self.symbol(name)
        self.entries.append(Named(symbol, formula, meaning))
        return symbol

    def used_in(self, formulas: Sequence[sp.Expr]) -> list[Named]:
        """The entries that `formulas` need, each after those that it needs in turn."""
        needed = set().union(*(formula.free_symbols for formula in formulas))
        for entry in reversed(self.entries):
            if entry.symbol in needed:
                needed |= entry.formula.free_symbols
        return [entry for entry in self.entries if entry.symbol in needed]

    def written_out(self, formula: sp.Expr) -> sp.Expr:
        """`formula` in the model's parameters alone."""
        for entry in reversed(self.entries):
            formula = formula.xreplace({entry.symbol: entry.formula})
        return formula


def listing(names: Sequence[str], last: str = "and") -> str:
    """Names as a sentence has them: "I, T and R"."""
    *others, final = names
    return f"{', '.join(others)} {last} {final}" if others else final


def shortest(formula: sp.Expr) -> sp.Expr:
    """The form with the fewest operations, so that p*r + (1 - p)*r is r."""
    forms = [sp.factor_terms(formula), formula, sp.factor(formula), sp.expand(formula)]
    factors = []
    for factor in sp.Mul.make_args(min(forms, key=sp.count_ops)):  # the first wins a tie
        backward = factor.is_Add and factor.as_coeff_Add()[0] < 0  # p - 1 for 1 - p
        factors += [-1, -factor] if backward else [factor]
    return sp.Mul(*factors)


class Paths:
    """The ways through the infected compartments `names`, whose transfers are `V`."""

    def __init__(self, V: sp.Matrix, names: Sequence[str], glossary: Glossary) -> None:
        self.V = V
        self.names = names
        self.glossary = glossary
        self.leaving = self._rates_of_leaving()
        self.moves = {(j, i): shortest(-rate) for (i, j), rate in V.todok().items() if i != j}

    def _rates_of_leaving(self) -> list[sp.Expr]:
        """The diagonal of V, with a name for each sum. Equal sums share theirs."""
        totals = list(map(shortest, self.V.diagonal()))
        letters = [
            letter
            for letter in ("k", "kappa", "a")
            if all(self.glossary.is_free(f"{letter}_{name}") for name in self.names)
        ]
        letter = letters[0] if letters else "k"
        rates = []
        for total in totals:
            sharing = [name for name, own in zip(self.names, totals, strict=True) if own == total]
            meaning = f"the rate of leaving {listing(sharing, 'or')}"
            if total.has(sp.Add):
                rates.append(self.glossary.name(f"{letter}_{sharing[0]}", total, meaning))
            else:
                rates.append(total)
        return rates

    def onward(self, start: int) -> Iterator[tuple[Path, sp.Expr]]:
        """Each path from `start`, with the time that it gives in its last compartment."""
        (block,) = (block for block in self._blocks(range(self.V.rows)) if start in block)
        for end in block:
            path, time = self._within(block, start, end)
            yield path, time
            for (source, target), rate in self.moves.items():
                if source == end and target not in block:
                    for rest, later in self.onward(target):
                        yield path + rest, time * rate * later

    def _blocks(self, members: Sequence[int]) -> list[list[int]]:
        """`members` in sets, within each of which people can go round."""
        members = list(members)
        found = self.V.extract(members, members).strongly_connected_components() if members else []
        return [sorted(members[i] for i in block) for block in found]

    def _within(self, block: list[int], start: int, end: int) -> tuple[Path, sp.Expr]:
        """The way from `start` to `end` in one block, and the time in `end`, with all returns."""
        ways = list(self._simple_paths((start,), end, block))
        times = []
        for way in ways:
            untouched = [i for i in block if i not in way]
            times.append(self._chance(way) * self._no_return(untouched) / self.leaving[end])
        time = sp.factor_terms(sp.Add(*times)) if len(ways) > 1 else times[0]
        time /= self._no_return(block)
        if len(ways) == 1:
            return ways[0], time
        first, last = self.names[start], self.names[end]
        meaning = f"the time in {last} of someone who enters {first}"
        return (start, ANY_WAY, end), self.glossary.name(f"D_{first}_{last}", time, meaning)

    def _simple_paths(self, so_far: Path, end: int, allowed: Sequence[int]) -> Iterator[Path]:
        """Each way to continue `so_far` to `end` without visiting a compartment twice."""
        if so_far[-1] == end:
            yield so_far
            return
        for step in allowed:
            if (so_far[-1], step) in self.moves and step not in so_far:
                yield from self._simple_paths((*so_far, step), end, allowed)

    def _chance(self, path: Path) -> sp.Expr:
        """The chance that someone in the first compartment takes just these steps."""
        return sp.Mul(*(self.moves[a, b] / self.leaving[a] for a, b in pairwise(path)))

    def _loops(self, block: list[int]) -> Iterator[Path]:
        """Each loop that starts and ends with the first compartment of `block`."""
        first = block[0]
        for last in block[1:]:
            if (last, first) in self.moves:
                yield from ((*way, first) for way in self._simple_paths((first,), last, block))

    def _no_return(self, members: Sequence[int]) -> sp.Expr:
        """Mason's determinant of the loops among `members`: a factor 1 - Φ for each block."""
        factors = [1 - self._return(block) for block in self._blocks(members) if len(block) > 1]
        return sp.Mul(*factors)

    def _return(self, block: list[int]) -> sp.Symbol:
        """Φ of one block. The determinant is expanded by the loops through its first member."""
        loops = list(self._loops(block))
        chances = [1 - self._no_return(block[1:])]
        for loop in loops:
            untouched = [i for i in block if i not in loop]
            chances.append(self._chance(loop) * self._no_return(untouched))
        names = [self.names[i] for i in block]
        meaning = f"the loops among {listing(names)}, taken together"
        if len(loops) == 1 and chances[0] == 0:
            meaning = f"the chance of going round {' -> '.join(self.names[i] for i in loops[0])}"
        return self.glossary.name("_".join(["Phi", *names]), sp.Add(*chances), meaning)
