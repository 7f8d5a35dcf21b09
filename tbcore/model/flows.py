"""Read the flows between compartments out of a model's equations.

A term that one equation loses and another gains is a flow. So is a set of terms that are shares of
one term, as p*k*E and (1 - p)*k*E are of k*E. Brackets and definitions are opened only as far as
pairing needs, so each flow keeps the form that the model file gave it.

`_Pairing` splits each equation into terms, pairs those that it can, opens the others by one level
and tries again. A term that is left over is a flow from or to the world outside the model.

Births that replace the dead look like a return to S, but move nobody, so they are never paired.
docs/warnings.md gives the rules that tell the two apart.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache, reduce

import sympy as sp

from tbcore.formulas.expression import TIME, is_negative, substitution, undelay, walk
from tbcore.formulas.syntax import Node, parse, unbracketed
from tbcore.formulas.typeset import formula_text
from tbcore.model.model import Model, formula_order

MAX_TERMS = 256  # a product that would multiply out to more stays closed
LONG = 60  # subexpressions; with more, a formula is slow to cancel or to multiply out
GAIN, LOSS = 1, -1  # the sign of a term in its equation
ONE = Node("number", "1")

# These are matched against the meaning of a rate or, if the file gives none, against its name.
VITAL = re.compile(r"(?is)(?!.*(recover|cure|surviv)).*(birth|death|mortal|fatal)|(mu|μ)_?[tid]b?$")
MU = re.compile(r"(mu|μ)(_\w+|[A-Z\d]\w*)?$")
MU_OR_D = re.compile(r"(mu|μ|d|delta|δ)(_\w+|[A-Z\d]\w*)?$")

Ends = tuple[str | None, str | None]  # the source and the target
Factors = tuple[Node, ...]


@dataclass(frozen=True)
class Flow:
    """People on the move. A `source` or `target` of None is the world outside the model."""

    source: str | None
    target: str | None
    rate: sp.Expr  # with the definitions and the derived parameters written out
    written: Node  # `rate` in the model file's own words
    infection: bool
    birth: bool


def flows(model: Model, merged: bool = True) -> list[Flow]:
    """The flows, such that each equation is the rates into it less the rates out of it.

    Across a delay the rate is what arrives, and the source loses the same term at another time.
    Terms with the same two ends make one flow, unless `merged` is false.
    """
    groups: dict[Ends | _Term, list[_Term]] = defaultdict(list)
    for term in _Pairing(model).flow_terms():
        groups[term.ends if merged else term].append(term)
    return [_flow(model, terms) for terms in groups.values()]


def compartments_in(model: Model, expression: sp.Expr) -> list[str]:
    """The compartments that `expression` depends on, now or earlier, in the model's order."""
    found = set(walk([undelay(expression)]))
    return [state.name for state in model.system.states if state in found]


def vanishes(expression: sp.Expr, compartments: Collection[str]) -> bool:
    """Whether `expression` is 0 when these compartments are empty."""
    empty = [x for x in walk([undelay(expression)]) if x.is_Symbol and x.name in compartments]
    return bool(substitution(dict.fromkeys(empty, sp.S.Zero))(undelay(expression)) == 0)


def inert(model: Model) -> set[str]:
    """The compartments that no equation depends on: tallies, and ends such as R in SIR."""
    used = set(walk(model.equations.values())) | set(map(undelay, model.system.delayed))
    return {state.name for state in model.system.states if state not in used}


def _flow(model: Model, terms: list["_Term"]) -> Flow:
    """One flow from terms that have the same ends.

    It is an infection if it leads into an infected compartment and stops when the infected, other
    than its own source, are gone. From outside, only the file's `new_infections` can receive one.
    """
    source, target = terms[0].ends
    rate = sp.Add(*(term.value for term in terms))
    written = _factored_sum([term.factors for term in terms])
    receivers = model.infected if source else model.system.new_infections
    others = set(model.infected) - {source}
    infection = target in receivers and any(vanishes(term.value, others) for term in terms)
    return Flow(source, target, rate, written, infection, any(term.birth for term in terms))


