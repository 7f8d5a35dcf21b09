"""R0 for many draws: from its formula where that can be trusted, and else one draw at a time."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
import sympy as sp

from tbcore.analysis.r0 import r0
from tbcore.analysis.r0_formula import next_generation
from tbcore.errors import AnalysisError
from tbcore.formulas.compiled import Array, compiled
from tbcore.formulas.expression import walk
from tbcore.model.model import Model
from tbcore.tools.uncertainty.draws import Draws

AGREEMENT = 1e-8  # relative, between the formula and R0 computed in full


def r0_of_draws(model: Model, draws: Any) -> pd.Series:
    """Compute R0 for each draw of the parameters.

    Parameters
    ----------
    model : Model
    draws : pandas.DataFrame or mapping
        A row for each draw and a column for each varied parameter, as from `draw_parameters`.
        Derived values follow each draw, as in `ensemble`.

    Returns
    -------
    pandas.Series
        R0 with the index of `draws`, and NaN for a draw that has none.

    Raises
    ------
    InputError
        If a column is unknown, or a value is not finite or is outside its `limits`.
    AnalysisError
        If no draw has an R0. The message gives the first draw's reason.

    Notes
    -----
    The formula of `next_generation` is derived at the model's own values, and need not hold far
    from them. It is used only if it agrees with `r0` at the draws where it, or any parameter, is
    least or greatest. Otherwise `r0` is called for every draw, which is far slower.

    Examples
    --------
    >>> model = tbcore.loads('''
    ... equations: {S: 1 - beta*S*I - S, I: beta*S*I - 2*I}
    ... infected: [I]
    ... new_infections: {I: beta*S*I}
    ... parameters: {beta: 3}
    ... initial: {S: 1}
    ... ''')
    >>> tbcore.r0_of_draws(model, {"beta": [1, 2, 5]}).round(6).tolist()
    [0.5, 1.0, 2.5]
    """
    draws = Draws(model, draws)
    found = _by_formula(draws)
    if found is None:
        found, reasons = _one_by_one(draws, range(len(draws)))
        if np.isnan(found).all():
            raise reasons[0]
    return pd.Series(found, draws.labels, name="r0", copy=True)


def _by_formula(draws: Draws) -> Array | None:
    """R0 for each row, or None if there is no formula or it is wrong at an extreme row."""
    model = draws.model
    values = draws.values
    if _may_jump(draws):
        return None
    formula = _compiled_formula(model, tuple(model.values.values()))
    if formula is None:
        return None
    [result] = formula(values.T)
    found = np.broadcast_to(result, len(values))  # a formula with no parameters gives one number
    columns = np.column_stack([values, draws.initial, found])
    extremes = np.union1d(columns.argmin(axis=0), columns.argmax(axis=0))
    in_full, _ = _one_by_one(draws, extremes.tolist())
    return found if np.allclose(found[extremes], in_full, rtol=AGREEMENT, atol=0) else None


def _may_jump(draws: Draws) -> bool:
    """Whether a step may differ between draws. The formula has each on one side only.

    The extreme draws cannot show that, since two steps make a window that lies between them.
    """
    system = draws.model.system
    varies = (draws.values != list(draws.model.values.values())).any(axis=0)
    varying = [*system.states, *compress(system.constants, varies)]
    steps = [x for x in walk(system.equations.values()) if isinstance(x, sp.Heaviside)]
    return any(step.has(*varying) for step in steps)


def _one_by_one(draws: Draws, rows: Sequence[int]) -> tuple[Array, list[AnalysisError]]:
    """R0 for each row or else NaN, and the reason for each NaN."""
    found = np.full(len(rows), np.nan)
    reasons = []
    for index, row in enumerate(rows):
        try:
            found[index] = r0(draws.model_for(row))
        except AnalysisError as reason:
            reasons.append(reason)
    return found, reasons


@lru_cache(maxsize=8)
def _compiled_formula(model: Model, values: tuple[float, ...]) -> Callable[..., Array] | None:
    """R0 as a function of all the parameters, if it has a formula.

    `values` is there for the cache, because a model's hash leaves them out.
    """
    try:
        formula = next_generation(model).formula
        if formula is None:
            return None
        return compiled([formula], model.system.constants, vectorised=True)
    except AnalysisError:
        return None
