"""Inside a kernel: give a parameter's value the type of a default that only a run can tell.

Executed notebooks import `cast`, so its name and arguments must stay. Only the standard library is
imported here.
"""

import sys
from pathlib import PurePath
from typing import Any

TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def cast(value: Any, like: Any) -> Any:
    """`value`, a list, a mapping or text, as the array, truth value or the like that `like` is."""
    numpy, pandas, sympy = map(sys.modules.get, ("numpy", "pandas", "sympy"))
    if isinstance(like, bool) or (numpy and isinstance(like, numpy.bool_)):
        if str(value).lower() not in TRUTH:
            raise ValueError(f"{value!r} is neither true nor false.")
        return TRUTH[str(value).lower()]
    if isinstance(like, float) and type(value) is int:
        return float(value)
    if isinstance(like, str) and value is None:
        return "None"
    if isinstance(like, PurePath) and isinstance(value, str):
        return type(like)(value)
    if not isinstance(value, list | dict):
        return value
    if pandas and isinstance(like, pandas.Series | pandas.DataFrame):
        return _labelled_like(value, like)
    if isinstance(value, dict):
        known = like if isinstance(like, dict) else {}
        keys = {str(key): key for key in known}  # a key that was a number comes as text
        entries = {keys.get(key, key): item for key, item in value.items()}
        return {key: cast(item, known.get(key)) for key, item in entries.items()}
    if numpy and isinstance(like, numpy.ndarray):
        return _as_fractional_as(numpy.array(value), like)
    if type(like) in (list, tuple):
        alike = len(set(map(type, like))) == 1
        return type(like)(cast(item, like[0] if alike else None) for item in value)
    if isinstance(like, set | frozenset) or (sympy and isinstance(like, sympy.MatrixBase)):
        return type(like)(value)
    return value


def _labelled_like(value: Any, like: Any) -> Any:
    """A Series or a DataFrame. A list of the default's shape takes its labels."""
    made = type(like)(value)
    if isinstance(value, list) and made.shape == like.shape:
        made = type(like)(value, *like.axes)
    return _as_fractional_as(made, like.to_numpy())


def _as_fractional_as(made: Any, like: Any) -> Any:
    """Whole numbers become floats if `like` holds floats, or sums stored there would be cut."""
    is_whole = sys.modules["numpy"].asarray(made).dtype.kind == "i"
    return made.astype(like.dtype) if is_whole and like.dtype.kind == "f" else made