@dataclass(eq=False)
class _Term:
    """A product that one equation gains or loses, and the terms that it was opened into."""

    compartment: str  # whose equation it is in
    sign: int  # GAIN or LOSS
    factors: Factors
    value: sp.Expr  # the product of the factors, without the sign
    parts: list["_Term"] = field(default_factory=list)
    paired: Ends | None = None  # the ends of its flow, once the other side is found
    shown: bool = True  # a flow is in two equations, and is reported from only one
    birth: bool = False  # it holds births, so it is not paired, though a part of it may be

    @property
    def ends(self) -> Ends:
        """Where it comes from and goes. Unless it is paired, one end is outside the model."""
        unpaired = (None, self.compartment) if self.sign == GAIN else (self.compartment, None)
        return self.paired or unpaired

    @cached_property
    def steady(self) -> sp.Expr:
        """The value without its delays, which lets k*E(t - tau) be compared with k*E."""
        return undelay(self.value)

    def lags(self, other: "_Term") -> bool:
        """Whether the two take their values at different times."""
        return bool(self.value / other.value != self.steady / other.steady)

    @cached_property
    def key_factors(self) -> set[sp.Expr]:
        """The factors that any share of this term must have too."""
        factors = sp.Mul.make_args(self.steady)
        return {factor for factor in factors if not factor.is_number and TIME not in walk([factor])}

    def leaves(self) -> list["_Term"]:
        """The terms that it is opened into at the last level, or itself if it is not opened."""
        return [leaf for part in self.parts for leaf in part.leaves()] or [self]

    def closed(self) -> list["_Term"]:
        """The terms to report for this one: itself if all its leaves go the same way."""
        leaves = self.leaves()
        if len({(leaf.paired, leaf.shown) for leaf in leaves}) > 1:
            return [term for part in self.parts for term in part.closed()]
        self.paired = leaves[0].paired
        return [self] if leaves[0].shown else []


