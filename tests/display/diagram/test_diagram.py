"""Flow diagrams, checked on the geometry that Matplotlib really draws."""

import io
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest
import textbook
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_hex
from scipy.spatial.distance import cdist
from sketches import SOUND, ages, chain, sketch, tangle

import tbcore
from tbcore.bundle import bundled
from tbcore.model.flows import flows

VERMILION = "#d55e00"


@cache
def renderer_at(dpi):
    """One for all the diagrams, as Matplotlib remembers the sizes of texts by their renderer."""
    return RendererAgg(1, 1, dpi)


class Drawing:
    """A diagram's parts in points: boxes and texts as (left, bottom, right, top)."""

    def __init__(self, model):
        self.figure = tbcore.flow_diagram(model)
        (self.axes,) = self.figure.axes
        renderer = renderer_at(self.figure.dpi)

        def extent(artist):
            return artist.get_window_extent(renderer).extents * 72 / self.figure.dpi

        def points(line):
            return self.axes.transData.transform(line) * 72 / self.figure.dpi

        patches = self.axes.patches
        self.patches = {x.get_gid()[4:]: x for x in patches if x.get_gid().startswith("box ")}
        self.boxes = {name: extent(patch) for name, patch in self.patches.items()}
        self.texts = [(x.get_gid(), x.get_text(), extent(x)) for x in self.axes.texts]
        self.labels = [box for gid, _, box in self.texts if gid == "label"]
        shafts = [x for x in self.axes.lines if x.get_gid() == "arrow"]
        self.colours = [to_hex(shaft.get_color()) for shaft in shafts]
        self.heads = [points(x.get_xy()[:3]) for x in patches if x.get_gid() == "head of arrow"]
        self.arrows = [
            dense(np.vstack([points(shaft.get_xydata()), head[:1]]))
            for shaft, head in zip(shafts, self.heads, strict=True)
        ]

    def centre(self, name):
        return self.boxes[name].reshape(2, 2).mean(axis=0)


def dense(line):
    """Points about 1 apart along a line."""
    along = np.r_[0, np.hypot(*np.diff(line, axis=0).T).cumsum()]
    steps = np.linspace(0, along[-1], int(along[-1]) + 1)
    return np.column_stack([np.interp(steps, along, axis) for axis in line.T])


def gap(points, box):
    """The distance from the nearest of `points` to a box."""
    return np.hypot(*np.maximum(np.maximum(box[:2] - points, points - box[2:]), 0).T).min()


def faults(drawing):
    found = []
    solid = [*drawing.boxes.items(), *((x[1], x[2]) for x in drawing.texts if x[0] != "name")]
    size = drawing.figure.get_size_inches() * 72
    for (first, a), (second, b) in combinations(solid, 2):
        if (a[:2] < b[2:]).all() and (b[:2] < a[2:]).all():
            found.append(f"{first} overlaps {second}")
    for name, box in solid:
        if (box[:2] < 0).any() or (box[2:] > size).any():
            found.append(f"{name} is cut off")
        for i, (arrow, head) in enumerate(zip(drawing.arrows, drawing.heads, strict=True)):
            if gap(arrow, box) == 0 or (name not in drawing.boxes and gap(head, box) == 0):
                found.append(f"arrow {i} touches {name}")
    for (i, a), (j, b) in combinations(enumerate(drawing.arrows), 2):
        near = cdist(a, b) < 3
        if near.any(axis=1).sum() > 24 or near[-8:].any() or near[:, -8:].any():
            found.append(f"arrows {i} and {j} overlap")
    return found


def crossings(drawing):
    return sum(cdist(a, b).min() < 1 for a, b in combinations(drawing.arrows, 2))


def assert_tidy(model):
    drawing = Drawing(model)
    assert faults(drawing) == []
    assert not any("no room" in text for _, text, _ in drawing.texts)
    for flow, arrow, label in zip(flows(model), drawing.arrows, drawing.labels, strict=True):
        assert gap(arrow, label) < 10
        for name, end in (flow.source, arrow[:1]), (flow.target, arrow[-1:]):
            assert name is None or gap(end, drawing.boxes[name]) < 3
    return drawing


@pytest.mark.parametrize("name", bundled("model"))
def test_each_papers_diagram_is_tidy_and_no_arrows_cross(name):
    assert crossings(assert_tidy(tbcore.load(name))) == 0


@pytest.mark.parametrize("name", bundled("model"))
def test_each_papers_diagram_is_tidy_without_its_hints(name):
    assert_tidy(replace(tbcore.load(name), diagram={}))


@pytest.mark.parametrize("name", ["SEIR", "CLOSED_SIRS", "ROSS_MACDONALD", "TWO_STRAINS"])
def test_textbook_models_are_tidy_without_hints(name):
    assert crossings(assert_tidy(tbcore.loads(getattr(textbook, name)))) == 0


@pytest.mark.parametrize(
    "name", ["fast and slow", "leaky vaccine", "fixed latency", "reservoir", "tallies"]
)
def test_other_kinds_of_model_are_tidy(name):
    assert_tidy(sketch(*SOUND[name]))


