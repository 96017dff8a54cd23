"""Resolve the links between chapters that name a figure, a table, a claim or a heading."""

from typing import Any
from urllib.parse import unquote

from docutils import nodes
from myst_parser.mdit_to_docutils.base import default_slugify
from sphinx import addnodes
from sphinx.transforms import SphinxTransform
from sphinx.util.osutil import relative_uri


class PlaceLinks(SphinxTransform):
    """MyST knows only headings as places in a page, and spells them otherwise than JupyterLab."""

    default_priority = 413

    def apply(self, **_: Any) -> None:
        for link in list(self.document.findall(addnodes.pending_xref)):
            if link.get("reftype") != "myst" or not (place := link.get("reftargetid")):
                continue
            if place.startswith(("figure-", "table-", "claim-", "errata-", "fits-")):
                page = relative_uri(f"{self.env.docname}.html", f"{link['reftarget']}.html")
                plain = nodes.reference("", "", refuri=f"{page}#{place}", internal=True)
                plain.extend(link.children)
                link.parent.replace(link, plain)
            else:
                link["reftargetid"] = default_slugify(unquote(place))
