"""Sliders for any model's parameters, with a still picture for readers who have no kernel."""

from collections.abc import Sequence
from html import escape
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from tbcore.analysis.equilibria import KINDS, equilibria
from tbcore.analysis.r0 import r0_or_nan
from tbcore.analysis.simulation import output_times, simulate
from tbcore.display import plots
from tbcore.display.markdown import power_of_ten, rounded
from tbcore.errors import AnalysisError, InputError, require_known
from tbcore.model.model import Model, Parameter


def explore(
    model: Model,
    parameters: Sequence[str] | None = None,
    *,
    until: float | None = None,
    compartments: Sequence[str] | None = None,
    log: bool = False,
) -> "Explorer":
    """Show sliders that redraw a simulation, its R0 and its stable equilibria.

    Where no kernel runs, as on GitHub, a still picture takes their place.

    Parameters
    ----------
    model : Model
    parameters : sequence of str, optional
        Those that get a slider. By default all but the derived ones, which follow the others. A
        slider for a derived parameter replaces its formula.
    until : float, optional
        The end of the simulation. By default 100 units of time after the start.
    compartments : sequence of str, optional
        Those to draw. By default all.
    log : bool, optional
        Use a logarithmic axis.

    Returns
    -------
    Explorer

    Examples
    --------
    >>> tbcore.explore(tbcore.load("example"), ["beta"], until=50)
    <Sliders for beta>
    """
    free = [name for name, entry in model.parameters.items() if entry.formula is None]
    names = list(free if parameters is None else parameters)
    shown = list(compartments or model.compartments)
    require_known("parameter", names, model.parameters)
    require_known("compartment", shown, model.compartments)
    times = output_times(model.start + 100 if until is None else until, model.start)
    return Explorer(model, names, times, shown, log)


