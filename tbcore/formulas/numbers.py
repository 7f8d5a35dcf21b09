"""Read one number as people type it: `1e-3`, `1/70`, `45%`, `0,5`, `2.5×10⁻³`."""

import math
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from typing import Any

from tbcore.errors import InputError, at, shorten
from tbcore.formulas.expression import FUNCTIONS, Scope
from tbcore.formulas.syntax import names, parse, plain

EITHER_MARK = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # thousands to some, decimals to others
DATE_MEND = "A spreadsheet turns 1/70 into one: type =1/70 there, or give the decimal."
_DIGIT_RUN = re.compile(r"[.,]?\d+(?:[ _'’.,]\d+)*[eE]?")
_SPACERS = " _'’"  # these can only separate thousands
# A template for digits in groups of three, as in 1,234,567.8.
_GROUPED = r"[1-9]\d{{0,2}}(?:[{thousands}]\d{{3}})+(?:[{decimal}]\d*)?"
_SIMPLE_DECIMAL = re.compile(r"-?[0-9]{1,20}(\.[0-9]{1,20})?")
_DAY = r"(?:[0-2]?\d|3[01])"  # or the number of a month
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_DATE = re.compile(
    rf"{_DAY}([-/.]){_DAY}\1(?:19|20)?\d\d"  # 1/2/24
    rf"|(?:19|20)\d\d([-/.]){_DAY}\2{_DAY}(?:[ T][\d:]+)?"  # 2024-01-02 12:00
    rf"|{_MONTH}[-. ]+\d+|\d+[-. ]+{_MONTH}",  # Jan-70, 1-Feb
    re.IGNORECASE,
)


def _refuse_comma(digits: str) -> str:
    """Take 1.234 as it stands, and refuse 1,234."""
    if "," in digits:
        mend = f"Write {digits.replace(',', '')} or {digits.replace(',', '.')}."
        fault = "the comma could mark thousands or decimals"
        raise InputError(f"'{digits}' is ambiguous: {fault}. {mend}")
    return digits


def number(value: Any, read_ambiguous: Callable[[str], str] = _refuse_comma) -> float:
    """`value` as a finite float.

    The mark in 1,234 or 1.234 could stand for thousands or for decimals. `read_ambiguous` rewrites
    such digits with a decimal point, or refuses them. A caller that knows the file's convention
    gives its own.
    """
    result = _from_text(value, read_ambiguous) if isinstance(value, str) else _from_object(value)
    if not math.isfinite(result):
        raise InputError(f"'{shorten(value)}' is not finite. Give an ordinary number.")
    return result


def _from_object(value: Any) -> float:
    """`float(value)`, but not of a boolean or of NumPy's complex numbers, which it would accept."""
    dtype = getattr(value, "dtype", None)
    if not isinstance(value, bool) and getattr(dtype, "kind", "") not in ("b", "c"):
        with suppress(TypeError, ValueError, OverflowError):
            return float(value)
    raise InputError(f"'{shorten(value)}' is not a number.")


def _from_text(value: str, read_ambiguous: Callable[[str], str]) -> float:
    """Refuse the forms that could be misread, and evaluate the rest as a formula with no names."""
    quoted = f"'{shorten(value)}'"
    if re.search(r"\d\s*[¼-¾⅐-⅞]", value):  # normalising would turn 1½ into 11/2
        raise InputError(f"{quoted} is a mixed fraction. Write it as a decimal.")
    text = unicodedata.normalize("NFKC", plain(value)).replace("⁄", "/")
    text = " ".join(text.split())
    if re.fullmatch(r"[-+]?\.?(inf|infinity|nan|∞)", text, re.IGNORECASE):
        return math.nan
    if re.fullmatch(r"\([\d.,% ]+\)", text):
        fault = f"{quoted} is ambiguous: in accounts, brackets mean a negative number."
        raise InputError(f"{fault} Remove them, or write a minus sign.")
    if _DATE.fullmatch(text):
        raise InputError(f"{quoted} looks like a date. {DATE_MEND}")
    divisor = 100 if text.endswith("%") else 1
    text = text.removesuffix("%").strip()
    text = _DIGIT_RUN.sub(lambda run: _with_point(run.group(), read_ambiguous), text)
    if divisor == 1 and _SIMPLE_DECIMAL.fullmatch(text):
        return float(text) + 0.0  # the usual case, without SymPy; adding 0 turns -0 into 0
    tree = None
    with suppress(InputError):
        tree = parse(text)
    # A sum is refused: in a table, 0.2-0.4 is a range.
    if tree is None or tree.kind == "sum" or set(names(tree)) - set(FUNCTIONS):
        raise InputError(f"{quoted} is not a number. Write it like 0.25, 1e-3, 1/70 or 45%.")
    with at(quoted):
        return float(Scope([]).build(tree) / divisor)


def _with_point(digits: str, read_ambiguous: Callable[[str], str]) -> str:
    """One run of digits with no thousands separators, and a point for its decimal mark."""
    if EITHER_MARK.fullmatch(digits):
        return read_ambiguous(digits)
    for thousands, decimal in (_SPACERS, ".,"), (",", "."), (".", ","):
        if re.fullmatch(_GROUPED.format(thousands=thousands, decimal=decimal), digits):
            return re.sub(f"[{thousands}]", "", digits).replace(",", ".")
    return digits.replace(",", ".")


def half_unit(printed: str) -> float:
    """Half a unit in the last printed digit: how far `printed` can be from what was rounded."""
    with suppress(InvalidOperation, OverflowError):
        exponent = Decimal(plain(printed)).as_tuple().exponent
        if isinstance(exponent, int):  # infinity and NaN have a letter here
            return 0.5 * 10.0**exponent
    raise InputError(f"'{shorten(printed)}' is not a plain decimal, such as 0.2527 or 4.8e-4.")
