"""Link each claim's id, wherever the prose names it, to its entry in the ledger."""

from typing import Any

from docutils import nodes
from sphinx.transforms import SphinxTransform
from sphinx.util.osutil import relative_uri

from cstr_book.ledger_tables import claim_anchor
from cstr_lib.papers.ledger import PAPERS, paper

LEDGER = "notebooks/ledger"


class ClaimLinks(SphinxTransform):
    """Wraps inline code that is a claim's id in a link."""

    default_priority = 415

    def apply(self, **_: Any) -> None:
        if LEDGER not in self.env.found_docs:
            return
        known = {claim.id for key in PAPERS for claim in paper(key).claims}
        known |= {".".join(name.split(".")[:2]) for name in known}  # their families
        page = relative_uri(f"{self.env.docname}.html", f"{LEDGER}.html")
        for code in list(self.document.findall(nodes.literal)):
            if code.astext() in known and isinstance(code.parent, nodes.paragraph):
                address = f"{page}#{claim_anchor(code.astext())}"
                link = nodes.reference("", "", code.deepcopy(), refuri=address, internal=True)
                code.parent.replace(code, link)
