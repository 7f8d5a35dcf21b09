"""Guess which compartments are infected. The guess is only ever written as a comment."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from tbcore.formulas.syntax import in_order
from tbcore.tools.formats.sbml_import.draft import Draft
from tbcore.tools.formats.sbml_import.formula import Formula, add

Drivers = tuple[int, frozenset[str]]  # how many compartments a flow multiplies together, and which
_NONE: Drivers = 0, frozenset()


def suggest(draft: Draft) -> tuple[list[str], dict[str, Formula]] | None:
    """Likely values for `infected` and `new_infections`, or None if there is no guess.

    Infection is taken to be a flow from one compartment to another that multiplies two of them. The
    infected are those on a path from where it arrives to the compartments that drive it.
    """
    known: dict[str, Drivers] = {key: (1, frozenset([key])) for key in draft.equations}
    for key in in_order({key: sorted(x.names) for key, x in draft.definitions.items()}):
        known[key] = _drivers(draft.definitions[key], known)
    gains = []
    losers = defaultdict(set)  # by the drivers of a product, those of them that it depletes
    for key, equation in draft.equations.items():
        for term in equation.terms:
            degree, drivers = _drivers(term, known)
            if term.kind != "negative":
                gains.append((key, term, degree, drivers))
            elif degree > 1 and key in drivers:
                losers[drivers].add(key)

    # A gain is by contact if another compartment loses that product. Any other gain is a link.
    contacts = []
    infectious = set[str]()
    after = defaultdict[str, set[str]](set)
    before = defaultdict[str, set[str]](set)
    for key, term, degree, drivers in gains:
        sources = losers[drivers] - {key}
        if degree > 1 and sources:
            contacts.append((key, term, sources))
            infectious |= drivers - sources
        else:
            before[key] |= drivers
            for driver in drivers:
                after[driver].add(key)

    # The carriers lie between the arrival and the infectious, with no susceptible on the way.
    targets = {key for key, _, _ in contacts}
    susceptible = set().union(*(sources for _, _, sources in contacts)) - targets
    carriers = _reached(targets, after, susceptible) & _reached(infectious, before, susceptible)

    arrivals = defaultdict(list)
    for key, term, sources in contacts:
        if key in carriers and not sources <= carriers:
            arrivals[key].append(term)
    if not arrivals:
        return None
    infected = [key for key in draft.equations if key in carriers]
    return infected, {key: add(*terms) for key, terms in arrivals.items()}


def _drivers(formula: Formula, known: Mapping[str, Drivers]) -> Drivers:
    """What a flow grows with. Denominators, switches and exponentials only temper it."""
    if formula.kind == "name":
        return known.get(formula.text, _NONE)
    if not formula.parts or formula.kind == "reciprocal" or formula.text in ("step", "exp"):
        return _NONE
    degrees, groups = zip(*(_drivers(part, known) for part in formula.parts), strict=True)
    return sum(degrees) if formula.kind == "product" else max(degrees), frozenset().union(*groups)


def _reached(first: Iterable[str], links: Mapping[str, set[str]], barred: set[str]) -> set[str]:
    """All that `links` lead to from `first`, without passing through any of `barred`."""
    found = set()
    waiting = set(first) - barred
    while waiting:
        key = waiting.pop()
        found.add(key)
        waiting |= links[key] - found - barred
    return found
