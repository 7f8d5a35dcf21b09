"""Put into words what a fit shows, and what it cannot show."""

import numpy as np

from tbcore.formulas.compiled import Array
from tbcore.tools.calibration.goodness import GoodnessOfFit
from tbcore.tools.calibration.intervals import NEGLIGIBLE_MISFIT, Estimates
from tbcore.tools.calibration.observations import Z
from tbcore.tools.calibration.profiles import LOWER, Point, ProfileLikelihood
from tbcore.tools.calibration.search_space import SearchSpace

TOO_GOOD = 0.999  # a misfit with a higher p-value is too small to come from independent errors
SAME_FIT = 1.001  # two starts agree when their misfits are within this factor
TRADE_OFF = 0.25  # a value that moves by this share of another's move trades off against it
BESIDE = 1e-3  # in a coordinate: a refused point this near may have stopped the search


def on_goodness(goodness: GoodnessOfFit, residuals: Array) -> list[str]:
    """Whether the model can follow the data, and which intervals that leaves."""
    outside = np.count_nonzero(abs(residuals) > Z)
    if goodness.misfit >= NEGLIGIBLE_MISFIT:
        misfit = _roughly(goodness.misfit, digits=3)
    else:
        misfit = f"under {NEGLIGIBLE_MISFIT}"
    evidence = (
        f"It is outside the bounds in {outside} of {goodness.years} years. The misfit is {misfit}, "
        f"where independent errors would give about {goodness.years - goodness.fitted}."
    )
    if goodness.passes_if_independent:
        notes = [f"The model can follow the data. {evidence}"]
        if goodness.p_value > TOO_GOOD:
            advice = " Rely on the cautious intervals." if goodness.fitted else ""
            notes.append(f"So small a misfit means the bounds are not independent errors.{advice}")
        return notes

    if goodness.wrong_trend:
        way = "up" if goodness.drift > 0 else "down"
        evidence += f" Its trend is wrong: it drifts {way} against the data."
    if goodness.passes_if_correlated:
        excuse = "Errors that the years share could explain a miss this size"
        consequence = "only the cautious intervals are given"
    else:
        excuse = "Not even errors that the years share could explain a miss this size"
        consequence = "the estimates get no intervals"
    if not goodness.fitted:
        return [f"The model cannot follow the data. {evidence}", f"{excuse}."]
    return [
        f"The model cannot follow the data by these values alone. {evidence}",
        f"{excuse}, so {consequence}.",
    ]


def on_identifiability(estimates: Estimates) -> list[str]:
    """A note for each value that the data do not identify outright."""
    notes = []
    for name in estimates.values:
        verdict = estimates.identified(name)
        if verdict == "if independent":
            notes.append(f"The data identify {name} only if the years' errors are independent.")
        elif verdict == "no":
            notes.append(_unidentified(name, estimates))
    return notes


def _unidentified(name: str, estimates: Estimates) -> str:
    """The narrowest interval that `name` has, and the values that move with it along that."""
    interval = (estimates.narrow or estimates.cautious)[name]
    low, high = (_roughly(end, 2, interval.origin) for end in (interval.low, interval.high))
    note = f"The data cannot identify {name}: its interval runs from {low} to {high}."
    travel = dict(zip(estimates.values, interval.travel, strict=True))
    own_travel = travel.pop(name)
    partners = [other for other in travel if travel[other] > TRADE_OFF * own_travel]
    if partners:
        note += f" It trades off against {', '.join(partners)}."
    return note


def on_search(
    likelihood: ProfileLikelihood, best: Point, space: SearchSpace, from_starts: list[Point]
) -> list[str]:
    """Reasons to doubt that the search found the best fit. Each start led to one `from_starts`."""
    notes = []
    names = space.names
    for side, index in np.argwhere(likelihood.stopped_by_bounds(best)):
        extreme = "lowest" if side == LOWER else "highest"
        if space.bound_is_limit[side, index]:
            notes.append(
                f"{names[index]} ran to the {extreme} value that its limits allow, so on that "
                "side the limit sets its estimate, and the data do not."
            )
        else:
            notes.append(
                f"{names[index]} ran to the {extreme} value searched, so its estimate "
                "marks that edge and is no measurement."
            )
    for name, step in zip(names, BESIDE * np.eye(len(names)), strict=True):
        refusal = space.refusal(best.x + step) or space.refusal(best.x - step)
        if refusal:
            notes.append(f"{name} stopped beside values that cannot be tried: {refusal}")
    as_good = best.misfit * SAME_FIT + NEGLIGIBLE_MISFIT
    agreeing = [point for point in from_starts if point.misfit < as_good]
    if names and len(from_starts) > 1 and len(agreeing) < 2:
        notes.append("No two starts ended at this fit, so a better one may exist. Try more starts.")
    return notes


def _roughly(value: float, digits: int, origin: float = 0.0) -> str:
    """No more digits than a search gives again on another machine. A date has no comma."""
    rounded = origin + float(f"{value - origin:.{digits}g}")
    return format(rounded, ".12g" if origin else ",.12g").replace("inf", "infinity")
