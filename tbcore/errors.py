"""The two errors that tbcore raises on purpose, and the wording they share."""

import unicodedata
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from difflib import SequenceMatcher


class InputError(ValueError):
    """A file, name or value cannot be used. The message names the cause.

    Examples
    --------
    >>> tbcore.loads("equations: {X: -k*X}")
    Traceback (most recent call last):
    tbcore.errors.InputError: equations: X: unknown name 'k'. ...
    """


class AnalysisError(RuntimeError):
    """The model is well formed, but the result asked for does not exist or was not reached.

    Examples
    --------
    >>> tbcore.r0(tbcore.loads("equations: {X: -X}"))
    Traceback (most recent call last):
    tbcore.errors.AnalysisError: the model file does not list its 'infected' compartments.
    """


def shorten(text: object, width: int = 60) -> str:
    """A user's text on one line, short enough to quote in a message."""
    line = " ".join(str(text).split())
    return line if len(line) <= width else line[: width - 1] + "…"


def spelled_out(name: str) -> str:
    """A name with its Greek letters as words: `β₁` as `beta1`, `Λ` as `Lambda`."""
    return "".join(map(_as_word, unicodedata.normalize("NFKD", name)))


def _as_word(letter: str) -> str:
    words = unicodedata.name(letter, "").replace("LAMDA", "LAMBDA").split()
    if words[:1] != ["GREEK"]:
        return letter
    return words[-1].capitalize() if "CAPITAL" in words else words[-1].lower()


def unknown(kind: str, name: str, known: Iterable[str], mend: str = "") -> InputError:
    """The error for a name that is not among `known`, with the nearest one that is."""
    typed = shorten(name)  # comparing takes quadratic time

    def likeness(other: str) -> tuple[float, float]:
        """First with case and Greek letters set aside; the exact letters break a tie."""
        loose = SequenceMatcher(None, spelled_out(typed).lower(), spelled_out(other).lower())
        return loose.ratio(), SequenceMatcher(None, typed, other).ratio()

    nearest = max(known, key=likeness, default=None)
    hint = f"The nearest known one is '{nearest}'." if nearest else "There are none."
    return InputError(f"unknown {kind} '{typed}'. {hint} {mend}".strip())


def require_known(kind: str, names: Iterable[str], known: Collection[str], mend: str = "") -> None:
    """Raise the error of `unknown` for the first of `names` that is not among `known`."""
    for name in names:
        if name not in known:
            raise unknown(kind, str(name), known, mend)


@contextmanager
def at(place: object) -> Iterator[None]:
    """Put `place` (a file, a key, a row) in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
