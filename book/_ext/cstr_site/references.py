"""The bibliography's style: by author and year, with 1987a and 1987b told apart."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from string import ascii_lowercase
from typing import Any

from pybtex.plugin import register_plugin
from pybtex.style.formatting.unsrt import Style
from pybtex.style.sorting.author_year_title import SortingStyle


class _Alphabetical(SortingStyle):
    def sorting_key(self, entry: Any) -> tuple[str, ...]:
        """File Åström under A."""
        decomposed = (unicodedata.normalize("NFKD", part) for part in super().sorting_key(entry))
        return tuple(re.sub(r"[^a-z0-9 ]", "", part.lower()) for part in decomposed)

    def sort(self, entries: Iterable[Any]) -> list[Any]:
        """Sort the entries, and add a letter to the year of those that would be cited alike."""
        ordered = super().sort(entries)
        alike = defaultdict(list)
        for entry in (entry for entry in ordered if "year" in entry.fields):
            names = [" ".join(person.last_names) for person in entry.persons.get("author", [])]
            cited_as = (names[0], "et al.") if len(names) > 2 else tuple(names)
            alike[cited_as, entry.fields["year"][:4]].append(entry)
        for (_, year), group in alike.items():
            for entry, letter in zip(group, ascii_lowercase, strict=False):
                entry.fields["year"] = year + letter * (len(group) > 1)
        return ordered


class ByAuthor(Style):
    """Surnames first, in alphabetical order."""

    default_name_style = "lastfirst"
    default_sorting_style = _Alphabetical


def register_style() -> None:
    """Offer the style to sphinxcontrib-bibtex, under the name that ``_config.yml`` gives."""
    register_plugin("pybtex.style.formatting", "by-author", ByAuthor)
