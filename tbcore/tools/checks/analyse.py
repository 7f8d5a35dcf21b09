"""The whole analysis of a model as plain data: what `tbcore analyse --json` prints."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, TypeVar

import sympy as sp

from tbcore.analysis import steady_equations as steady
from tbcore.analysis.disease_free import disease_free, healthy_start
from tbcore.analysis.equilibria import Equilibrium, equilibria
from tbcore.analysis.r0 import r0, sensitivity
from tbcore.analysis.r0_formula import NextGeneration
from tbcore.errors import AnalysisError, InputError
from tbcore.formulas.expression import walk
from tbcore.formulas.numbers import number
from tbcore.formulas.syntax import NAME
from tbcore.formulas.typeset import formula_text
from tbcore.model.flows import inert
from tbcore.model.model import Model
from tbcore.tools.checks.growth import Growth, growth_of
from tbcore.tools.checks.r0_routes import Routes, in_decimals, routes_of, steps_to_r0
from tbcore.tools.checks.slips import as_sentence, slips
from tbcore.tools.transforms import held_at

Result = TypeVar("Result")

WARNING = "Warning: "
NUDGE = 0.01  # of a parameter's value, or from 0
SETTLED = 1e-6  # of the largest compartment, over the later half of a long run
SAME_R0 = 1e-6  # relative
LARGEST_WHOLE = 10**12  # in a formula; no population is larger
_POINTER = " If the population grows"  # with which an error sends its reader here
_DEAD = re.compile(r"[DdM](_\w+|\d+)?|(?i:.*(dead|death|died).*)")
_NO_LEVEL = re.compile("without bound|every stable level")  # in a reason for no disease-free state
_CONTINUUM = (
    "The uninfected do settle from this start, but at one of a continuum of levels that no "
    "conserved total chooses between. If a total such as N has its own equation, make it a "
    "definition. If a class infects others, list it under 'infected'."
)
_SHARES = (
    "No other equation uses N. If they are for shares of N, remove its equation: their R0 is then "
    "the threshold for prevalence."
)


def analyse(model: Model, at: float | None = None) -> dict[str, Any]:
    """Compute R0, the equilibria, their stability and R0's sensitivity, and look for slips.

    Parameters
    ----------
    model : Model
    at : float, optional
        Analyse the model with its rates held at their values at this time, as by `held_at`.

    Returns
    -------
    dict
        Plain data that can be written as JSON. What does not exist is None, and a note says why.

        r0 : float or None
            The value from `next_generation`. In a population that grows or shrinks without end it
            is taken at the shares that the uninfected settle to, and a note gives the threshold
            for prevalence.
        r0_formula : str or None
            Its formula, as text that `Model.expr` can read.
        disease_free : dict or None
            The size of each compartment, from `disease_free`.
        equilibria : list of dict or None
            For each of `equilibria`: its `state`, whether it is `endemic` and `stable`, and its
            `eigenvalues` as [real part, imaginary part].
        sensitivity : dict or None
            The index of each parameter, from `sensitivity`.
        notes : list of str
            Reasons and cautions. Those that come from `slips` start with "Warning: ".
        r0_routes : dict or None
            The readable form from `r0_routes`, with its formulas as text: `formula`, `sums` and
            `where`.

    Examples
    --------
    >>> model = tbcore.loads('''
    ... equations: {S: 1 - beta*S*I - S, I: beta*S*I - 2*I}
    ... infected: [I]
    ... new_infections: {I: beta*S*I}
    ... parameters: {beta: 3}
    ... initial: {S: 1}
    ... ''')
    >>> report = tbcore.analyse(model)
    >>> round(report["r0"], 6), report["r0_formula"]
    (1.5, 'beta/2')
    >>> [(point["endemic"], point["stable"]) for point in report["equilibria"]]
    [(False, False), (True, True)]
    """
    as_written = model
    notes: list[str] = []
    if at is not None:
        model = held_at(model, at)
        notes += _held_notes(as_written, number(at))
    growth, on_growth = _growth(model)
    notes += on_growth

    def attempt(analysis: Callable[[Model], Result], subject: Model = model) -> Result | None:
        """The result, whose own notes are kept; or None, and the reason as a note."""
        try:
            result = analysis(subject)
        except AnalysisError as error:
            notes.append(as_sentence(error).partition(_POINTER)[0])
            return None
        notes.extend(getattr(result, "notes", ()))
        return result

    for_r0 = growth.crowded if growth else model
    generation = attempt(steps_to_r0, for_r0)
    routes = None
    if generation is not None and generation.formula is not None:
        routes = attempt(lambda model: routes_of(model, generation, growth))
    points = attempt(equilibria)
    healthy = None if growth else attempt(disease_free)
    notes += _revived(model, healthy) if healthy else []
    if generation is not None:
        for point in points or ():
            if point.state == healthy and point.stable == (generation.value > 1):
                notes.append(_no_threshold(model, point))
    for slip in slips(as_written):
        if slip.kind not in ("no_disease_free", "carrier"):  # which are notes on R0 already
            notes.append(f"{WARNING}{slip}")
    indices = attempt(sensitivity, for_r0)
    formula = _formula_text(generation, routes)
    if growth:  # whose model has one parameter more
        indices = indices and {name: indices[name] for name in model.parameters}
        formula = None if growth.size in NAME.findall(formula or "") else formula
    elif formula:
        notes += _frozen_notes(model, formula)
    return {
        "r0": None if generation is None else generation.value,
        "r0_formula": formula,
        "disease_free": healthy,
        "equilibria": None if points is None else [_as_data(point) for point in points],
        "sensitivity": indices,
        "notes": list(dict.fromkeys(notes)),
        "r0_routes": None if routes is None else _routes_as_data(routes),
    }


def _settles(model: Model) -> bool:
    """Whether a long run without infection ends level, and not empty."""
    healthy = steady.equations_of(model.system, model.infected)
    run = healthy.path(healthy_start(model), steady.values_of(model))
    return bool(len(run) and abs(run[-1] - run[-2]).max() < SETTLED * run[-1].max())


def _held_notes(model: Model, time: float) -> Iterator[str]:
    yield f"The rates are held at their values at t = {time:g}."
    if time < model.start and model.system.has_time:
        yield f"That is before {model.start:g}, the start of the model's clock."


def _frozen_notes(model: Model, formula: str) -> Iterator[str]:
    frozen = [f"{name} = {model.values[name]:g}" for name in _frozen_parameters(model, formula)]
    if frozen:
        yield f"The formula for R0 holds only at {', '.join(frozen)}, which it does not show."


def _growth(model: Model) -> tuple[Growth | None, list[str]]:
    """The growth that keeps a model from a disease-free state, if any, and notes on the cause."""
    if not model.infected:
        return None, []
    try:
        disease_free(model)
    except AnalysisError as error:
        cause = as_sentence(error).partition(_POINTER)[0]
    else:
        return None, []
    if _has_shares_beside_a_total(model):
        return None, [cause, _SHARES]
    if _NO_LEVEL.search(cause) and _settles(model):
        return None, [cause, _CONTINUUM]
    try:
        growth = growth_of(model)
    except AnalysisError as reason:
        return None, [cause, as_sentence(reason)] if "without bound" in cause else [cause]
    return growth, [growth.note(model.time_unit) if growth else cause]


def _has_shares_beside_a_total(model: Model) -> bool:
    """Whether N has an equation in N itself, and no other equation uses it."""
    if "N" not in model.compartments:
        return False
    users = [name for name, rate in model.equations.items() if sp.Symbol("N") in walk([rate])]
    return users == ["N"]


def _revived(model: Model, healthy: dict[str, float]) -> list[str]:
    """A note for each class that is named for the dead, and whose people R0 counts as living."""
    if not math.isclose(sum(healthy.values()), sum(model.initial.values())):
        return []  # the population is not closed
    dead = [name for name in sorted(inert(model)) if _DEAD.fullmatch(name)]
    return [
        f"The {model.initial[name]:g} who start in {name} count among the susceptible of the "
        f"disease-free state. If {name} holds the dead, start it at 0."
        for name in dead
        if model.initial[name] > 0 and healthy[name] == 0
    ]


def _no_threshold(model: Model, healthy: Equilibrium) -> str:
    """The note for a disease-free state whose stability is the opposite of what R0 implies."""
    if healthy.stable:
        conflict = "R0 is above 1, yet the disease-free state is stable"
    else:
        conflict = "R0 is below 1, yet the disease-free state is unstable"
    mend = "Check that 'infected' lists every stage of infection"
    if model.system.delayed:
        mend += ", or whether a delay is the cause"
    return f"{conflict}, so R0 is no threshold here. {mend}."


def _formula_text(generation: NextGeneration | None, routes: Routes | None) -> str | None:
    """The formula for R0, in the model's parameters alone."""
    if generation is None or generation.formula is None:
        return None
    formula = generation.formula
    if routes:
        # The first formula has a closed population's total as a number, even where `initial`
        # gives it in parameters. It may also have cleared long fractions into huge whole numbers.
        by_routes = _written_out(routes)
        lacks_a_parameter = by_routes.free_symbols - formula.free_symbols
        if lacks_a_parameter or any(abs(x.p) > LARGEST_WHOLE for x in formula.atoms(sp.Rational)):
            formula = in_decimals(by_routes, 15)
    return str(formula).replace("Max(", "max(").replace("Min(", "min(")


