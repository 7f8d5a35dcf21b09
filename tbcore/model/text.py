"""Turn a user's file into text, however their editor or spreadsheet saved it."""

import re
import unicodedata
from pathlib import Path

from tbcore.errors import InputError, shorten

MAX_BYTES = 2_000_000  # of a model, claims or scenario file
# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_UNICODE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
_SAMPLE_BYTES = 200
# What Western text never holds but another script read as Windows-1252 does: a long run of
# non-ASCII characters, a word made only of them, or the two bytes of a UTF-8 letter.
_GARBLED = re.compile(
    r"[^\0-\x7f]{4,}|(?<![^\s,;\"'])[^\0-\x7f]{2,}(?![^\s,;:\"'])|[ÂÃÎÏ][\xa1-\xbf]|â€"
)


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    """The text of a file of up to `limit` bytes."""
    return decode(read_bytes(path, limit))


def read_bytes(path: Path, limit: int) -> bytes:
    """The file's bytes, refused at once when there are more than `limit`."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}.") from None
    if len(data) > limit:
        raise InputError(f"the file is larger than the limit of {limit / 1e6:g} MB.")
    return data


def decode(data: bytes) -> str:
    """Text with Unix line ends. A file that is not Unicode is read as Windows-1252.

    Other code pages cannot be told apart, so text that looks like one is refused.
    """
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        if "\0" in text:
            raise InputError("this is not plain text: it holds a NUL byte. Save it as UTF-8 text.")
        # Drop the byte-order mark, which may be repeated, and the end-of-file character of DOS.
        text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
        garbled = _GARBLED.search(text.replace("\xa0", " ")) if encoding == "cp1252" else None
        if garbled:
            line = text.count("\n", 0, garbled.start()) + 1
            fault = "the encoding is neither UTF-8 nor Western European Windows. Save it as UTF-8."
            raise InputError(f"line {line} has '{shorten(garbled[0], 20)}': {fault}")
        return unicodedata.normalize("NFC", text)  # macOS may store an accent apart
    raise InputError("this is not text in a known encoding. Save it as UTF-8.")


def _likely_encodings(data: bytes) -> list[str]:
    """The encodings to try, in order."""
    for encoding in _UNICODE:
        if data.startswith("\ufeff".encode(encoding)):  # its byte-order mark
            return [encoding]
    # Without a mark, UTF-16 shows by its zeros: every other byte of ASCII text is one.
    sample = data[:_SAMPLE_BYTES]
    if sample.count(0) > len(sample) / 5:
        zeros_come_second = sample[1::2].count(0) > sample[0::2].count(0)
        return ["utf-16-le" if zeros_come_second else "utf-16-be"]
    return ["utf-8", "cp1252"]
