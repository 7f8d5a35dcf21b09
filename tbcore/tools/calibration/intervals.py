"""Give each fitted value its profile-likelihood intervals, and say if the data identify it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tbcore.errors import AnalysisError
from tbcore.formulas.compiled import Array
from tbcore.tools.calibration.goodness import goodness_of_fit
from tbcore.tools.calibration.observations import Z
from tbcore.tools.calibration.profiles import LOWER, UPPER, End, Point, ProfileLikelihood
from tbcore.tools.calibration.search_space import SearchSpace

IDENTIFIED_FACTOR = 10.0  # a value is identified when its interval spans at most this factor
NEGLIGIBLE_MISFIT = 0.01  # a fit that is better by less is no better
MAX_ROUNDS = 4  # of profiling, each from a better fit that the one before came upon


@dataclass(frozen=True, eq=False)
class Interval:
    """The interval of one value. An end that the data do not close is the value's limit."""

    low: float
    high: float
    origin: float  # what the value is measured from: 0, but for a date
    closed: bool  # at one end at least
    travel: Array  # how far each coordinate moves from one end to the other

    @property
    def identifies(self) -> bool:
        """Narrow, and narrow because of the data: between two limits it need not be."""
        low, high = self.low - self.origin, self.high - self.origin
        if high < 0:
            low, high = -high, -low
        return bool(high <= IDENTIFIED_FACTOR * low) and self.closed


@dataclass(frozen=True)
class Estimates:
    """The best fit, and by name those intervals that its residuals leave meaningful."""

    best: Point
    values: dict[str, float]
    narrow: dict[str, Interval]  # for independent yearly errors; empty if those fail the tests
    cautious: dict[str, Interval]  # for errors correlated in any way; empty if those fail too

    def identified(self, name: str) -> str:
        if name not in self.cautious:
            return "untested"
        if self.cautious[name].identifies:
            return "yes"
        if name in self.narrow and self.narrow[name].identifies:
            return "if independent"
        return "no"

    def table(self) -> pd.DataFrame:
        """What `Fit.estimates` holds."""
        names = pd.Index(list(self.values), name="name")
        columns = ["estimate", "low", "high", "cautious_low", "cautious_high"]
        table = pd.DataFrame(np.nan, names, columns)
        for name, value in self.values.items():
            table.loc[name, "estimate"] = value
        for prefix, intervals in ("", self.narrow), ("cautious_", self.cautious):
            for name, interval in intervals.items():
                table.loc[name, f"{prefix}low"] = interval.low
                table.loc[name, f"{prefix}high"] = interval.high
        table["identified"] = [self.identified(name) for name in names]
        return table


def estimate(likelihood: ProfileLikelihood, space: SearchSpace, years: Array) -> Estimates:
    """Profile every value around the best fit so far, and start again if a better one turns up."""
    for _ in range(MAX_ROUNDS):
        best = likelihood.best()
        goodness = goodness_of_fit(likelihood.residuals(best.x), years, len(space.names))
        narrow = {}
        cautious = {}
        if goodness.passes_if_independent:
            narrow = _intervals(likelihood, space, best, rise=Z**2)
        if goodness.passes_if_correlated:
            cautious = _intervals(likelihood, space, best, rise=len(years) * Z**2)
        if likelihood.best().misfit >= best.misfit - NEGLIGIBLE_MISFIT:
            values = space.values_at(best.x)
            return Estimates(best=best, values=values, narrow=narrow, cautious=cautious)
        likelihood.minimise(likelihood.best().x)
    raise AnalysisError(
        "the search keeps finding better fits. Use more starts, or fit fewer values."
    )


def _intervals(
    likelihood: ProfileLikelihood, space: SearchSpace, best: Point, rise: float
) -> dict[str, Interval]:
    """For each name, the values at which its profile is within `rise` of the best misfit."""

    def value_at(end: End, index: int, side: int) -> float:
        if end.closed or end.at_edge:
            return space.axes[index].value_at(end.point.x[index])
        return space.axes[index].limits[side]

    indices = range(len(space.names))
    lower_ends = [likelihood.interval_end(best, index, LOWER, rise) for index in indices]
    upper_ends = [likelihood.interval_end(best, index, UPPER, rise) for index in indices]
    intervals = {}
    for index, name in enumerate(space.names):
        lower, upper = lower_ends[index], upper_ends[index]
        intervals[name] = Interval(
            low=value_at(lower, index, LOWER),
            high=value_at(upper, index, UPPER),
            origin=space.axes[index].origin,
            closed=lower.closed or upper.closed,
            travel=abs(upper.point.x - lower.point.x),
        )
    return intervals
