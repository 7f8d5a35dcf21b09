"""Events that change parameters at fixed times, as definitions that step from value to value."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from tbcore.errors import InputError, at
from tbcore.tools.formats.sbml_import.draft import Draft
from tbcore.tools.formats.sbml_import.formula import (
    ONE,
    TIME,
    ZERO,
    Formula,
    above,
    add,
    at_least,
    divide,
    multiply,
    name,
    negative,
    opposite,
    substitute,
    subtract,
)
from tbcore.tools.formats.sbml_import.mathml import as_condition
from tbcore.tools.formats.sbml_import.network import Network, event_label

_NOT_FIXED = (
    "its trigger is not one fixed time. Only triggers such as time >= 20, or "
    "time > 20 and time < 30, can be imported."
)
_HELD = "Values that change this are refused, because the events were imported on this basis."


@dataclass
class Bound:
    """A time before or after which a condition holds. If `strict`, it fails at that very time."""

    moment: Formula
    strict: bool


@dataclass
class Firing:
    """An event that happens. `key` names the definition that is 0 before it and 1 after."""

    key: str
    label: str
    start: Bound
    assignments: dict[str, Formula]


def read_events(network: Network) -> None:
    """Add a definition for each event, and for each parameter that events set."""
    draft = network.draft
    firings = []
    for position, event in enumerate(network.body.getListOfEvents(), 1):
        label = event_label(event)
        key = draft.fresh(event.getId() or f"event_{position}")
        with at(label):
            if event.isSetDelay() and network.read(event.getDelay()) != ZERO:
                raise InputError("a delayed event cannot be imported. Add the delay to its time.")
            start = _start(network, event.getTrigger(), key)
            if start:
                firings.append(Firing(key, label, start, _assignments(network, event)))
            else:
                draft.remarks.append(f"Left out: {label}, whose trigger never turns true.")
    firings.sort(key=lambda firing: draft.evaluate(firing.start.moment))
    _keep_order(draft, firings)

    # For each parameter, its values in turn, each after the condition that it has been set.
    history = {key: [(ONE, first)] for key, first in draft.stepped.items()}
    current = dict(draft.stepped)
    for firing in firings:
        with at(firing.label):
            values = {
                key: _value_when(draft, formula, firing.start.moment, current)
                for key, formula in firing.assignments.items()
            }
        for key, value in values.items():
            meaning = f"{key} as set by {firing.key}"
            current[key] = draft.parameter(f"{key}_{len(history[key])}", value, meaning)
            history[key].append((name(firing.key), current[key]))
    for firing in firings:
        compare = above if firing.start.strict else at_least
        draft.definitions[firing.key] = compare(TIME, firing.start.moment)
        draft.facts[firing.key]["meaning"] = "an event: 0 before it, and 1 after"
    for key, changes in history.items():
        terms = []
        for (begun, value), (ended, _) in pairwise([*changes, (ZERO, ZERO)]):
            terms.append(multiply(value, subtract(begun, ended)))
        draft.definitions[key] = add(*terms)


def _assignments(network: Network, event: Any) -> dict[str, Formula]:
    """What an event assigns, in terms of parameters and the time."""
    draft = network.draft
    assignments = {}
    for assignment in event.getListOfEventAssignments():
        key = assignment.getVariable()
        if key in assignments:
            raise InputError(f"it sets '{key}' twice.")
        assignments[key] = draft.written_out(network.read(assignment), {})
        for used in draft.varying(assignments[key]):
            if used in draft.equations:
                raise InputError(
                    f"it sets '{key}' from '{used}', which changes continuously. "
                    "A model file cannot remember the state at an event."
                )
    return assignments


def _start(network: Network, trigger: Any, key: str) -> Bound | None:
    """When the trigger turns from false to true, or None if it never does."""
    draft = network.draft
    condition = as_condition(draft.written_out(network.read(trigger), {}))
    for used in draft.varying(condition):
        if used != TIME.text:
            raise InputError(
                f"its trigger depends on '{used}', which changes. A state-triggered event cannot "
                "be imported, only one at a fixed time."
            )
    starts = list[Bound]()
    ends = list[Bound]()
    needs = list[Formula]()
    for factor in condition.factors:
        if TIME.text not in factor.names:
            needs.append(factor)
            continue
        rises, bound = _bound(draft, factor, key)
        (starts if rises else ends).append(bound)
    if len(starts) > 1:
        raise InputError(_NOT_FIXED)

    # A trigger that is true from the outset fires only if SBML takes it as false before.
    start = starts[0] if starts else Bound(negative(ONE), strict=False)
    if trigger.getLevel() < 3 or trigger.getInitialValue():
        needs.append((at_least if start.strict else above)(start.moment, ZERO))
    elif not draft.hold(f"{key}_not_before_0", at_least(start.moment, ZERO), _HELD):
        start = Bound(ZERO, strict=False)
    for end in ends:
        needs.append((above if start.strict or end.strict else at_least)(end.moment, start.moment))
    return start if draft.hold(f"{key}_happens", multiply(*needs), _HELD) else None


def _bound(draft: Draft, condition: Formula, key: str) -> tuple[bool, Bound]:
    """Whether a comparison with the time turns true or turns false, and when."""
    strict = condition.kind == "not"
    step = opposite(condition) if strict else condition
    if step.kind != "call":
        raise InputError(_NOT_FIXED)
    slope = _slope(step.parts[0])
    offset = substitute(step.parts[0], {TIME.text: ZERO})
    if draft.evaluate(slope) == 0:
        raise InputError(_NOT_FIXED)
    if draft.hold(f"{key}_direction", above(slope, ZERO), _HELD):
        return not strict, Bound(divide(negative(offset), slope), strict)
    return strict, Bound(divide(offset, negative(slope)), strict)


def _slope(formula: Formula) -> Formula:
    """The derivative with respect to the time, of a formula that is linear in it."""
    if TIME.text not in formula.names:
        return ZERO
    if formula == TIME:
        return ONE
    if formula.kind in ("sum", "negative"):
        return formula.with_parts(map(_slope, formula.parts))
    if formula.kind == "product" and sum(TIME.text in x.names for x in formula.parts) == 1:
        return multiply(*(_slope(x) if TIME.text in x.names else x for x in formula.parts))
    raise InputError(_NOT_FIXED)


def _keep_order(draft: Draft, firings: list[Firing]) -> None:
    """Events that set or read the same parameter must have an order, and must keep it."""
    touching = defaultdict(list)
    for firing in firings:
        read = [key for formula in firing.assignments.values() for key in draft.varying(formula)]
        for key in dict.fromkeys([*firing.assignments, *read]):
            if key in draft.stepped:
                touching[key].append(firing)
    held = set()
    for key, events in touching.items():
        for first, second in pairwise(events):
            earlier, later = first.start.moment, second.start.moment
            together = draft.evaluate(earlier) == draft.evaluate(later)
            if together and (key in first.assignments or key in second.assignments):
                raise InputError(
                    f"{first.label} and {second.label} are simultaneous, and both use '{key}'. "
                    "An order or priority among such events cannot be imported. Merge them."
                )
            if (first.key, second.key) not in held and earlier != later:
                held.add((first.key, second.key))
                draft.hold(f"{second.key}_after_{first.key}", above(later, earlier), _HELD)


def _value_when(
    draft: Draft, formula: Formula, moment: Formula, current: dict[str, Formula]
) -> Formula:
    """An assigned value, from the time of its event and the parameters as they then stand."""

    def check(part: Formula) -> None:
        if TIME.text not in part.names:
            return
        if part.kind == "call" and part.text == "step":
            distance = substitute(part.parts[0], meanings)
            if draft.evaluate(distance) == 0:
                raise InputError("it assigns a value that itself switches at the event's time.")
        for inner in part.parts:
            check(inner)

    meanings = {key: current.get(key, moment) for key in draft.varying(formula)}
    check(formula)
    value = substitute(formula, meanings)
    draft.spend(value.size)
    return value