@pytest.mark.parametrize("model", [textbook.groups(5), chain(19)], ids=["groups", "chain"])
def test_twenty_compartments_are_tidy(model):
    assert crossings(assert_tidy(model)) == 0


def test_age_groups_stand_in_a_table():
    drawing = assert_tidy(ages(5))
    assert len({round(drawing.centre(f"I{i}")[0]) for i in range(5)}) == 1
    assert len({round(drawing.centre(f"{name}2")[1]) for name in "SEIR"}) == 1


@pytest.mark.parametrize("seed", range(3))
def test_a_tangle_of_random_flows_is_tidy(seed):
    assert_tidy(tangle(seed, 10, 19))


def test_two_hundred_compartments_are_drawn_without_rates():
    (axes,) = tbcore.flow_diagram(chain(199)).axes  # the parts are only counted, not measured
    parts = Counter(part.get_gid() for part in [*axes.patches, *axes.lines, *axes.texts])
    assert sum(str(gid).startswith("box ") for gid in parts) == 200
    assert (parts["arrow"], parts["head of arrow"], parts["label"]) == (400, 400, 0)
    assert any("Rates are left out" in text.get_text() for text in axes.texts)


def test_a_diagram_too_crowded_to_tidy_says_so(monkeypatch):
    monkeypatch.setattr("tbcore.display.diagram.routing.EFFORT", 0)
    drawing = Drawing(tangle(0, 6, 20))
    assert faults(drawing)
    assert any("no room" in text for _, text, _ in drawing.texts)


def test_the_overlap_check_can_fail():
    drawing = Drawing(tbcore.loads(textbook.SEIR))
    drawing.boxes["S"] = drawing.boxes["S"] + [0, 0, 60, 0]
    drawing.arrows[0] = drawing.arrows[1]
    found = " ".join(faults(drawing))
    assert all(x in found for x in ("S overlaps", "touches S", "arrows 0 and 1 overlap"))


@pytest.mark.parametrize("scale", [1, 0.01, 250])
def test_hints_in_any_unit_are_followed_and_the_rest_placed(scale):
    hints = {"S": (0, scale), "E": (0, 0), "R": (-scale, 0)}
    drawing = assert_tidy(replace(tbcore.loads(textbook.SEIR), diagram=hints))
    s, e, r = map(drawing.centre, hints)
    assert np.sign(np.round([s - e, r - e], 3)).tolist() == [[0, 1], [-1, 0]]


def test_two_boxes_in_one_place_are_refused():
    with pytest.raises(tbcore.InputError, match="S and I have the same place"):
        tbcore.flow_diagram(tbcore.loads(textbook.SEIR + "diagram: {S: [0, 0], I: [0, 0]}"))


def test_infection_and_the_infected_are_marked():
    model = tbcore.loads(textbook.SEIR)
    drawing = Drawing(model)
    marked = [x for x, box in drawing.patches.items() if to_hex(box.get_edgecolor()) == VERMILION]
    assert marked == ["E", "I"]
    arrows = zip(flows(model), drawing.colours, strict=True)
    assert [(x.source, x.target) for x, colour in arrows if colour == VERMILION] == [("S", "E")]


def test_a_long_rate_goes_under_the_diagram():
    rate = "x*(" + " + ".join(f"a{i}" for i in range(9)) + ")"
    texts = Drawing(sketch(f"x: -{rate}; y: {rate}")).texts
    assert [text for gid, text, _ in texts if gid == "label"] == ["[1]"]
    assert [text[:3] for gid, text, _ in texts if gid == "note"] == ["[1]"]


@pytest.mark.parametrize(
    "text",
    [
        "equations: {x: 0}",
        "equations: {_a__b: '1e-3 - min(t, sqrt(_a__b))^2', S_star: -S_star(t - 1)/2/3}",
        "equations: {Σ: Λ - μ_T*Σ, a_very_long_name: μ_T*Σ}\nparameters: {Λ: 1, μ_T: 1}",
    ],
)
def test_unusual_models_render(text):
    file = io.BytesIO()
    tbcore.flow_diagram(tbcore.loads(text)).savefig(file, format="png")
    assert file.getvalue().startswith(b"\x89PNG")


def test_the_picture_is_the_same_in_every_process_and_needs_no_pyplot():
    script = (
        "import sys, dataclasses, tbcore\n"
        "model = dataclasses.replace(tbcore.load('abebaw'), diagram={})\n"
        "tbcore.flow_diagram(model).savefig(sys.stdout.buffer, format='png')\n"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    file = io.BytesIO()
    tbcore.flow_diagram(replace(tbcore.load("abebaw"), diagram={})).savefig(file, format="png")
    other = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert other.stdout == file.getvalue()


def test_relapse_is_no_infection_though_deaths_raise_the_share_of_the_recovered():
    model = sketch("s: b - b*s - a*s*i; i: a*s*i + w*r - g*i; r: g*i - w*r + d*r*i", "i")
    arrows = zip(flows(model), Drawing(model).colours, strict=True)
    assert [(x.source, x.target) for x, colour in arrows if colour == VERMILION] == [("s", "i")]
