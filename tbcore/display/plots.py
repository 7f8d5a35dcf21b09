"""The standard plots. Each draws on `ax`, or on a new figure, and returns the axes.

Nothing here goes through pyplot or changes Matplotlib's settings. A notebook shows a figure by
ending a cell with `picture(...)`.
"""

import base64
import io
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from cycler import cycler
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from tbcore.analysis.equilibria import KINDS, STABILITIES
from tbcore.analysis.r0 import crossings, r0_or_nan
from tbcore.display.markdown import FIGURE_NAME, rounded
from tbcore.errors import InputError
from tbcore.formulas.syntax import NAME
from tbcore.formulas.typeset import name_latex
from tbcore.model.model import Model

# `symbol` and `time_label` are not listed, but notebooks use them too, so they must stay.
__all__ = [
    "COLOURS", "bifurcation", "legend", "panels", "picture", "r0_curve", "sensitivity",
    "trajectories",
]  # fmt: skip

# The colour-blind-safe palette of Okabe and Ito. Its yellow is too faint for lines.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
LINE_STYLES = ("-", "--", ":", "-.")  # for when the colours run out
DPI = 130
SHOWN_DPI = 100  # a picture has more dots than it takes up, to stay sharp when zoomed
LEGEND_ROWS = 14
LEGEND_WIDTH = 44  # characters that fit side by side under one of two panels
LOG_RANGE = 1e8  # so that one dying compartment does not flatten the others
_STYLE: Any = {
    "axes.prop_cycle": cycler(linestyle=LINE_STYLES[:3]) * cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#EBEBEB",
}


@dataclass(frozen=True, repr=False)
class Picture:
    """A figure as a notebook's output. `tbcore reproduce` and `batch` save it under its name.

    Attributes
    ----------
    figure : matplotlib.figure.Figure
    name, alt : str
        As given to `plots.picture`.

    Examples
    --------
    >>> tbcore.plots.picture(tbcore.plots.panels(), "fig1").name
    'fig1'
    """

    figure: Figure
    name: str
    alt: str

    def png(self) -> bytes:
        """Draw the figure.

        Returns
        -------
        bytes
            The content of a PNG file.

        Examples
        --------
        >>> tbcore.plots.picture(tbcore.plots.panels()).png()[1:4]
        b'PNG'
        """
        buffer = io.BytesIO()
        if isinstance(self.figure.canvas, FigureCanvasAgg) and self.figure.dpi == DPI:
            self.figure.canvas.print_png(buffer, metadata={"Software": None})
        else:  # this takes any figure, but goes through it twice
            self.figure.savefig(buffer, format="png", dpi=DPI, metadata={"Software": None})
        return buffer.getvalue()

    def __repr__(self) -> str:
        return f"<Figure: {self.alt or self.name}>"

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        bundle = {"image/png": base64.b64encode(self.png()).decode(), "text/plain": repr(self)}
        width = round(SHOWN_DPI * self.figure.get_figwidth())
        metadata: dict[str, Any] = {"image/png": {"width": width, "alt": self.alt}}
        if self.name:
            metadata["tbcore"] = {"figure": self.name}
        return bundle, metadata


def picture(drawing: Any, name: str = "", alt: str = "") -> Picture:
    """Show a figure as a cell's output.

    Parameters
    ----------
    drawing : Figure, Axes or array of Axes
    name : str, optional
        With a name, `tbcore reproduce` and `batch` save the figure as `<name>.png`.
    alt : str, optional
        What the figure shows, for a reader who cannot see it.

    Returns
    -------
    Picture

    Examples
    --------
    >>> tbcore.plots.picture(tbcore.plots.panels(), "fig1", "Empty axes")
    <Figure: Empty axes>
    """
    if name and not FIGURE_NAME.fullmatch(name):
        raise InputError(f"a figure's name has letters, digits, '_', '.' and '-', unlike '{name}'.")
    made = Picture(np.ravel(drawing)[0].figure, name, alt)
    sys.audit("tbcore.picture", made)  # how a run hears of it, whether or not it is shown
    return made


def panels(columns: int = 1, rows: int = 1, height: float = 3.6, **options: Any) -> Any:
    """Start a figure in the house style.

    Parameters
    ----------
    columns, rows : int, optional
    height : float, optional
        Of each row, in inches.
    **options
        For `matplotlib.figure.Figure.subplots`, such as `sharey=True`.

    Returns
    -------
    Axes, or an array of them

    Examples
    --------
    >>> left, right = tbcore.plots.panels(2)
    >>> left.figure is right.figure
    True
    """
    figure = Figure((7.0 if columns == 1 else 9.0, height * rows), DPI, layout="constrained")
    with rc_context(_STYLE):
        return FigureCanvasAgg(figure).figure.subplots(rows, columns, **options)


