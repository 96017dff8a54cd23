"""The bytes of a log, within the size limits, and their text."""

import codecs
import os
import re
from collections.abc import Sequence
from typing import BinaryIO

import charset_normalizer

from cstr_lib.logs.reading.cells import count

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | BinaryIO

MIN_ROWS = 10
MAX_BYTES = 200_000_000
MAX_ROWS = 2_000_000
#: A title, export details and the header must end within this many lines.
HEAD_LINES = 1000

_LATIN_PAGES = ["cp1252", "cp1250", "cp1254", "cp1257"]
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]


class LimitError(ValueError):
    """A log is beyond the limits on size."""


def check_size(size: int, what: str = "the log") -> None:
    """Refuse more than `MAX_BYTES`."""
    if size > MAX_BYTES:
        raise LimitError(f"{what} is over the limit of {MAX_BYTES // 10**6} MB; save a part of it")


def check_rows(rows: int) -> None:
    """Refuse more than `MAX_ROWS`."""
    if rows > MAX_ROWS:
        raise LimitError(f"the log has more rows than the limit of {MAX_ROWS:,}; save a part of it")


def check_length(rows: int) -> None:
    """Refuse fewer than `MIN_ROWS`."""
    if rows < MIN_ROWS:
        raise ValueError(f"the log has {count(rows, 'usable row')}; a model needs {MIN_ROWS}")


def read_bytes(source: Source, what: str = "the log") -> bytes:
    """Return the content of a path, a buffer or an open file."""
    if isinstance(source, str | os.PathLike):
        try:
            with open(os.path.expanduser(source), "rb") as file:
                return read_bytes(file)
        except OSError as error:
            raise ValueError(f"cannot read {os.fspath(source)!r}: {error.strerror}") from None
    if isinstance(source, bytes | bytearray | memoryview):
        check_size(len(source))
        return bytes(source)
    if not hasattr(source, "read"):
        raise ValueError(f"a log is a path, bytes, an open file or a DataFrame, not {type(source)}")
    # In blocks: a pipe has no size to ask for, and one large read would reserve the whole limit.
    data = bytearray()
    while block := source.read(1 << 20):
        data += block.encode() if isinstance(block, str) else block
        check_size(len(data), what)
    return bytes(data)


def decode(data: bytes, encoding: str | None, names: Sequence[str], notes: list[str]) -> str:
    """Return the text, with plain line ends. `names` are columns that it is expected to hold."""
    if encoding is None:
        encoding = _detect(data, names)
        if not encoding.startswith("utf"):
            notes.append(f"Read the text as code page {encoding}; --encoding sets another.")
    try:
        text = data.decode(encoding, errors="replace")
    except (LookupError, UnicodeError):
        raise ValueError(f"unknown encoding {encoding!r}; try utf-8, utf-16 or cp1252") from None
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:2000])) > 20:
        raise ValueError("the file is not text, but unknown binary data; save it as CSV or xlsx")
    text = re.sub(r"\r*\n|\r", "\n", text) if "\r" in text else text
    return re.sub(r"[\ufeff\x00\x1a]|\x1b\[[\d;]*[A-Za-z]", "", text)  # and a terminal's colours


def _detect(data: bytes, names: Sequence[str]) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)):
        return "utf-32" if b"\0\0" in (data[:2], data[2:4]) else "utf-16"
    # Digits in UTF-16 have a zero in every second byte.
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if abs(even - odd) > len(data[:2000]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.isascii() or data.startswith(codecs.BOM_UTF8):
        return "utf-8"
    as_utf8 = data.decode("utf-8", errors="replace")
    broken = as_utf8.count("\ufffd")
    if broken <= len(as_utf8) - len(as_utf8.encode("ascii", errors="ignore")) - broken:
        return "utf-8"

    # The rows of digits say nothing about the code page, and would drown the few words.
    words = b"\n".join([line for line in data[:200_000].splitlines() if not line.isascii()][:50])
    # Latin scripts have an accent here and there; the others have whole words of high bytes.
    latin = not re.search(rb"[\x80-\xff]{4}", words)
    pages = _LATIN_PAGES + _OTHER_PAGES if latin else _OTHER_PAGES + _LATIN_PAGES
    telling = [name.casefold() for name in names if not name.isascii()]
    for page in pages if telling else ():
        if all(name in words.decode(page, errors="replace").casefold() for name in telling):
            return page
    matches = charset_normalizer.from_bytes(words, cp_isolation=_LATIN_PAGES if latin else pages)
    # Among equals the Western page is the likeliest.
    tied = [m.could_be_from_charset for m in matches if m.chaos <= matches[0].chaos]
    western = not tied or (latin and any("cp1252" in pages for pages in tied))
    return "cp1252" if western else matches[0].encoding
