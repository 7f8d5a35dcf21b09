"""Make one model from another: with its rates held at one time, or begun at its equilibrium."""

import logging
import math
import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from tbcore.analysis.equilibria import Equilibria, equilibria
from tbcore.errors import AnalysisError, InputError, at
from tbcore.formulas.expression import (
    TIME,
    Scope,
    delayed_values,
    exact,
    substitution,
    undelay,
    walk,
)
from tbcore.formulas.numbers import number
from tbcore.formulas.syntax import Node, names, parse
from tbcore.model.flows import inert
from tbcore.model.model import Frozen, Model

_LARGEST_EXPONENT = 300  # the square of exp, as in a derivative, overflows a little beyond it


def held_at(model: Model, time: Any) -> Model:
    """Copy a model with its rates held for ever at their values at one time.

    A model that changes in time has no R0 and no equilibria. The copy has, and they say where the
    epidemic would go if nothing changed from that time on.

    Parameters
    ----------
    model : Model
    time : float
        On the clock of `model.start`. At the very time of a `step`, the step has been taken.

    Returns
    -------
    Model
        With `time` in place of `t`. Its delays, parameters, `initial` and `start` are as they were.

    Raises
    ------
    InputError
        If a rate is not a finite number at that time.
    AnalysisError
        If `new_infections` or `incidence` has a delayed rate that was still changing then.

    Examples
    --------
    >>> model = tbcore.loads('''
    ... start: 1990
    ... equations: {S: 1 - contact*S*I - S, I: contact*S*I - 2*I}
    ... definitions: {contact: 3 - 2*step(t - 2020)}
    ... infected: [I]
    ... new_infections: {I: contact*S*I}
    ... ''')
    >>> [round(tbcore.r0(tbcore.held_at(model, year)), 6) for year in (1990, 2030)]
    [1.5, 0.5]
    """
    with at("time"):
        time = number(time)
    system = model.system
    moment = parse(f"({time!r})" if time < 0 else repr(time).removesuffix(".0"))
    formulas = {**system.definitions, "t": TIME}
    timed = {name for name, formula in formulas.items() if _has_time(formula)}
    only_timed = {name for name in timed if not undelay(formulas[name]).has(*system.states)}

    def held_tree(tree: Node) -> Node:
        if tree.text == "t":
            return moment
        if tree.kind == "call" and tree.text in only_timed:  # a constant has no past
            return Node("name", tree.text)
        if tree.kind == "call" and tree.text in system.written:  # I(t - tau) keeps its t
            return tree
        held = tree._replace(parts=tuple(map(held_tree, tree.parts)))
        return _without_overflow(held) if tree.text == "exp" else held

    with at(f"at t = {time:g}"):
        held = rewritten(model, {name: held_tree(tree) for name, tree in system.written.items()})

    # `new_infections` and `incidence` have no trees. The equations go the same way where they can,
    # so that a term which stands in both is rounded alike.
    untreed = [*system.new_infections.values(), system.incidence or sp.S.Zero]
    delayed = delayed_values([*untreed, *system.equations.values()])
    at_time = substitution({TIME: exact(time), **{value: value for value in delayed}})

    def held_formula(formula: sp.Expr) -> sp.Expr:
        return _evaluated(_with_small_exponentials(at_time(formula), model))

    def held_formulas(formulas: Mapping[str, sp.Expr]) -> Frozen[sp.Expr]:
        return Frozen({name: held_formula(x) for name, x in formulas.items()})

    with at(f"at t = {time:g}"):
        equations: Mapping[str, sp.Expr] = held_formulas(system.equations)
        new_infections = held_formulas(system.new_infections)
        incidence = None if system.incidence is None else held_formula(system.incidence)
    if delayed and not _same_rates(held, equations):  # which read a delayed rate at its own time
        if any(delayed_values([formula]) and _has_time(formula) for formula in untreed):
            raise AnalysisError(
                f"'new_infections' or 'incidence' has a delayed rate that is still changing at "
                f"t = {time:g}, so it cannot be held there. Choose a time at which it is level."
            )
        equations = held.equations
    held_system = replace(
        held.system, equations=equations, new_infections=new_infections, incidence=incidence
    )
    return replace(held, system=held_system)


def _without_overflow(call: Node) -> Node:
    """exp of a number, cut if a float cannot hold it. A steep logistic curve keeps its value."""
    if not names(call.parts[0]) and Scope([]).build(call.parts[0]) > math.log(sys.float_info.max):
        return parse(f"exp({_LARGEST_EXPONENT})")
    return call


def _has_time(formula: sp.Expr) -> bool:
    return TIME in walk([undelay(formula)])


def _evaluated(formula: sp.Expr) -> sp.Expr:
    """With each function or root of a number worked out, as reading a tree does."""
    numbers: dict[sp.Expr, sp.Expr] = {}
    for node in walk([formula]):
        if node.is_number and not node.is_Rational:
            if not (node.is_real and math.isfinite(node)):
                raise InputError("a rate is not a finite real number.")
            if node.is_Function:
                function = getattr(math, node.func.__name__)
                numbers[node] = exact(function(float(node.args[0])))
            elif node.is_Pow or node is sp.E:
                numbers[node] = exact(float(node))
    return substitution(numbers)(formula)