def _frozen_parameters(model: Model, text: str) -> Iterator[str]:
    """The parameters that move R0 but not its formula: one that is 0, or that splits `initial`."""
    formula = model.expr(text)
    for name, value in model.values.items():
        if not formula.has(sp.Symbol(name)):
            with suppress(AnalysisError, InputError):
                moved = model.with_parameters({name: (1 - NUDGE) * value or NUDGE})
                if not math.isclose(r0(moved), moved.evaluate(formula), rel_tol=SAME_R0):
                    yield name


def _written_out(routes: Routes) -> sp.Expr:
    """R0 without the names that its readable form brings in."""
    formula = routes.formula
    for total in routes.sums:
        if total.meaning:  # else it is R0 itself
            formula = formula.xreplace({total.symbol: sum(x.formula for x in total.routes)})
    for entry in reversed(routes.where):
        formula = formula.xreplace({entry.symbol: entry.formula})
    return formula


def _routes_as_data(routes: Routes) -> dict[str, Any]:
    def text(formula: sp.Expr) -> str:
        if formula.is_number:
            return f"{float(formula):.15g}"
        return formula_text(in_decimals(formula, 15))

    sums = []
    for total in routes.sums:
        listed = [
            {"path": list(route.path), "formula": text(route.formula), "value": route.value}
            for route in total.routes
        ]
        sums.append({"name": total.symbol.name, "meaning": total.meaning, "routes": listed})
    where = [
        {"name": entry.symbol.name, "formula": text(entry.formula), "meaning": entry.meaning}
        for entry in routes.where
    ]
    return {"formula": text(routes.formula), "sums": sums, "where": where}


def _as_data(point: Equilibrium) -> dict[str, Any]:
    return {
        "state": point.state,
        "endemic": point.endemic,
        "stable": point.stable,
        "eigenvalues": [[root.real, root.imag] for root in point.eigenvalues.tolist()],
    }
