"""Draw a model's flow diagram from its equations. Lengths are in points."""

import io
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import FancyBboxPatch, Polygon
from matplotlib.textpath import text_to_path

from tbcore.display.diagram.paths import SPACING, Box, Path, unit, xy
from tbcore.display.diagram.placement import place
from tbcore.display.diagram.routing import Arrow, arrange, clashes
from tbcore.formulas.syntax import Node, names
from tbcore.formulas.typeset import name_latex, written_latex
from tbcore.model.flows import Flow, compartments_in, flows, vanishes
from tbcore.model.model import Model


class Kind(NamedTuple):
    """A kind of arrow, and how it looks."""

    name: str
    colour: str
    width: float
    label_colour: str
    dashes: Any = "solid"


INK, GREY = "#111111", "#555555"
# Okabe and Ito's blue and vermilion. Line weight repeats the distinction for a page in grey.
HEALTHY = {"edgecolor": "#0072B2", "facecolor": "#E3F0F8", "linewidth": 1.1}
INFECTED = {"edgecolor": "#D55E00", "facecolor": "#FBE6D5", "linewidth": 2.0}
TRANSFER = Kind("transfer", "#222222", 1.1, INK)
INFECTION = Kind("infection", "#D55E00", 2.0, "#A84A00")
OUTSIDE = Kind("entry or exit", "#6B6B6B", 0.9, GREY)
DRIVEN = Kind("adds without removing", "#222222", 1.0, INK, dashes=(0, (3.5, 2.5)))

FONT_SIZES = {"name": 16, "label": 12, "note": 11, "key": 9}  # by a text's role, which is its gid
SMALLEST_BOX = 46 + 34j
KEY_SYMBOL = 20 + 10j
HEAD_LENGTH, HEAD_FLARE = 7.5, 2.3
PADDING = 8
DPI = 110
MAX_PIXELS = 8000  # along either side

LONGEST_LABEL = 130  # points; a longer rate is written under the diagram
MAX_LABELLED = 150  # arrows
MAX_DEFINITIONS = 4  # that are spelled out under the diagram
MAX_NAMES = 40  # in a rate that is shown at all


class Diagram(Figure):
    """A figure that a notebook shows by itself. Without pyplot, a plain one shows as text."""

    def _repr_png_(self) -> bytes:
        png = io.BytesIO()
        self.savefig(png, format="png", dpi="figure")
        return png.getvalue()


def flow_diagram(model: Model) -> Figure:
    """Draw a box for each compartment and an arrow for each flow, labelled with its rate.

    The flows are read from the equations. Infected compartments and new infections are drawn in
    vermilion, and a dashed arrow adds to one compartment without removing from the other.

    Parameters
    ----------
    model : Model
        Boxes follow the `diagram` hints of its file. Those without a hint are placed beside the
        boxes that they exchange flows with, or in a table if they are named S1, I1, S2, I2 and
        so on.

    Returns
    -------
    matplotlib.figure.Figure
        As a cell's last line it shows itself. To save it with a run, name it with `plots.picture`.
        Sized to fit the diagram. Long rates, up to four definitions and a key stand under it,
        and so does a note if there was no room to keep every arrow clear. With more than 150
        flows the rates are left out.

    Raises
    ------
    InputError
        If the hints give two compartments the same place.

    Examples
    --------
    >>> figure = tbcore.flow_diagram(tbcore.load("slir"))
    >>> [text.get_text() for text in figure.axes[0].texts if text.get_gid() == "name"]
    ['$S$', '$I$', '$L$', '$R$']
    """
    found = flows(model)
    labels, notes = _labels_and_notes(model, found)
    arrows = [
        Arrow(flow.source or _driver(model, flow), flow.target, _measure(label, "label"))
        for flow, label in zip(found, labels, strict=True)
    ]
    entries = [x for x in found if not x.source and not vanishes(x.rate, model.infected)]
    born = {flow.target for flow in entries} - set(model.infected)
    kinds = [_kind(flow, arrow, born, model) for flow, arrow in zip(found, arrows, strict=True)]
    titles = {name: f"${name_latex(name)}$" for name in model.compartments}
    widest = max(_measure(title, "name").real for title in titles.values())
    box_size = complex(max(SMALLEST_BOX.real, widest + 2 * PADDING), SMALLEST_BOX.imag)
    links = [(arrow.source, arrow.target) for arrow in arrows if arrow.source and arrow.target]
    places = place(model.compartments, links, model.diagram)
    boxes, routes = arrange(places, box_size, arrows, links)
    if clashes(routes):
        notes.append("There was no room to keep every arrow clear. Try hints under 'diagram'.")

    figure = Diagram(facecolor="white")
    FigureCanvasAgg(figure)
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    for name, title in titles.items():
        _box(axes, boxes[name], INFECTED if name in model.infected else HEALTHY, f"box {name}")
        _text(axes, boxes[name].centre, title, "name", INK)
    for route, label, kind in zip(routes, labels, kinds, strict=True):
        _arrow(axes, route.path, kind, "arrow")
        if label:
            _text(axes, route.label.centre, label, "label", kind.label_colour)
    for note in notes:
        below = axes.dataLim.y0 - PADDING - _measure(note, "note").imag / 2
        _write(axes, complex(axes.dataLim.x0, below), note, "note", INK)
    _key(axes, kinds, bool(model.infected))

    bounds = axes.dataLim.padded(PADDING)
    axes.set(xlim=bounds.intervalx, ylim=bounds.intervaly)
    inches = [side / 72 for side in bounds.size]  # 72 points make an inch
    figure.set(size_inches=inches, dpi=min(DPI, MAX_PIXELS / max(inches)), layout_engine="none")
    return figure


