"""Where a fit searches, and how a point of the search becomes a model."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tbcore.errors import InputError, require_known
from tbcore.formulas.compiled import Array
from tbcore.formulas.expression import lag_of
from tbcore.model.model import Model, Parameter
from tbcore.tools.dates import origins

SEARCH_FACTOR = 1e4  # the search goes this factor either side of the model's own value
START_FACTOR = 10.0  # and the random starts this factor
GROWTH_FACTOR = 10.0  # a compartment may grow by this factor, even past the whole population
ONE_IN = 1000  # the first guess for an empty compartment is one person in so many
SHORTEST_DELAY = 0.01  # of its own length, for a delay that the search could carry through 0
MAX_HALVINGS = 20  # of the way to a random start that the model refuses


@dataclass(frozen=True)
class Axis:
    """How one value follows its coordinate x, which is 0 at the first `guess`.

    The value's distance from its `origin` grows as exp(x). If it is `signed`, it grows as sinh(x),
    which passes smoothly through 0 and is exponential on both sides.
    """

    guess: float
    origin: float  # 0, but for a date
    scale: float
    signed: bool
    limits: tuple[float, float]  # what the value can mean
    searched: tuple[float, float]  # and how far it is moved

    @property
    def _offset(self) -> float:
        return np.arcsinh((self.guess - self.origin) / self.scale)

    def value_at(self, x: float) -> float:
        """It is clipped because rounding can pass a limit."""
        size = np.sinh(x + self._offset) if self.signed else np.exp(x)
        return float(np.clip(self.origin + self.scale * size, *self.limits))

    def coordinate_of(self, value: float) -> float:
        size = (value - self.origin) / self.scale
        return np.arcsinh(size) - self._offset if self.signed else np.log(size)


class SearchSpace:
    """The values to fit, each as a coordinate on its own `Axis`.

    `bounds` is how far each coordinate is searched, with a row of lower and a row of upper ends.
    `bound_is_limit` marks those that are the value's own limits.
    """

    def __init__(self, model: Model, names: list[str]) -> None:
        self.model = model
        self.names = names
        entries = {**model.parameters, **model.initial_entries}
        require_known("parameter or compartment", names, entries)
        self.axes = []
        self.bounds = np.empty((2, len(names)))
        self.bound_is_limit = np.empty((2, len(names)), dtype=bool)
        for index, name in enumerate(names):
            if names.count(name) > 1:
                raise InputError(f"'{name}' is named twice among the values to fit.")
            axis = _axis(model, entries, name)
            self.axes.append(axis)
            self.bounds[:, index] = [axis.coordinate_of(end) for end in axis.searched]
            self.bound_is_limit[:, index] = np.equal(axis.searched, axis.limits)

    def values_at(self, x: Array) -> dict[str, float]:
        return {name: self.axes[i].value_at(x[i]) for i, name in enumerate(self.names)}

    def model_at(self, x: Array) -> Model:
        """The model at a point. Raises InputError if the values are impossible together."""
        values = self.values_at(x)
        sizes = {name: values.pop(name) for name in self.names if name in self.model.compartments}
        model = self.model.with_parameters(values).with_initial(sizes)
        # A run takes a step for each delay in it, so a search that closes in on 0 would stall.
        positive = [name for i, name in enumerate(self.names) if not self.axes[i].signed]
        for delayed in model.system.delayed:
            lag = lag_of(delayed)
            shortest = SHORTEST_DELAY * self.model.evaluate(lag)
            if str(lag) not in positive and 0 < model.evaluate(lag) < shortest:
                raise InputError(f"the delay in {delayed} is nearly 0.")
        return model

    def refusal(self, x: Array) -> str:
        """Why there is no model at this point, or "" if there is one."""
        try:
            self.model_at(x)
        except InputError as error:
            return str(error)
        return ""

    def starting_points(self, count: int, seed: int) -> list[Array]:
        """The model's own values, and then random points around them that the model accepts."""
        size = len(self.names)
        region = np.clip(np.log([[1 / START_FACTOR], [START_FACTOR]]), *self.bounds)
        centre = region.mean(axis=0)
        width = np.ptp(region, axis=0)
        offsets = np.random.default_rng(seed).uniform(-1, 1, (count - 1, size))
        points = centre + offsets * width / 2
        for point in points:
            for _ in range(MAX_HALVINGS):
                if not self.refusal(point):
                    break
                point /= 2
        return [np.zeros(size), *points]


def _axis(model: Model, entries: Mapping[str, Parameter], name: str) -> Axis:
    """The first guess for one parameter or initial size, and how far it may move."""
    guess = entries[name].value
    origin = origins(model).get(name, 0.0)
    is_early_date = origin and guess <= origin
    least, most = entries[name].limits or (-np.inf if is_early_date else origin, np.inf)
    if least == most:
        raise InputError(f"the limits of {name} allow one value only, so it cannot be fitted.")
    if least < origin or is_early_date:
        scale = abs(guess - origin) or min(1.0, (most - least) / START_FACTOR)
        reach = scale * SEARCH_FACTOR
        searched = max(least, origin - reach), min(most, origin + reach)
        return Axis(guess, origin, scale, signed=True, limits=(least, most), searched=searched)

    if name in model.compartments:
        population = sum(model.initial.values())
        highest = max(population, GROWTH_FACTOR * guess)  # more would only dilute the rate
        guess = min(guess or population / ONE_IN, most)
    else:
        highest = origin + (guess - origin) * SEARCH_FACTOR
    scale = guess - origin
    if scale <= 0:
        raise InputError(
            f"{name} is {guess:g}, and the search multiplies a value, so it must start above "
            "0. Give it a rough positive value first, or 'limits' that reach below 0."
        )
    searched = max(least, origin + scale / SEARCH_FACTOR), min(most, highest)
    return Axis(guess, origin, scale, signed=False, limits=(least, most), searched=searched)