class _Pairing:
    """The search for the other side of each term in one model's equations."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.states = set(model.system.states)
        # A derived parameter is opened as a definition is, so that k1 = k + mu holds the flow k*E.
        derived = formula_order(model.parameters)
        self.defined = {name: parse(formula_text(formula)) for name, formula in derived.items()}
        self.defined |= {name: model.system.written[name] for name in model.system.definitions}
        scope = model.system.scope()
        scope.define(self.defined)
        self.value = cache(scope.build)  # of a syntax tree
        self.is_called = cache(self._is_called)
        self.roots: list[_Term] = []  # the terms of the equations as they are written
        for name in model.compartments:
            self.roots += self.split(name, GAIN, model.system.written[name], (), ())

    def flow_terms(self) -> list[_Term]:
        """Pair all that can be paired, the surest matches first, and give one side of each flow."""
        # A tally repeats a flow that goes elsewhere, so the other compartments choose first.
        tallies = inert(self.model)
        for last in False, True:  # differences and named rates are opened in the last pass
            opened = 1
            while opened:
                self.mark_births(without=tallies)
                self.pair(without=tallies)
                opened = sum(self.open(term, last) for term in self.unpaired())
            self.pair(without=tallies, partly=True)
            self.pair(without=(), partly=True)
        return [term for root in self.roots for term in root.closed()]

    def unpaired(self, without: Collection[str] = ()) -> list[_Term]:
        """The leaves that have no other side yet, but for those of the compartments `without`."""
        leaves = (leaf for root in self.roots for leaf in root.leaves())
        return [leaf for leaf in leaves if not leaf.paired and leaf.compartment not in without]

    def split(self, name: str, sign: int, tree: Node, left: Factors, right: Factors) -> list[_Term]:
        """The terms of sign*left*tree*right in one equation, with `tree` opened by one level."""
        if tree.kind in ("sum", "brackets", "negative"):
            sign = -sign if tree.kind == "negative" else sign
            splits = (self.split(name, sign, part, left, right) for part in tree.parts)
            return [term for terms in splits for term in terms]
        for factor in tree.parts if tree.kind == "product" else [tree]:
            while factor.kind == "negative":
                sign, factor = -sign, factor.parts[0]
            left += (factor,)
        value = sp.Mul(*map(self.value, left + right))
        return [] if value == 0 else [_Term(name, sign, left + right, value)]

    def open(self, term: _Term, last: bool) -> bool:
        """Multiply out the first bracket or definition that holds a sum. Tell if there was one."""
        for position, factor in enumerate(term.factors):
            tree = factor if factor.kind == "brackets" else self.defined.get(factor.text)
            if not tree or factor.kind == "call" or self.waits(factor, term, last):
                continue
            pieces = sp.Mul.make_args(self.value(factor))
            if any(self.may_open(piece, term, last) for piece in pieces):
                left, right = term.factors[:position], term.factors[position + 1 :]
                term.parts = self.split(term.compartment, term.sign, tree, left, right)
                return bool(term.parts)
        return False

    def waits(self, factor: Node, term: _Term, last: bool) -> bool:
        """Whether a definition stays closed in this pass.

        `births` always does. A named rate, such as a scale-up curve, waits until its shares have
        had their turn. So does a long force of infection, which seldom needs opening at all.
        """
        if term.birth and VITAL.match(factor.text):
            return True
        if last or factor.kind == "brackets":
            return False
        nodes = walk([undelay(self.value(factor))])
        return self.states.isdisjoint(nodes) or len(nodes) > LONG

    def may_open(self, factor: sp.Expr, term: _Term, last: bool) -> bool:
        """Whether `factor` is a sum whose terms could be flows of their own."""
        if not factor.is_Add or _count_terms(term.value) > MAX_TERMS:
            return False
        if any(map(is_negative, factor.args)):
            # A share such as (1 - p) stays whole.
            constant, _ = factor.as_coeff_Add()
            return last and not (constant > 0 and self.is_fixed(undelay(factor)))
        # Births mu*N are not the deaths mu*I coming back.
        is_total = self.states.issuperset(factor.args)
        return not (term.sign == GAIN and is_total and sp.Symbol(term.compartment) in factor.args)

    def is_fixed(self, expression: sp.Expr) -> bool:
        """Whether `expression` is free of the compartments."""
        return self.states.isdisjoint(walk([expression]))

    def mark_births(self, without: Collection[str]) -> None:
        """Find the births among the gains of each healthy compartment."""
        gains_of = defaultdict(list)
        for term in self.unpaired(without={*without, *self.model.infected}):
            # Detection at the rate cdr*(mu + mu_T)/(1 - cdr) only borrows the death rates.
            if term.sign == GAIN and not sp.denom(term.value).has(sp.Add):
                gains_of[term.compartment].append(term)
        for gains in gains_of.values():
            births = [term for term in gains if self.is_birth(term, gains)]
            for term in gains if births else ():
                # Beside a sure birth, a usual name for a death rate is evidence enough.
                label = MU_OR_D if vanishes(term.value, self.model.infected) else MU
                term.birth = term in births or self.is_called(label, term.factors)

    def is_birth(self, term: _Term, gains: list[_Term]) -> bool:
        """Whether one of a compartment's `gains` is surely a birth, by its form or its names."""
        rate = sp.Mul(*filter(self.is_fixed, sp.Mul.make_args(term.value)))
        # The compartments that it gains from at that same rate.
        parents = self.states & {x for gain in gains for x in sp.Add.make_args(gain.value / rate)}
        # Nobody moves from S to S, and the sick and the well do not all return at one rate.
        from_itself = sp.Symbol(term.compartment) in parents
        from_all = len(parents) == len(self.states) - 1 > max(len(self.model.infected), 1)
        # A lone mu*I may be recovery, as physicists write it.
        called_mu = len(parents) != 1 and self.is_called(MU, term.factors)
        return from_itself or from_all or called_mu or self.is_called(VITAL, term.factors)

    def _is_called(self, label: re.Pattern[str], trees: Factors) -> bool:
        """Whether they grow with such a rate: mu*N does with mu, but 1 - mu and exp(-mu) do not."""
        named = [tree.text for tree in trees if tree.kind == "name"]
        inner = [tree.parts for tree in trees if tree.kind in ("sum", "product", "brackets")]
        inner += [(self.defined[name],) for name in named if name in self.defined]
        labels = [getattr(self.model.parameters.get(name), "meaning", "") or name for name in named]
        return any(map(label.match, labels)) or any(self.is_called(label, x) for x in inner)

    def pair(self, without: Collection[str], partly: bool = False) -> None:
        """One round of pairing. With `partly`, gains may account for just a part of a loss."""
        terms = [term for term in self.unpaired(without) if not term.birth]
        # An index by sign and factor, so that a large model need not compare every two terms.
        holders = defaultdict(list)
        for term in terms:
            for key in {term.value, *term.key_factors}:
                holders[term.sign, key].append(term)
        # First a loss that another equation gains just as it is.
        for loss in (term for term in terms if term.sign == LOSS):
            for gain in holders[GAIN, loss.value]:
                if gain.value == loss.value and not loss.paired:
                    self.pair_shares(loss, [gain], partly=False)
        # Then a term that divides into shares: losses before gains, and the longest product first.
        for whole in sorted(terms, key=lambda term: (term.sign == GAIN, -len(term.key_factors))):
            if whole.key_factors and not whole.paired:
                # A share holds every key factor, so the rarest one's holders include them all.
                holding = min((holders[-whole.sign, key] for key in whole.key_factors), key=len)
                candidates = [term for term in holding if term.key_factors >= whole.key_factors]
                self.pair_shares(whole, candidates, partly)

    def pair_shares(self, whole: _Term, candidates: list[_Term], partly: bool) -> None:
        """Pair `whole` with those `candidates`, terms of the other sign, that are shares of it."""
        shares = {}
        for term in candidates:
            available = not (term.paired or term.parts or term.compartment == whole.compartment)
            # Flows that merge must each arrive as they left.
            if available and (whole.sign == LOSS or not term.lags(whole)):
                shares[term] = term.steady / whole.steady if term.value != whole.value else sp.S.One
        fixed = {term: share for term, share in shares.items() if self.is_fixed(share)}
        dying_on_the_way = (whole.sign == LOSS and term.lags(whole) for term in fixed)
        if _add_to_one(fixed.values()) or any(dying_on_the_way):
            _join(whole, fixed)
        elif _add_to_one(shares.values()):
            _join(whole, shares)
        elif whole.sign == LOSS and partly:
            self.pair_partly(whole, fixed)

    def pair_partly(self, loss: _Term, shares: dict[_Term, sp.Expr]) -> None:
        """Pair as many `shares` as fit into `loss`, and leave the rest of it as a new term."""
        taken: dict[_Term, sp.Expr] = {}
        for term, share in shares.items():
            fits = self.model.evaluate(sum(taken.values()) + share, {"t": self.model.start}) <= 1
            if fits and not sp.denom(share).has(TIME):
                taken[term] = share
        if taken:
            left = 1 - sum(taken.values())
            loss.parts = [replace(loss, value=loss.value * (1 - left), parts=[])]
            _join(loss.parts[0], taken)
            if left != 0:
                factors = self.scaled(loss.factors, sp.factor_terms(left))
                loss.parts.append(_Term(loss.compartment, LOSS, factors, loss.value * left))

    def scaled(self, factors: Factors, share: sp.Expr) -> Factors:
        """`factors` times `share`. Numbers are multiplied together: 0.02*I, not 0.04*0.5*I."""
        if not share.is_number:
            return (parse(str(share) if share.is_Symbol else f"({formula_text(share)})"), *factors)
        numbers = [value for value in map(self.value, factors) if value.is_number]
        named = [factor for factor in factors if not self.value(factor).is_number]
        return (Node("number", f"{float(share * sp.Mul(*numbers)):g}"), *named)