def _driver(model: Model, flow: Flow) -> str | None:
    """The one other compartment that an inflow depends on, as shedding does on the infectious."""
    drivers = [] if flow.birth else compartments_in(model, flow.rate)
    return drivers[0] if len(drivers) == 1 and drivers[0] != flow.target else None


def _kind(flow: Flow, arrow: Arrow, born: set[str | None], model: Model) -> Kind:
    """From a healthy class that people are `born` into, even a flow without contact infects."""
    if arrow.source != flow.source:
        return DRIVEN
    if flow.infection or (flow.source in born and flow.target in model.infected):
        return INFECTION
    return TRANSFER if flow.source and flow.target else OUTSIDE


def _labels_and_notes(model: Model, flows: Sequence[Flow]) -> tuple[list[str], list[str]]:
    """A label for each arrow, and the notes that go under the diagram."""
    if len(flows) > MAX_LABELLED:
        return [""] * len(flows), [f"Rates are left out, as there are {len(flows)} flows."]
    labels = []
    footnotes: dict[str, str] = {}
    for flow in flows:
        text = _formula(flow.written)
        if _measure(text, "label").real > LONGEST_LABEL:
            text = footnotes.setdefault(text, f"[{len(footnotes) + 1}]")
        labels.append(text)
    notes = [f"{number}  {text}" for text, number in footnotes.items()]
    return labels, notes + _definitions(model, flows)


def _definitions(model: Model, flows: Sequence[Flow]) -> list[str]:
    """The definitions that the rates use, and those that they use in turn, if they are few."""
    system = model.system
    in_rates = {name for flow in flows for name in names(flow.written)}
    used = [name for name in system.definitions if name in in_rates]
    for name in used:
        inner = set(names(system.written[name])) - set(used)
        used += [other for other in system.definitions if other in inner]
    if len(used) > MAX_DEFINITIONS:
        return []
    return [f"${name_latex(name)}$ = {_formula(system.written[name])}" for name in used]


def _formula(tree: Node) -> str:
    if len(names(tree)) > MAX_NAMES:
        return "a rate too long to show here; see the equations"
    text = written_latex(tree).replace(r"\frac", r"\dfrac")
    # A word in a product needs more space than a letter does.
    return "$" + re.sub(r"\\,(?=\\mathrm)", r"\\;", text) + "$"


def _font(role: str) -> FontProperties:
    return FontProperties(family="STIXGeneral", size=FONT_SIZES[role], math_fontfamily="stix")


@lru_cache(maxsize=1024)
def _measure(text: str, role: str) -> complex:
    """The width and height of a text, in points."""
    if not text:
        return 0
    width, height, _ = text_to_path.get_text_width_height_descent(text, _font(role), "$" in text)
    return complex(width, max(height, FONT_SIZES[role]))


def _text(axes: Axes, centre: complex, text: str, role: str, colour: str) -> None:
    style: dict[str, Any] = {"ha": "center", "va": "center", "usetex": False, "parse_math": True}
    axes.text(centre.real, centre.imag, text, font=_font(role), color=colour, gid=role, **style)
    half = _measure(text, role) / 2
    axes.update_datalim(xy([centre - half, centre + half]))


def _box(axes: Axes, box: Box, style: dict[str, Any], gid: str) -> None:
    [corner] = xy([box.centre - box.size / 2])
    shape = f"round,pad=0,rounding_size={0.15 * box.size.imag}"
    axes.add_patch(FancyBboxPatch(corner, box.size.real, box.size.imag, shape, gid=gid, **style))


def _arrow(axes: Axes, path: Path, kind: Kind, gid: str) -> None:
    tip = path.points[-1]
    direction = unit(tip - path.points[-2])
    base = tip - HEAD_LENGTH * direction
    wing = 1j * direction * (HEAD_FLARE + kind.width / 2)
    shaft = path.points[abs(path.points - tip) > HEAD_LENGTH - SPACING]
    style: dict[str, Any] = {"color": kind.colour, "linestyle": kind.dashes, "gid": gid}
    axes.plot(shaft.real, shaft.imag, lw=kind.width, solid_capstyle="butt", **style)
    head = xy([tip, base + wing, base - wing])
    axes.add_artist(Polygon(head, facecolor=kind.colour, linewidth=0, gid=f"head of {gid}"))


def _key(axes: Axes, kinds: Sequence[Kind], infected: bool) -> None:
    """Explain the kinds of box and arrow, in a row under what is drawn."""
    spot = complex(axes.dataLim.x0, axes.dataLim.y0 - 2 * PADDING)
    to_caption = KEY_SYMBOL.real + PADDING / 2
    if infected:
        _box(axes, Box(spot + KEY_SYMBOL.real / 2, KEY_SYMBOL), INFECTED, "key")
        spot = _write(axes, spot + to_caption, "infected", "key", GREY)
    for kind in TRANSFER, INFECTION, OUTSIDE, DRIVEN:
        if kind in kinds:
            _arrow(axes, Path([spot, spot + KEY_SYMBOL.real], 0), kind, "key")
            spot = _write(axes, spot + to_caption, kind.name, "key", GREY)


def _write(axes: Axes, start: complex, text: str, role: str, colour: str) -> complex:
    """Write a text to the right of `start`, and return where the next thing in its row may go."""
    width = _measure(text, role).real
    _text(axes, start + width / 2, text, role, colour)
    return start + width + 2 * PADDING
