"""Text for a console that lacks some of our characters, as a Windows code page lacks δ."""

import codecs
import sys
import unicodedata

#: The name of the error handler, for ``str.encode`` and for streams.
SPELT = "cstr-spelt"

_SIGNS = {"−": "-", "→": "->", "≤": "<=", "≥": ">=", "≈": "~", "√": "sqrt", "∞": "inf", "‖": "||"}
_SIGNS["∫"] = "integral "


def _spell(error: UnicodeError) -> tuple[str, int]:
    """Spell a character that is lacking: δ as "delta", ² as "2" and − as "-"."""
    assert isinstance(error, UnicodeEncodeError)
    missing = error.object[error.start]
    plain = _SIGNS.get(missing) or unicodedata.normalize("NFKD", missing)
    if (name := unicodedata.name(plain[0], "")).startswith("GREEK"):
        plain = name.split()[-1].replace("LAMDA", "LAMBDA")
        plain = plain.lower() if "SMALL" in name else plain.title()
    plain = "".join(_SIGNS.get(c, c) for c in plain if not unicodedata.combining(c))
    return plain.encode("ascii", "backslashreplace").decode(), error.start + 1


codecs.register_error(SPELT, _spell)


def printable(text: str, encoding: str | None = None) -> str:
    """Return ``text`` with what an encoding lacks spelt out; by default that of standard output."""
    encoding = encoding or getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, SPELT).decode(encoding)