def _with_small_exponentials(formula: sp.Expr, model: Model) -> sp.Expr:
    """With (a + b*exp(x))/(c + exp(x)) as (a*exp(-x) + b)/(c*exp(-x) + 1) where exp(x) is huge."""

    def is_huge(node: sp.Expr) -> bool:
        is_fixed = isinstance(node, sp.exp) and not node.has(TIME, *model.system.states)
        return is_fixed and model.evaluate(node.exp) > _LARGEST_EXPONENT

    def divided(total: sp.Expr, power: sp.Expr) -> sp.Expr:
        return sp.Add(*(term / power for term in sp.Add.make_args(total)))

    better: dict[sp.Expr, sp.Expr] = {}
    if not any(map(is_huge, walk([formula]))):
        return formula
    for node in walk([formula]):
        factors = set(sp.Mul.make_args(node))
        for divisor in [x for x in factors if x.is_Pow and x.exp == -1]:
            huge = list(filter(is_huge, walk([divisor])))
            if len(huge) == 1:
                above = {x for x in factors - {divisor} if x.has(*huge)}
                others = substitution(better)(sp.Mul(*(factors - above - {divisor})))
                ratio = divided(sp.Mul(*above), *huge) / divided(divisor.base, *huge)
                better[node] = others * ratio
    return substitution(better)(formula)


def _same_rates(model: Model, equations: Mapping[str, sp.Expr]) -> bool:
    """Whether `equations` are the model's but for rounding, tested at one state."""
    state = {name: 1 + 1 / (2 + index) for index, name in enumerate(model.compartments)}
    for name, equation in equations.items():
        first, second = (model.evaluate(x, state) for x in (equation, model.equations[name]))
        if not math.isclose(first, second, abs_tol=1e-12):
            return False
    return True


def rewritten(model: Model, trees: Mapping[str, Node]) -> Model:
    """`model` with other trees for some of its equations and definitions."""
    system = model.system
    written = {**system.written, **trees}
    scope = Scope(system.parameter_names, system.equations)
    scope.define({name: written[name] for name in system.definitions})
    changed = replace(
        system,
        equations=Frozen({name: scope.build(written[name]) for name in system.equations}),
        definitions=Frozen({name: scope.meanings[name] for name in system.definitions}),
        written=Frozen(written),
    )
    return replace(model, system=changed)


def from_equilibrium(model: Model) -> Model:
    """Copy a model with its stable endemic equilibrium as the initial state.

    Parameters
    ----------
    model : Model
        If it changes in time, the equilibrium is that of its rates at `model.start`.

    Returns
    -------
    Model
        With the same equations. Its initial values are numbers, which do not follow a later change
        of parameters: change them first to move the equilibrium, and afterwards to intervene.

    Raises
    ------
    AnalysisError
        If no endemic equilibrium is stable, or several are.

    Notes
    -----
    The equilibrium comes from `equilibria`, so a closed population keeps its initial total. A
    running total, on which no equation depends, has no equilibrium and keeps its initial value.

    Examples
    --------
    >>> settled = tbcore.from_equilibrium(tbcore.load("example"))
    >>> tbcore.simulate(settled, [0, 100])["I"].round().tolist()
    [62.0, 62.0]
    """
    if not model.infected:
        raise AnalysisError(
            "the model file does not list its 'infected' compartments, so no equilibrium is known "
            "to be endemic."
        )
    held = held_at(model, model.start) if model.system.has_time else model
    tallies = inert(held) - set(model.infected)
    points = equilibria(rewritten(held, dict.fromkeys(tallies, parse("0"))) if tallies else held)
    stable = [point.state for point in points.endemic if point.stable]
    when = f" for the rates at t = {model.start:g}" if model.system.has_time else ""
    if not stable:
        raise AnalysisError(f"there is no equilibrium to start from{when}: {_why_none(points)}")
    if len(stable) > 1:
        sizes = [f"{sum(state[name] for name in model.infected):.4g}" for state in stable]
        raise AnalysisError(
            f"{len(stable)} endemic equilibria are stable{when}, with {' and '.join(sizes)} "
            "infected. Choose one from `analyse`, and give it under 'initial'."
        )
    if not points.complete:
        logging.getLogger("tbcore").warning(
            "The equilibrium comes from a numerical search, so another may be stable too."
        )
    return model.with_initial({k: size for k, size in stable[0].items() if k not in tallies})


def _why_none(points: Equilibria) -> str:
    if points.endemic:
        return "no endemic one is known to be stable, so the epidemic may go in cycles."
    if any(point.stable for point in points):
        return "no endemic one was found, and the infection dies out."
    return (
        "no endemic one was found. A population that keeps growing or shrinking has none, and nor "
        "has one that runs out of people to infect."
    )
