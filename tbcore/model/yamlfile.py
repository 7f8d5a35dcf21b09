"""Read YAML as plain text, lists and mappings, within limits.

Every scalar stays a string. PyYAML's own typing would make `no` and `on` booleans, `010` eight and
`1e-3` text, and it lets a repeated key overwrite the first in silence.
"""

import re
from collections.abc import Callable, Collection, Iterator
from itertools import takewhile
from typing import Any, TypeVar

import yaml

from tbcore.errors import InputError, at, shorten, unknown

T = TypeVar("T")
MAX_DEPTH = 20
MAX_ITEMS = 200_000  # with every alias counted at its full size

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # the fast one, where it is built
_PLAIN_TAG = re.compile(r"tag:yaml\.org,2002:(str|int|float|bool|null|map|seq)|!")
_NO_COLON = re.compile(r"\s*\w[\w/']*(\s*=|:[^\s:])[^:]*$")  # a = 1, or a:1


def parse_yaml(text: str) -> Any:
    """The one document in `text`, or "" when there is none. An empty value is "" too."""
    # Text pasted from a page has spaces that YAML does not know: wide, unbreakable or invisible.
    text = re.sub("[\u00a0\u2007\u2009\u202f]", " ", text)
    text = re.sub("[\u200b\ufeff]", "", text)
    if "\t" in text:  # YAML refuses a tab even on a line that is otherwise empty
        text = re.sub(r"[ \t]+$", "", text, flags=re.MULTILINE)
    try:
        events = yaml.parse(text, _LOADER)
        starts = (event for event in events if isinstance(event, yaml.DocumentStartEvent))
        # Each builder reads on from the same stream, to the end of its document.
        documents = [_Builder(events).build(next(events), depth=0) for _ in starts]
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        lines = [*text.split("\n"), ""]  # the mark may be past the last line
        index = _faulty_line(lines, mark.line if mark else 0)
        place = f"line {index + 1} ('{shorten(lines[index])}')"
        mend = _mend(lines[index])
        raise InputError(f"{place} is not valid YAML: {error.problem}. {mend}") from None
    except yaml.YAMLError as error:
        raise InputError(f"this is not valid YAML: {shorten(error, 120)}") from None
    documents = [document for document in documents if document != ""]
    if len(documents) > 1:
        raise InputError("there is more than one YAML document. Remove the '---' between them.")
    return documents[0] if documents else ""


def _faulty_line(lines: list[str], noticed: int) -> int:
    """The index of the line to blame. YAML notices a missing colon only on the next line."""
    for index in reversed(range(noticed)):
        if lines[index].split("#")[0].strip():  # neither empty nor a comment
            return index if _NO_COLON.match(lines[index]) else noticed
    return noticed


def _mend(line: str) -> str:
    """The likeliest cure for a line that is not valid YAML."""
    if _NO_COLON.match(line):
        return "Write 'name: value', with a colon and then a space."
    if "\t" in line:
        return "Indent with spaces, not tabs."
    if re.match(r"\s*\w+: +- ", line):  # S: - mu*S
        return "Remove the space after the first minus sign, which YAML reads as a list."
    if re.match(r"\s*\w+: +\[.*\]\s*[-+*/^]", line):  # S: [a + b]*S
        return "Use round brackets in an expression."
    return "Check the indentation and brackets, and put quotes around text that holds ': '."


