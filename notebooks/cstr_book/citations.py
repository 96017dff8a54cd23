"""Citations in a chapter are plain links into the bibliography, so that any viewer draws them.

One in brackets reads ``[[Ljung, 1999](../book/references.bib#ljung1999)]``, and one that is part of
the sentence ``[Ljung [1999]](../book/references.bib#ljung1999)``. The site sets them by their keys.
"""

import re
from collections.abc import Mapping

_FILE = "../book/references.bib"
_TARGET = rf"\({re.escape(_FILE)}#(\w+)\)"
_IN_SENTENCE = re.compile(rf"\[[^\[\]]+\[[^\[\]]+\]\]{_TARGET}")
_IN_BRACKETS = re.compile(rf"\[(?:\[[^\[\]]+\]{_TARGET}(?:, )?)+\]")
_ROLE = re.compile(r"\{\{?cite(:t)?\}\}?`([^`]+)`")  # the braces are doubled in an f-string


def as_roles(text: str) -> str:
    """Return Markdown with each citation as a role of sphinxcontrib-bibtex."""
    text = _IN_SENTENCE.sub(r"{cite:t}`\1`", text)
    return _IN_BRACKETS.sub(
        lambda all_: f"{{cite}}`{','.join(re.findall(_TARGET, all_[0]))}`", text
    )


def as_links(text: str, works: Mapping[str, tuple[str, str]]) -> str:
    """Return Markdown with each citation as a link that names the authors and year in ``works``."""

    def link(key: str, in_sentence: bool) -> str:
        if key not in works:
            raise ValueError(f"the bibliography has no work {key!r}")
        authors, year = works[key]
        words = f"{authors} [{year}]" if in_sentence else f"{authors}, {year}"
        return f"[{words}]({_FILE}#{key})"

    def links(role: re.Match[str]) -> str:
        listed = ", ".join(link(key.strip(), bool(role[1])) for key in role[2].split(","))
        return listed if role[1] else f"[{listed}]"

    return _ROLE.sub(links, as_roles(text))
