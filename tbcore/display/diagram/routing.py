"""Space the boxes of a flow diagram, and find room for its arrows and labels, in points.

In turn each arrow takes the path and label that cost least beside what is already drawn, and
later rounds let it choose again. If some still clash, the boxes move apart and we start over.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from tbcore.display.diagram.paths import RIGHT, UP, Box, Path, bent, dot, straight, stubs, xy
from tbcore.display.diagram.placement import Links, Places

GAP = 72 + 62j  # between neighbouring boxes
WIDEST_GAP = 3  # places on the grid; hints that are farther apart come this close
LABEL_ROOM = 26  # beyond a label that stands between two boxes
STRETCHES = (1, 1.2, 1.45, 1.8)
MAX_MENDED = 10  # clashes; more space does not mend more than these
ROUNDS = 3
EFFORT = 10_000  # paths that may be tried in a round, shared equally among the arrows

# How far everything keeps from a box and from a label, and an arrow from another arrow.
MARGINS = {"box": 5, "label": 2.5, "arrow": 7}
NEARBY = 9  # a label this near another arrow could be taken for that arrow's
END = 5  # points of a path, at either end
LONGEST_CROSSING = 16  # points of a path beside another arrow; more would read as running along it

CLASH = 1000  # the cost of touching a box or a label, or of running along another arrow
COSTS = {"through a box": 5 * CLASH, "crossing": 55, "label near an arrow": 22}


class Arrow(NamedTuple):
    """An arrow to be drawn. An end of None is the outside."""

    source: str | None
    target: str | None
    label_size: complex


class Route(NamedTuple):
    path: Path
    cost: float
    label: Box


Layout = tuple[dict[str, Box], list[Route]]  # each compartment's box, and each arrow's route


def arrange(places: Places, size: complex, arrows: Sequence[Arrow], links: Links) -> Layout:
    """The tightest spacing of boxes of one `size` without a clash, or else that with fewest."""
    xs = _coordinates(places, size, arrows, RIGHT)
    ys = _coordinates(places, size, arrows, UP)
    attempts: dict[int, Layout] = {}
    for stretch in STRETCHES:
        boxes = {name: Box(stretch * (xs[name] + ys[name]), size) for name in places}
        routes = _routes(boxes, arrows, links)
        attempts.setdefault(clashes(routes), (boxes, routes))
        if not 0 < clashes(routes) <= MAX_MENDED:
            break
    return attempts[min(attempts)]


def clashes(routes: Iterable[Route]) -> int:
    return sum(route.cost >= CLASH for route in routes)


def _coordinates(places: Places, size: complex, arrows: Sequence[Arrow], axis: complex) -> Places:
    """Where each box is along one axis, with grid lines moved apart for labels to fit between."""
    lines, indices = np.unique([dot(spot, axis) for spot in places.values()], return_inverse=True)
    line_of = dict(zip(places, indices, strict=True))
    gaps = np.diff(lines).clip(max=WIDEST_GAP) * dot(size + GAP, axis)
    for arrow in arrows:
        if arrow.source and arrow.target:
            first, last = sorted([line_of[arrow.source], line_of[arrow.target]])
            if round(lines[last] - lines[first], 2) >= 1:
                needed = dot(size + arrow.label_size, axis) + LABEL_ROOM
                gaps[first:last] *= max(1, needed / gaps[first:last].sum())
    return {name: axis * float(gaps[:line].sum()) for name, line in line_of.items()}


def _candidates(arrow: Arrow, boxes: dict[str, Box], links: Links) -> Iterator[Path]:
    """The paths that an arrow may take, plainest first."""
    if arrow.source and arrow.target:
        source, target = boxes[arrow.source], boxes[arrow.target]
        yield from straight(source, target, two_way=(arrow.target, arrow.source) in links)
        yield from bent(source, target)
    else:
        name = str(arrow.source or arrow.target)
        heights = {boxes[end].centre.imag for link in links if name in link for end in link}
        on_top = len(heights) > 1 and boxes[name].centre.imag == max(heights)
        yield from stubs(boxes[name], inward=not arrow.source, on_top=on_top)


def _routes(boxes: dict[str, Box], arrows: Sequence[Arrow], links: Links) -> list[Route]:
    """A route for each arrow, in their order."""
    plainest = [next(_candidates(arrow, boxes, links)) for arrow in arrows]
    # Short arrows between boxes choose first, and stubs last.
    order = sorted(range(len(arrows)), key=lambda i: (plainest[i].outward != 0, plainest[i].cost))
    routes: dict[int, Route] = {}
    labelled = any(arrow.label_size for arrow in arrows)
    for revision in range(ROUNDS if labelled else 1):
        for i in order:
            routes.pop(i, None)
            obstacles = _Obstacles(list(boxes.values()), list(routes.values()))
            paths = islice(_candidates(arrows[i], boxes, links), 1 + EFFORT // len(arrows))
            # The first round is without labels, so that none takes the only path of an arrow.
            routes[i] = obstacles.cheapest(paths, arrows[i].label_size if revision else 0)
    return [routes[i] for i in sorted(routes)]


def _gap(offsets: Any, sizes: Any) -> float:
    """The least space between rectangles, from the offsets of centres and the sums of sizes."""
    across = abs(offsets.real) - sizes.real / 2
    up = abs(offsets.imag) - sizes.imag / 2
    return np.maximum(across, up).min(initial=np.inf)


class _Obstacles:
    """The boxes, labels and arrows that one more arrow must keep clear of."""

    def __init__(self, boxes: list[Box], routes: list[Route]) -> None:
        labels = [route.label for route in routes if route.label.size]
        self.boxes = np.array([box.centre for box in boxes])
        self.box_size = boxes[0].size
        self.labels = np.array([label.centre for label in labels])
        self.label_sizes = np.array([label.size for label in labels])
        self.arrows = np.concatenate([[], *(route.path.points for route in routes)])
        self.tree = KDTree(xy(self.arrows), balanced_tree=False, compact_nodes=False)

    def cheapest(self, paths: Iterator[Path], label_size: complex) -> Route:
        """The best route along one of `paths`, which come cheapest first."""
        best = self.route(next(paths), label_size)
        for path in paths:
            if path.cost >= best.cost:  # obstacles only add to a cost
                break
            best = min(best, self.route(path, label_size), key=lambda route: route.cost)
        return best

    def route(self, path: Path, label_size: complex) -> Route:
        """`path` with the best spot for its label."""
        cost = path.cost + self.path_cost(path)
        routes = []
        for label, penalty in path.label_spots(label_size, middle=complex(self.boxes.mean())):
            crowding = self.label_cost(label, path)
            routes.append(Route(path, cost + penalty + crowding, label))
            if not crowding or cost >= CLASH:  # no later spot is cheaper, or none can help
                break
        return min(routes, key=lambda route: route.cost)

    def path_cost(self, path: Path) -> float:
        """What the obstacles add to the cost of a path."""
        points = path.points[:, np.newaxis]
        if _gap(points[END:-END] - self.boxes, self.box_size) < MARGINS["box"]:
            return COSTS["through a box"]
        on_a_label = _gap(points - self.labels, self.label_sizes) < MARGINS["label"]
        distances, _ = self.tree.query(xy(path.points), distance_upper_bound=MARGINS["arrow"])
        close = np.isfinite(distances)
        stretches = [len(list(run)) for is_close, run in groupby(close.tolist()) if is_close]
        alongside = max(stretches, default=0) > (0 if path.outward else LONGEST_CROSSING)
        at_an_end = close[:END].any() or close[-END:].any()
        return CLASH * sum([on_a_label, alongside, at_an_end]) + COSTS["crossing"] * len(stretches)

    def label_cost(self, label: Box, path: Path) -> float:
        """What the obstacles, and its own `path`, add to the cost of a label."""
        if not label.size:
            return 0
        to_box = _gap(self.boxes - label.centre, self.box_size + label.size)
        to_label = _gap(self.labels - label.centre, self.label_sizes + label.size)
        to_arrow = _gap(self.arrows - label.centre, label.size)
        to_own = _gap(path.points - label.centre, label.size)
        touches = to_box < MARGINS["box"] or min(to_label, to_arrow, to_own) < MARGINS["label"]
        return CLASH * touches + COSTS["label near an arrow"] * (to_arrow < NEARBY)