class Explorer:
    """The sliders and their picture, as `explore` returns them.

    Attributes
    ----------
    sliders : dict
        The widget of each parameter.
    model : Model
        With the values that the sliders stand at.

    Examples
    --------
    >>> explorer = tbcore.explore(tbcore.load("example"), ["beta"], until=50)
    >>> explorer.sliders["beta"].value = 5
    >>> explorer.model.values["beta"]
    5.0
    """

    def __init__(
        self, model: Model, names: list[str], times: Any, shown: list[str], log: bool
    ) -> None:
        self.model = model
        self._times = times
        self._shown = shown
        self._ax = plots.panels(subplot_kw={"yscale": "log" if log else "linear"})
        # With no layout engine, the axes stay put as a slider moves.
        self._ax.figure.set_layout_engine("none")
        self._ax.set_position((0.13, 0.14, 0.69, 0.76))
        self.sliders = {name: _slider(name, model.parameters[name]) for name in names}
        self._text = widgets.HTML()
        self._image = widgets.Image(format="png", width=700)
        panel = widgets.Box(list(self.sliders.values()), layout={"flex_flow": "row wrap"})
        self._box = widgets.VBox([panel, self._text, self._image])
        for slider in self.sliders.values():
            slider.observe(self._update, "value")
        self._update()

    def _update(self, change: Any = None) -> None:
        values = {name: slider.value for name, slider in self.sliders.items()}
        try:
            self.model = self.model.with_parameters(values)
            run = simulate(self.model, self._times)
        except (AnalysisError, InputError) as error:
            self._text.value = f"<b>The picture is not redrawn:</b> {escape(str(error))}"
            return
        value = r0_or_nan(self.model)
        headline = "No R₀ at these values" if np.isnan(value) else f"R₀ = {rounded(value, 4)}"
        notes = " ".join([_long_run(self.model, run, self._shown), *run.attrs["notes"]])
        self._text.value = f"<b>{escape(headline)}.</b> {escape(notes)}"
        origins = {entry.origin for entry in self.model.parameters.values()}
        unstated = " and ".join(sorted(origins & {"assumed", "inferred"}))
        title = f"{headline}, with {unstated} values" if unstated else headline
        self._ax.set_title(title, loc="left", y=1.04, fontsize=11)
        self._draw(run)

    def _draw(self, run: pd.DataFrame) -> None:
        """Move the lines that are there already, which is much quicker than a new figure."""
        ax = self._ax
        if not ax.lines:
            plots.trajectories(self.model, run, self._shown, ax=ax)
        for line, name in zip(ax.lines, self._shown, strict=True):
            line.set_ydata(run[name].to_numpy())
        sizes = run[self._shown].to_numpy()
        if ax.get_yscale() == "log" and sizes.max() > 0:
            low, high = plots.log_limits(sizes)
            ax.set_ylim(min(low, high / 20), high)  # with at least one power of ten to label
            # Typeset powers of ten would take longer to draw than all the rest.
            ax.yaxis.set_major_formatter(lambda y, _: power_of_ten(round(np.log10(y))))
            ax.minorticks_off()
        else:
            ax.set_ylim(min(sizes.min(), 0), 1.05 * max(sizes.max(), 0) or 1)
        self._image.value = plots.Picture(ax.figure, name="", alt="").png()

    def __repr__(self) -> str:
        return f"<Sliders for {', '.join(self.sliders)}>"

    def _repr_mimebundle_(self, **options: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        alt = "The model over time. In a running notebook this picture has sliders."
        still, metadata = plots.picture(self._ax, alt=alt)._repr_mimebundle_()
        # Written out, since the widgets of ipywidgets 7, which Colab has, do not give theirs.
        view = {"version_major": 2, "version_minor": 0, "model_id": self._box.model_id}
        live = {"application/vnd.jupyter.widget-view+json": view}
        return live | still | {"text/plain": repr(self)}, metadata


def _slider(name: str, entry: Parameter) -> Any:
    """From 0 to three times the value, widened to the file's range and kept within its limits."""
    ends = [0.0, 3 * entry.value or 1.0, *(entry.range or ())]
    low, high = np.clip([min(ends), max(ends)], *(entry.limits or (-np.inf, np.inf)))
    step = 10 ** np.floor(np.log10((high - low) / 100 or 1))  # 100 to 1,000 positions
    options = {"description": name, "readout_format": ".4g", "continuous_update": False}
    look = {"style": {"description_width": "7em"}, "layout": {"width": "345px"}}
    slider = widgets.FloatSlider(entry.value, min=low, max=high, step=step, **options, **look)
    tooltip = "tooltip" if slider.has_trait("tooltip") else "description_tooltip"  # 8, or 7
    slider.set_trait(tooltip, entry.meaning)
    return slider


def _long_run(model: Model, run: pd.DataFrame, shown: list[str]) -> str:
    """Sentences on where a run ends, beside the model's stable equilibria.

    It settles at one if its last 25 points are within 1% of it, and ends near it within 20%. For a
    compartment that is 0 there, these are shares of a tenth of its peak.
    """
    try:
        stable = [point for point in equilibria(model) if point.stable]
    except AnalysisError as error:
        return f"No long-run state: {error}"
    late = run.tail(len(run) // 2)  # one rise and one fall travel at most twice their range
    swings = late.diff().abs().sum() > 2 * (late.max() - late.min()) + 0.01 * late.abs().max()
    sentences = ["The second half of the run swings up and down."] if swings.any() else []
    for point in stable:
        state = pd.Series(point.state)
        scale = state.where(state > 0, run.max() / 10)
        gap = ((run.tail(25) - state).abs() / scale).max(axis=None)
        fate = "ends away from" if gap > 0.2 else "ends near" if gap > 0.01 else "settles at"
        sizes = ", ".join(f"{name} = {rounded(state[name], 4)}" for name in shown)
        sentences.append(f"The run {fate} the stable {KINDS[point.endemic]} state: {sizes}.")
    return " ".join(sentences if stable else [*sentences, "No stable equilibrium was found."])
