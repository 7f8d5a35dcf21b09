"""The paths that an arrow may take, and the spots for its label. Lengths are in points.

A cost says how much less we like a choice than the plainest one.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise, product

import numpy as np
from numpy.typing import ArrayLike, NDArray

RIGHT, UP, LEFT, DOWN = 1, 1j, -1, -1j
SPACING = 2  # between the points of a path
SMOOTHING = 5  # points either side that are averaged to round a turn
SHORTEST_LEG = 22  # before or after a turn
STUB = 27  # the length of an arrow to or from the outside
CLEARANCES = (24, 40, 62, 84, 112, 146, 180)  # between a box and a path that goes round it
PORT_OFFSET = 0.55  # of the way from the middle of a side to its end
LABEL_GAP = 4
LABEL_POSITIONS = (0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82)  # along the path

# Costs.
COSTS = {"length": 0.08, "turn": 20, "side port": 18, "label off centre": 50, "beside a stub": 30}
ONE_WAY_SHIFTS = {0: 0, 9: 14, -9: 14}  # by the distance to the left of the centre line
TWO_WAY_SHIFTS = {5.5: 0, -5.5: 9, 11: 30}
CORNERS = {DOWN + RIGHT: 20, DOWN + LEFT: 22, UP + LEFT: 25, UP + RIGHT: 26}
ENTRY_SIDES = {LEFT: 0, UP: 6, DOWN: 14, RIGHT: 18} | CORNERS
EXIT_SIDES = {DOWN: 0, UP: 8, RIGHT: 14, LEFT: 18} | CORNERS


def unit(vector: complex) -> complex:
    return vector / abs(vector)


def dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


def xy(points: ArrayLike) -> NDArray[np.float64]:
    """Points as rows of x and y."""
    return np.column_stack([np.real(points), np.imag(points)])


def reach(size: complex, direction: complex) -> float:
    """How far a rectangle extends from its centre in a direction."""
    return (size.real * abs(direction.real) + size.imag * abs(direction.imag)) / 2


def outermost(size: complex, direction: complex) -> complex:
    """From the centre of a rectangle to the corner, or the middle of the side, in a direction."""
    return complex(round(direction.real) * size.real, round(direction.imag) * size.imag) / 2


@dataclass(frozen=True)
class Box:
    centre: complex
    size: complex

    def edge(self, direction: complex, offset: complex = 0) -> complex:
        """The point just outside the box on a ray that starts at `offset` from its centre."""
        distances = []
        for side in RIGHT, UP, LEFT, DOWN:
            if dot(direction, side) > 0:
                room = reach(self.size, side) + 1 - dot(offset, side)
                distances.append(room / dot(direction, side))
        return self.centre + offset + direction * min(distances)

    def ports(self, side: complex) -> dict[complex, float]:
        """Where an arrow may meet one side or corner, and at what cost."""
        if side in CORNERS:
            return {self.centre + outermost(self.size, side) + side / 4: 0}  # just clear of it
        middle = self.edge(side)
        offset = side * 1j * PORT_OFFSET * reach(self.size, side * 1j)
        return {middle: 0, middle + offset: COSTS["side port"], middle - offset: COSTS["side port"]}


@dataclass
class Path:
    corners: list[complex]
    penalty: float
    outward: complex = 0  # the direction away from its box, if it is a stub to or from the outside

    @cached_property
    def cost(self) -> float:
        length = sum(abs(b - a) for a, b in pairwise(self.corners))
        return self.penalty + COSTS["length"] * length + COSTS["turn"] * (len(self.corners) - 2)

    @cached_property
    def points(self) -> NDArray[np.complex128]:
        """Evenly spaced points along the path, with its turns rounded by a moving average."""
        along = np.cumsum([0, *np.abs(np.diff(self.corners))])
        steps = np.linspace(0, along[-1], int(along[-1] / SPACING) + 2)
        points = np.interp(steps, along, self.corners)
        if len(self.corners) > 2:
            window = np.ones(2 * SMOOTHING + 1)
            points[SMOOTHING:-SMOOTHING] = np.convolve(points, window / window.size, "valid")
        return points

    def label_spots(self, size: complex, middle: complex) -> Iterator[tuple[Box, float]]:
        """Boxes for the label, cheapest first. Each pair lies either side of the path.

        The first of a pair is above a horizontal path, and else away from the diagram's `middle`.
        """
        if self.outward:
            end = max(self.corners, key=lambda corner: dot(corner, self.outward))
            yield Box(end + self.outward * LABEL_GAP + outermost(size, self.outward), size), 0
        for position in LABEL_POSITIONS:
            index = int(position * (len(self.points) - 1))
            point = complex(self.points[index])
            normal = 1j * unit(complex(self.points[index + 1]) - point)
            horizontal = round(normal.real, 2) == 0
            if dot(normal, UP if horizontal else point - middle) < 0:
                normal = -normal
            offset = normal * (reach(size, normal) + LABEL_GAP)
            cost = COSTS["label off centre"] * abs(position - 0.5)
            cost += COSTS["beside a stub"] if self.outward else 0
            yield Box(point + offset, size), cost
            yield Box(point - offset, size), cost


@lru_cache(maxsize=64)
def stubs(box: Box, inward: bool, on_top: bool) -> list[Path]:
    """Entries come from the left, and exits go down, or up from a box `on_top` of the others."""
    sides = ENTRY_SIDES if inward else EXIT_SIDES
    if on_top:
        sides = sides | {DOWN: sides[UP] + 1}
    paths = []
    for side, side_cost in sides.items():
        for port, port_cost in box.ports(side).items():
            outer = port + unit(side) * STUB
            corners = [outer, port] if inward else [port, outer]
            paths.append(Path(corners, side_cost + port_cost, unit(side)))
    return sorted(paths, key=lambda path: path.cost)


def straight(source: Box, target: Box, two_way: bool) -> Iterator[Path]:
    """From centre to centre, or a little to one side."""
    direction = unit(target.centre - source.centre)
    shifts = TWO_WAY_SHIFTS if two_way else ONE_WAY_SHIFTS
    for shift, cost in shifts.items():
        offset = shift * direction * 1j
        yield Path([source.edge(direction, offset), target.edge(-direction, offset)], cost)


@lru_cache(maxsize=32)
def bent(source: Box, target: Box) -> list[Path]:
    """Horizontal and vertical paths in the shape of an L or a U, cheapest first."""
    paths = []
    for out, back in product((UP, DOWN, RIGHT, LEFT), repeat=2):
        starts, ends = source.ports(out), target.ports(back)
        for start, end in product(starts, ends):
            cost = starts[start] + ends[end]
            ahead = dot(end - start, out)
            if out == back and abs(dot(end - start, out * 1j)) > SHORTEST_LEG:
                for clearance in CLEARANCES:
                    leg = max(ahead, 0) + clearance
                    turns = start + out * leg, end + out * (leg - ahead)
                    paths.append(Path([start, *turns, end], cost))
            elif dot(out, back) == 0 and min(ahead, dot(start - end, back)) > SHORTEST_LEG:
                paths.append(Path([start, start + out * ahead, end], cost))
    return sorted(paths, key=lambda path: path.cost)