class _Builder:
    """Builds from parser events, so that a limit stops the reading before the work is done."""

    def __init__(self, events: Iterator[Any]) -> None:
        self.events = events
        self.anchors: dict[str, tuple[Any, int]] = {}  # each one's value and its count of items
        self.items = 0

    def build(self, event: Any, depth: int) -> Any:
        """The text, list or mapping that starts with `event`."""
        line = f"line {event.start_mark.line + 1}"
        items_before = self.items
        if depth > MAX_DEPTH:
            raise InputError(f"{line}: nesting is deeper than the limit of {MAX_DEPTH}.")
        self.items += 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(f"{line}: the alias *{event.anchor} has no anchor before it.")
            value, size = self.anchors[event.anchor]
            self.items = items_before + size
        elif event.tag and not _PLAIN_TAG.fullmatch(event.tag):
            raise InputError(f"{line}: the tag '{shorten(event.tag)}' is not allowed. Remove it.")
        elif isinstance(event, yaml.ScalarEvent):
            empty = not event.style and event.value in ("~", "null")
            value = "" if empty else event.value.strip()
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.build(item, depth + 1) for item in self._until(yaml.SequenceEndEvent)]
        else:
            value = self._mapping(depth + 1, event.flow_style)
        if self.items > MAX_ITEMS:  # a few aliases could expand to a huge file
            limit = f"the limit of {MAX_ITEMS:,} items"
            raise InputError(f"{line}: with aliases written out, the file passes {limit}.")
        if event.anchor:
            self.anchors[event.anchor] = value, self.items - items_before
        return value

    def _until(self, end: type) -> Iterator[Any]:
        """The event that starts each entry of a list or mapping, up to the one of type `end`."""
        return takewhile(lambda event: not isinstance(event, end), self.events)

    def _mapping(self, depth: int, in_braces: bool) -> dict[str, Any]:
        """The entries of the mapping that has just begun. A repeated key is refused."""
        result: dict[str, Any] = {}
        lines: dict[str, int] = {}
        for event in self._until(yaml.MappingEndEvent):
            key = self.build(event, depth)
            line = event.start_mark.line + 1
            if not isinstance(key, str):
                raise InputError(f"line {line}: a key must be a name, not a list or a mapping.")
            if key in lines:
                fault = f"the key '{shorten(key)}' is repeated from line {lines[key]}."
                raise InputError(f"line {line}: {fault} Remove or rename one.")
            lines[key] = line
            value = self.build(next(self.events), depth)
            if in_braces and key.isdigit() and value == "":
                fault = f"inside {{ }} a comma ends the value, so '{shorten(key)}' is left over."
                mend = "Write the number without a comma, or put quotes around the value."
                raise InputError(f"line {line}: {fault} {mend}")
            if key == "<<":  # YAML's merge key: the entries of other mappings, as defaults
                for merged in value if isinstance(value, list) else [value]:
                    result = as_mapping(merged) | result
            else:
                result[key] = value
        return result


def as_mapping(value: Any, keys: Collection[str] | None = None) -> dict[str, Any]:
    """`value` as a mapping, with no key outside `keys` when those are given."""
    if value == "":
        return {}
    if not isinstance(value, dict):
        raise InputError(f"expected entries of the form 'name: value', not '{shorten(value)}'.")
    for key in value:
        if keys is not None and key not in keys:
            mend = "Inside { }, put quotes around a value that holds a comma."
            raise unknown("key", key, keys, mend if value[key] == "" else "")
    return value


def as_text(value: Any) -> str:
    """`value`, which must be a single value and not a list or a mapping."""
    if not isinstance(value, str):
        raise InputError("expected one value, not a list or a mapping. Put quotes around text.")
    return value


def as_choice(value: Any, choices: Collection[str]) -> str:
    """`value` in lower case, which must be one of `choices`."""
    text = as_text(value).lower()
    if text not in choices:
        raise InputError(f"'{shorten(value)}' is not one of {', '.join(choices)}.")
    return text


def read_key(document: dict[str, Any], key: str, read: Callable[[Any], T]) -> T:
    """What `read` makes of the value under `key`, which is "" if left out. Errors name the key."""
    with at(shorten(key)):
        return read(document.get(key, ""))


def read_each(document: dict[str, Any], key: str, read: Callable[[Any], T]) -> dict[str, T]:
    """What `read` makes of each entry of the mapping under `key`. Errors name key and entry."""
    with at(key):
        entries = as_mapping(document.get(key, ""))
        return {name: read_key(entries, name, read) for name in entries}
