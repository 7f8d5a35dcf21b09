"""Convert a parameter's value, often given as text, to the type of its default."""

from contextlib import suppress
from typing import Any

from tbcore.errors import InputError, shorten
from tbcore.formulas.numbers import number
from tbcore.model.yamlfile import as_mapping, as_text, parse_yaml
from tbcore.tools.running.cast import TRUTH

_LARGEST_EXACT_INTEGER = 2**53  # in a float


def converted(value: Any, like: Any) -> Any:
    """`value` in the type of `like`. With no type to go by, a number if it reads as one."""
    if isinstance(like, dict):
        entries = as_mapping(_parsed(value))
        return {key: converted(item, like.get(key)) for key, item in entries.items()}
    if isinstance(like, list | tuple):
        return _as_list(value, like)
    if isinstance(like, bool):
        return _as_bool(value)
    if isinstance(like, int):
        return _int_if_whole(number(value))
    if isinstance(like, float):
        return number(value)
    if isinstance(like, str):
        return as_text(value)
    return _guessed(value)


def _parsed(value: Any) -> Any:
    """A list or mapping comes as YAML text from the command line and from a table."""
    return parse_yaml(value) if isinstance(value, str) else value


def _as_list(value: Any, like: list[Any] | tuple[Any, ...]) -> list[Any]:
    """The items take the type of those in `like`, if these all have one type."""
    if isinstance(value, str) and value.startswith("(") and value.endswith(")"):
        value = f"[{value[1:-1]}]"
    items = _parsed(value)
    if not isinstance(items, list | tuple):
        raise InputError(f"'{shorten(value)}' is not a list. Write it like [1, 2].")
    types = {type(item) for item in like}
    example = like[0] if len(types) == 1 else None
    return [converted(item, example) for item in items]


def _as_bool(value: Any) -> bool:
    word = str(value).lower()
    if word not in TRUTH:
        raise InputError(f"'{shorten(value)}' is neither true nor false.")
    return TRUTH[word]


def _int_if_whole(value: float) -> int | float:
    """A fraction is not refused: a default written as 10 is often a rate, not a count."""
    if value.is_integer() and abs(value) <= _LARGEST_EXACT_INTEGER:
        return int(value)
    return value


def _guessed(value: Any) -> Any:
    """`value`, with text that reads as a number, list, mapping, truth or None turned into it."""
    if isinstance(value, list):
        return converted(value, like=[])
    if isinstance(value, dict):
        return converted(value, like={})
    if not isinstance(value, str):
        return value
    if value.lower() in ("true", "false"):
        return _as_bool(value)
    if value in ("", "None"):  # the first is YAML's null, inside a list or a mapping
        return None
    try:
        return _int_if_whole(number(value))
    except InputError:
        with suppress(InputError):
            if value.startswith("[") or (value.startswith("(") and "," in value):
                return _as_list(value, like=[])
            if value.startswith("{") and ":" in value:
                return converted(value, like={})
        return value
