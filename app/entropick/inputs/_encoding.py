"""Which encoding a text file has."""

import codecs
import re

from entropick._errors import InputError
from entropick.inputs._words import quoted

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_INVISIBLE = (codecs.BOM_UTF8, "\u200b".encode(), b"\x1a")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1b]")
_SAMPLE = 4096


def as_utf8(data: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """The text in UTF-8. A byte-order mark decides, then valid UTF-8, then the option, then Windows-1252."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _wide(data)
    if marked not in (None, "utf-8"):
        data = _decoded(data, str(marked)).encode()
    if _CONTROL.search(data, 0, _SAMPLE) or b"\0" in data:
        raise InputError(
            "The file is not text, or is damaged. Save it as CSV, .xlsx, .mat, .npy, .npz or JSON.", "file"
        )
    if not _is_utf8(data):
        data = data.removeprefix(codecs.BOM_UTF8)
        text = _decoded(data, encoding or "cp1252")
        if not encoding and (word := re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)):
            notes.append(
                f"The file is not Unicode and was read as Windows-1252. If {quoted(word[0])} is misspelt, "
                "give its code page as `encoding`, such as cp1250 or cp1251."
            )
        data = text.encode(errors="replace")
    for invisible in _INVISIBLE:
        data = data.replace(invisible, b"")
    return data


def _wide(data: bytes) -> str | None:
    """UTF-16 without a mark: digits and separators leave every other byte zero."""
    sample = data[:_SAMPLE]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeError:
        return False


def _decoded(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except (LookupError, ValueError):
        raise InputError(
            f"The file cannot be read as {quoted(encoding)}. Give its code page as `encoding`, such as "
            "cp1250 or cp932, or save it again as UTF-8.",
            "encoding",
        ) from None