def _join(whole: _Term, shares: Collection[_Term]) -> None:
    """Record that each of `shares` is a flow, and that `whole` is the other side of them all."""
    for term in shares:
        loss, gain = (term, whole) if whole.sign == GAIN else (whole, term)
        whole.paired = term.paired = (loss.compartment, gain.compartment)
    whole.shown = False


@lru_cache(maxsize=4096)
def _count_terms(expression: sp.Expr) -> int:
    """How many terms `expression` has when multiplied out."""
    if expression.is_Add:
        return sum(map(_count_terms, expression.args))
    return sp.prod(map(_count_terms, expression.args)) if expression.is_Mul else 1


def _add_to_one(shares: Iterable[sp.Expr]) -> bool:
    """Whether the sum is 1, at sight or, if that is quick, over a common denominator."""
    total = sp.Add(*shares)
    if total.is_Add and len(walk([total])) < LONG and all(x.exp == -1 for x in total.atoms(sp.Pow)):
        total = sp.cancel(total)
    return bool(total == 1)


def _product(factors: Iterable[Node]) -> Node:
    """The tree of a product, with a factor 1 only where nothing else would come first."""
    parts = tuple(factor for factor in factors if factor != ONE)
    if not parts or parts[0].kind == "reciprocal":
        parts = (ONE, *parts)
    return parts[0] if len(parts) == 1 else Node("product", parts=parts)


def _factored_sum(products: list[Factors]) -> Node:
    """The sum of `products` with their common factors outside: (d + m)*I for d*I and m*I."""
    if len(products) == 1:
        return _product(products[0])
    common = reduce(Counter.__and__, map(Counter, products))
    rests = [_product((Counter(factors) - common).elements()) for factors in products]
    total = Node("sum", parts=tuple(map(unbracketed, rests)))
    return _product([Node("brackets", parts=(total,)), *common.elements()]) if common else total
