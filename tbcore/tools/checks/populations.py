"""Sort a model's flows into transfers, gains and losses, and its compartments into populations."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

import numpy as np
import sympy as sp

from tbcore.errors import shorten
from tbcore.formulas.algebra import terms
from tbcore.formulas.expression import is_negative, substitution, undelay, walk
from tbcore.model.flows import Flow, flows, inert
from tbcore.model.model import Model, formula_order
from tbcore.tools.checks.quoting import written_text

_LONGEST_QUOTE = 90  # characters
_BIRTH = re.compile(r"birth|recruit|fecund|fertil|egg|oviposition|vertical|growth", re.IGNORECASE)
_TOTAL_NAME = re.compile(r"N|(?i:total|pop)")
_ROUNDING = 1e-9


def quoted(flow: Flow) -> str:
    """A flow's rate in the model file's own words, for a message."""
    return shorten(written_text(flow.written), _LONGEST_QUOTE)


def products(flow: Flow) -> dict[sp.Expr, sp.Expr]:
    """A flow's rate multiplied out, as {product of symbols: number}."""
    rate = undelay(flow.rate)
    return terms(rate, {node for node in walk([rate]) if node.is_Symbol})


class FlowNetwork:
    """A model's flows, term by term, and the populations that they tie together.

    A transfer joins two compartments. A gain comes from outside the model, and a loss leaves it.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.states = set(model.system.states)
        found = flows(model, merged=False)
        self.totals = _remainder_totals(model) | summed_totals(model, found)
        # A total repeats the flows of its parts, so its own are not counted again.
        self.flows = [flow for flow in found if not self.totals.keys() & {flow.source, flow.target}]
        self.transfers = [flow for flow in self.flows if flow.source and flow.target]
        self.gains = [flow for flow in self.flows if not flow.source]
        self.losses = [flow for flow in self.flows if not flow.target]

    @cached_property
    def population(self) -> dict[str, frozenset[str]]:
        """For each compartment, those tied to it by a flow, a total such as N, or a death rate."""
        return _groups(self.model, self._ties())

    @cached_property
    def written_out(self) -> Callable[[sp.Expr], sp.Expr]:
        """A function that puts in each derived parameter's formula, as the flows' rates have it."""
        formulas: dict[sp.Expr, sp.Expr] = {}
        for name, formula in formula_order(self.model.parameters).items():
            formulas[sp.Symbol(name)] = substitution(formulas)(formula)
        return substitution(formulas)

    def _ties(self) -> Iterator[set[str]]:
        """Sets of compartments that must belong to one population."""
        for flow in self.transfers:
            yield {str(flow.source), str(flow.target)}
        formulas = [*self.model.equations.values(), *self.model.system.definitions.values()]
        for node in walk(formulas):
            if node.is_Add and self.states.issuperset(node.args):
                yield {state.name for state in node.args}
        rates = set(map(self.written_out, self.model.system.constants))
        by_death_rate = defaultdict(set)
        for loss in self.losses:
            source = str(loss.source)
            for product in products(loss):
                per_head = product / sp.Symbol(source)
                if not per_head.is_number and (per_head in rates or 1 / per_head in rates):
                    by_death_rate[per_head].add(source)
        yield from by_death_rate.values()

    def is_lone_total(self, name: str) -> bool:
        """Whether a compartment is named as a total, and nobody moves into it or out of it."""
        return bool(_TOTAL_NAME.fullmatch(name)) and name not in moved(self.flows)

    def is_constant(self, expression: sp.Expr) -> bool:
        """Whether no compartment enters `expression`."""
        return self.states.isdisjoint(walk([expression]))

    def proportional(self, first: sp.Expr, second: sp.Expr) -> bool:
        """Whether two rates differ only by a factor that no compartment enters."""
        return self.is_constant(undelay(first) / undelay(second))

    def draws_on_remainder(self, flow: Flow) -> bool:
        """Whether a factor subtracts a compartment, as N - I does: a source with no equation."""
        sums = [factor for factor in sp.Mul.make_args(undelay(flow.rate)) if factor.is_Add]
        return any(is_negative(x) and not self.is_constant(x) for total in sums for x in total.args)

    def is_called_birth(self, rate: sp.Expr, written: Iterable[str] = ()) -> bool:
        """Whether a name in `rate` or among those `written`, or its meaning, speaks of births."""
        used = {*written, *map(str, rate.free_symbols)} - set(self.model.compartments)
        meanings = [x.meaning for name, x in self.model.parameters.items() if name in used]
        return any(map(_BIRTH.search, [*used, *meanings]))


def moved(found: Iterable[Flow]) -> set[str | None]:
    """The compartments at either end of a transfer."""
    transfers = [flow for flow in found if flow.source and flow.target]
    return {end for flow in transfers for end in (flow.source, flow.target)}


def joined_by_transfers(model: Model, found: Iterable[Flow]) -> dict[str, frozenset[str]]:
    """For each compartment, all those that a chain of transfers joins it to."""
    return _groups(model, ({x.source, x.target} for x in found if x.source and x.target))


def _groups(model: Model, ties: Iterable[set[str]]) -> dict[str, frozenset[str]]:
    """For each compartment, all those that a chain of `ties` joins it to."""
    result = {name: frozenset([name]) for name in model.compartments}
    for tie in ties:
        joined = frozenset[str]().union(*(result[name] for name in tie))
        result |= dict.fromkeys(joined, joined)
    return result


def _remainder_totals(model: Model) -> dict[str, list[sp.Expr]]:
    """The compartments that have others taken from them, as N in N - E - I, with those others."""
    states = set(model.system.states)
    found = {}
    for node in walk(piece for equation in model.equations.values() for piece in equation.args):
        if node.is_Add:
            added = [term for term in node.args if term in states]
            subtracted = [-term for term in node.args if term not in states]
            if len(added) == 1 and states.issuperset(subtracted):
                found[added[0].name] = subtracted
    return found


def summed_totals(model: Model, found: list[Flow]) -> dict[str, list[sp.Expr]]:
    """The compartments whose equation is the sum of a population's, each with that population.

    Those tried are the divisors, as N in beta*S*I/N, and those that are named as a total.
    """
    divisors = {x.base for x in walk(model.equations.values()) if x.is_Pow and x.exp == -1}
    tallies = inert(model)
    totals = {}
    for name in model.compartments:
        if sp.Symbol(name) not in divisors and not _TOTAL_NAME.match(name):
            continue
        others = frozenset(model.compartments) - {name}
        among_others = [flow for flow in found if {flow.source, flow.target} <= others]
        groups = {others, *joined_by_transfers(model, among_others).values()}
        for parts in groups | {group - tallies for group in groups}:
            if len(parts) > 1 and _changes_as_sum(model, name, parts):
                totals[name] = [sp.Symbol(part) for part in sorted(parts)]
    return totals


def _changes_as_sum(model: Model, total: str, parts: frozenset[str]) -> bool:
    """Whether `total` changes as `parts` do together, in a seeded state where it is their sum."""
    sizes = np.random.default_rng(0).uniform(1, 2, len(model.compartments))
    state = dict(zip(model.compartments, sizes.tolist(), strict=True))
    state |= {total: sum(state[name] for name in sorted(parts)), "t": model.start}
    changes = [model.evaluate(model.equations[name], state) for name in sorted(parts)]
    gap = sum(changes) - model.evaluate(model.equations[total], state)
    return abs(gap) <= _ROUNDING * sum(map(abs, changes))