def legend(ax: Axes) -> None:
    """Add a legend where it hides no curve: beside the axes, or below them in a row of panels.

    Parameters
    ----------
    ax : Axes

    Examples
    --------
    >>> ax = tbcore.plots.panels()
    >>> _ = ax.plot([0, 1], label="cases")
    >>> tbcore.plots.legend(ax)
    >>> ax.get_legend().texts[0].get_text()
    'cases'
    """
    _, labels = ax.get_legend_handles_labels()
    spec = ax.get_subplotspec()
    style: dict[str, Any] = {"frameon": False, "fontsize": 9}
    if spec and spec.get_gridspec().ncols > 1:
        across = int(np.clip(LEGEND_WIDTH / (max(map(len, labels)) + 1), 1, 3))
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=across, **style)
    else:
        across = int(np.ceil(len(labels) / LEGEND_ROWS))
        ax.legend(loc="upper left", bbox_to_anchor=(1.01, 1), ncols=across, **style)


def symbol(name: str) -> str:
    """A name from a model, typeset. Other text is left as it is."""
    return f"${name_latex(name)}$" if NAME.fullmatch(name) else name


def literal(text: str) -> str:
    """A file's text, which Matplotlib must not read as mathematics."""
    return text.replace("$", r"\$")


def axis_label(model: Model, name: str) -> str:
    """A parameter's symbol, meaning and unit."""
    entry = model.parameters[name]
    meaning = f", {entry.meaning}" if entry.meaning else ""
    unit = f" ({entry.unit})" if entry.unit not in ("", "1") else ""
    return symbol(name) + literal(meaning + unit)


def time_label(model: Model) -> str:
    unit = model.time_unit.removesuffix("s")
    return literal(f"time ({unit}s)") if unit else "time"


def trajectories(
    model: Model,
    run: pd.DataFrame,
    columns: Sequence[str] | None = None,
    *,
    log: bool = False,
    ylabel: str = "people",
    ax: Axes | None = None,
) -> Axes:
    """Draw a simulation against time. A compartment has the same colour in every plot.

    Parameters
    ----------
    model : Model
    run : DataFrame
        From `tbcore.simulate`.
    columns : sequence of str, optional
        Which to draw. By default all.
    log : bool, optional
        Use a logarithmic axis, of at most eight powers of ten.
    ylabel : str, optional
    ax : Axes, optional
        Where to draw. By default on a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> model = tbcore.load("example")
    >>> tbcore.plots.trajectories(model, tbcore.simulate(model, 50), ["I"]).get_xlabel()
    'time (years)'
    """
    ax = ax or panels()
    names = list(run.columns if columns is None else columns)
    for name in names:
        turn, colour = divmod(list(run.columns).index(name), len(COLOURS))
        style = LINE_STYLES[turn % len(LINE_STYLES)]
        ax.plot(run.index, run[name], style, color=COLOURS[colour], lw=2, label=symbol(name))
    ax.set(xlabel=time_label(model), ylabel=ylabel, xlim=(run.index[0], run.index[-1]))
    shown = run[names].to_numpy()
    if log and shown.max() > 0:
        ax.set(yscale="log", ylim=log_limits(shown))
    legend(ax)
    return ax


def log_limits(sizes: Any) -> tuple[float, float]:
    """The ends of a logarithmic axis for an array of sizes, with a little room to spare."""
    return max(sizes[sizes > 0].min(), sizes.max() / LOG_RANGE) / 2, sizes.max() * 2


