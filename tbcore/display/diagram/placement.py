"""Choose a place on a grid for each box of a flow diagram.

Hinted boxes stay where they are. In turn each of the others takes the cheapest place beside a box
that it is linked with, and later rounds let it choose again.
"""

import re
from collections.abc import Mapping, Sequence
from itertools import combinations, product

from tbcore.errors import InputError

Places = dict[str, complex]
Links = Sequence[tuple[str, str]]  # the source and the target of each arrow between two boxes
Hints = Mapping[str, tuple[float, float]]

COLUMNS = 6  # a longer chain turns back on a new row
ROW_GAP = 1.25  # between strata, and between parts that no arrow joins
MIN_TABLE = 8  # boxes
MAX_REVISED = 60  # links; a larger model keeps its first layout
ROUNDS = 4
STEPS = (1, 1 - 1j, 1 + 1j, -1j, 1j, -1, -1 - 1j, -1 + 1j)
BOX_RADIUS = 0.35
ROUNDING = 1e-5
# What a link costs beyond its length.
COSTS = {"slanted": 0.2, "vertical": 0.5, "backward": 1, "crossing": 3, "through a box": 8}


def place(names: Sequence[str], links: Links, hints: Hints) -> Places:
    """Places at least 1 apart. Hinted boxes keep their arrangement, and the rest join them."""
    places = _rescaled(hints) or _table(names)
    linked = set(links) | {(b, a) for a, b in links}
    # A link runs from the box that the file lists first, since files follow the course of disease.
    pairs = [pair for pair in combinations(names, 2) if pair in linked]
    depth = dict.fromkeys(names, 0)  # how far along its chain each box is
    for a, b in pairs:
        depth[b] = depth[b] or depth[a] + 1
    free = [name for name in names if name not in places]
    # Step by step along the chains, with the most linked box of each step first.
    free.sort(key=lambda name: (depth[name], -sum(name in pair for pair in pairs)))
    for name in free * (ROUNDS if len(pairs) <= MAX_REVISED else 1):
        layouts = [places | {name: spot} for spot in _vacancies(name, places, pairs)]
        places = min(layouts, key=lambda layout: _cost(name, layout, pairs, depth))
    return places


def _distance(a: complex, b: complex) -> float:
    """In steps on the grid, where a diagonal one counts as 1."""
    return max(abs(a.real - b.real), abs(a.imag - b.imag))


def _rescaled(hints: Hints) -> Places:
    """Hints in any unit, scaled so that the nearest two are 1 apart."""
    distances = []
    for a, b in combinations(hints, 2):
        if hints[a] == hints[b]:
            raise InputError(f"diagram: {a} and {b} have the same place. Move one.")
        distances.append(_distance(complex(*hints[a]), complex(*hints[b])))
    unit = min(distances, default=1)
    return {name: complex(round(x / unit, 6), round(y / unit, 6)) for name, (x, y) in hints.items()}


def _table(names: Sequence[str]) -> Places:
    """A row for each age or patch, if the names form a table: S1, I1, S2, I2 and so on."""
    cells = {}
    for name in names:
        match = re.fullmatch(r"(.+)_(.+)", name) or re.fullmatch(r"(.*\D)(\d+)", name)
        if match:
            cells[match.groups()] = name
    stages = list(dict.fromkeys(stage for stage, _ in cells))
    strata = list(dict.fromkeys(stratum for _, stratum in cells))
    complete = len(cells) == len(stages) * len(strata)
    if not complete or len(cells) < MIN_TABLE or min(len(stages), len(strata)) < 2:
        return {}
    return {
        name: complex(stages.index(stage), -ROW_GAP * strata.index(stratum))
        for (stage, stratum), name in cells.items()
    }


def _vacancies(name: str, places: Places, links: Links) -> list[complex]:
    """A box's own place and the empty ones beside its neighbours, or else a new row."""
    spots = [places[name]] if name in places else []
    neighbours = {b if a == name else a for a, b in links if name in (a, b)}
    for neighbour, step in product([x for x in places if x in neighbours], STEPS):
        spot = places[neighbour] + step
        if all(_distance(spot, other) > 1 - ROUNDING for other in places.values()):
            spots.append(spot)
    bottom = min((spot.imag for spot in places.values()), default=0)
    return spots or [complex(0, bottom - ROW_GAP)]


def _cost(name: str, places: Places, links: Links, depth: dict[str, int]) -> float:
    """The cost of one box's links, and of the links that pass through it."""
    lines = {(a, b): (places[a], places[b]) for a, b in links if a in places and b in places}
    total = 0.0
    for (a, b), (start, end) in lines.items():
        if name not in (a, b):
            total += COSTS["through a box"] * _blocks(places[name], start, end)
            continue
        step = end - start
        forward = (-1) ** (depth[b] // COLUMNS)  # to the right, then to the left, and so on
        total += abs(step)
        total += COSTS["slanted"] * (step.real * step.imag != 0)
        total += COSTS["vertical"] * (step.real == 0)
        total += COSTS["backward"] * (step.real * forward < 0)
        total += COSTS["through a box"] * sum(_blocks(spot, start, end) for spot in places.values())
        total += COSTS["crossing"] * sum(_crosses(start, end, *line) for line in lines.values())
    return round(total, 3)  # so that rounding breaks no tie


def _blocks(box: complex, start: complex, end: complex) -> bool:
    """Whether a box stands on the line between two others."""
    relative = (box - start) / (end - start)  # the line then runs from 0 to 1
    between = ROUNDING < relative.real < 1 - ROUNDING
    return between and abs(relative.imag * (end - start)) < BOX_RADIUS


def _crosses(a: complex, b: complex, c: complex, d: complex) -> bool:
    """Whether the line from a to b crosses that from c to d: each has an end on either side."""
    sides_of_first = ((c - a) / (b - a)).imag * ((d - a) / (b - a)).imag
    sides_of_second = ((a - c) / (d - c)).imag * ((b - c) / (d - c)).imag
    return max(sides_of_first, sides_of_second) < -ROUNDING