def r0_curve(
    model: Model,
    name: str,
    values: Iterable[float],
    *,
    printed: Iterable[float] = (),
    log: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw R0 against one parameter, and mark where it crosses 1.

    Parameters
    ----------
    model : Model
    name : str
        The parameter to vary.
    values : iterable of float
        Where to compute R0. A value at which there is none leaves a gap.
    printed : iterable of float, optional
        Up to three crossings that a paper prints, each marked by an upright line.
    log : bool, optional
        Use a logarithmic axis for the parameter.
    ax : Axes, optional
        Where to draw. By default on a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> ax = tbcore.plots.r0_curve(tbcore.load("abebaw"), "beta1", [0, 0.5, 1])
    >>> ax.get_legend().texts[-1].get_text()
    '$R_0 = 1$ at 0.51008'
    """
    ax = ax or panels()
    grid = list(values)
    curve = [r0_or_nan(model.with_parameters({name: value})) for value in grid]
    ax.plot(grid, curve, color=COLOURS[0], lw=2, label="$R_0$ from the equations")
    ax.axhline(1, color="grey", lw=1)
    for crossing in crossings(model, name, grid):
        label = f"$R_0 = 1$ at {rounded(crossing)}"
        ax.plot(crossing, 1, "o", color=COLOURS[0], ms=7, zorder=4, label=label)
    for value, style in zip(printed, LINE_STYLES[1:], strict=False):
        ax.axvline(value, color=COLOURS[1], ls=style, label=f"printed: {rounded(value, 7)}")
    ax.set(xlabel=axis_label(model, name), ylabel="$R_0$")
    if log:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter("")
    else:
        ax.locator_params(axis="x", nbins=5)
    legend(ax)
    return ax


def bifurcation(
    model: Model, branches: pd.DataFrame, name: str, compartment: str, *, ax: Axes | None = None
) -> Axes:
    """Draw one compartment's size at each equilibrium against a parameter: solid where stable.

    Parameters
    ----------
    model : Model
    branches : DataFrame
        From `tbcore.branches(model, name, values)`.
    name : str
        The parameter that was varied.
    compartment : str
    ax : Axes, optional
        Where to draw. By default on a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> model = tbcore.load("example")
    >>> found = tbcore.branches(model, "beta", [1, 20])
    >>> tbcore.plots.bifurcation(model, found, "beta", "I").get_ylabel()
    '$I$ at equilibrium (people)'
    """
    ax = ax or panels()
    ax.set(xlabel=axis_label(model, name), ylabel=f"{symbol(compartment)} at equilibrium (people)")
    if branches.empty:
        message = "no equilibrium at any of these values"
        ax.text(0.5, 0.5, message, ha="center", transform=ax.transAxes)
        return ax
    points = branches.index.to_frame(index=False)
    points["size"] = branches[compartment].to_numpy()
    points["stable"] = points["stable"].eq(True)  # an undecided one is dashed
    points["endemic"] = points["endemic"].ne(False)
    # Where one value has several equilibria of a kind, each belongs to its own branch.
    points["branch"] = points.groupby(["value", "endemic", "stable"]).cumcount()
    grid = np.unique(points["value"])
    for (endemic, stable, branch), rows in points.groupby(["endemic", "stable", "branch"]):
        label = f"{KINDS[endemic]}, {STABILITIES[stable]}" if branch == 0 else None
        line = rows.set_index("value")["size"].reindex(grid)  # a gap stays a gap
        style = "-" if stable else "--"
        colour = COLOURS[1] if endemic else COLOURS[0]
        ax.plot(grid, line, style if len(rows) > 1 else "o", color=colour, lw=2, ms=3, label=label)
    if grid[0] <= model.values[name] <= grid[-1]:
        label = f"{symbol(name)} = {rounded(model.values[name], 4)}, this run"
        ax.axvline(model.values[name], color="grey", ls=":", label=label)
    for crossing in crossings(model, name, grid):
        ax.plot(crossing, 0, "ko", ms=6, label=f"$R_0 = 1$ at {rounded(crossing, 4)}")
    legend(ax)
    return ax


def sensitivity(
    indices: Mapping[str, float],
    printed: Mapping[str, float] | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw sensitivity indices as bars, the largest first.

    Parameters
    ----------
    indices : mapping
        From `tbcore.sensitivity`.
    printed : mapping, optional
        The indices that a paper prints, laid over the bars as diamonds.
    ax : Axes, optional
        Where to draw. By default on a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> ax = tbcore.plots.sensitivity({"beta": 1.0, "mu": -0.2}, printed={"mu": -0.5})
    >>> [float(bar.get_width()) for bar in ax.patches]
    [-0.2, 1.0]
    """
    # Rounding keeps equal indices in the same order on every machine.
    names = sorted(indices, key=lambda name: round(abs(indices[name]), 9))
    ax = ax or panels(height=1.0 + 0.26 * len(names))
    lengths = [indices[name] for name in names]
    ax.barh(range(len(names)), lengths, color=COLOURS[0], label="from the equations")
    ax.set_yticks(range(len(names)), map(symbol, names))
    ax.axvline(0, color="grey", lw=1)
    ax.set_xlabel("% change in $R_0$ for a 1% rise in the parameter")
    if printed:
        rows = [names.index(name) for name in printed]
        ax.plot(list(printed.values()), rows, "D", color=COLOURS[1], ms=6, label="printed")
        legend(ax)
    return ax
