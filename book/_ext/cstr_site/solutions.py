"""Keep a folded solution from saying everything twice, once in its code and once below it."""

import ast
from typing import Any

from docutils import nodes
from sphinx.transforms import SphinxTransform

from cstr_book.solutions import LABEL

SENTENCE = 70  # characters, from which a caption is left to the output


def without_prose(code: str) -> str:
    """Return code without its label and top-level ``say``, and with "…" for each long caption."""
    code = code.partition("\n")[2] if code.startswith(LABEL) else code
    try:
        statements = ast.parse(code).body
    except SyntaxError:  # IPython's own syntax
        return code
    shortened = code
    for statement in statements:
        match statement:
            case ast.Expr(ast.Call(ast.Name("say"))):
                shortened = shortened.replace(str(ast.get_source_segment(code, statement)), "", 1)
            case ast.Expr(ast.Call(ast.Name("table" | "show"), arguments)):
                for text in (a for a in arguments if isinstance(a, ast.Constant | ast.JoinedStr)):
                    if len(source := str(ast.get_source_segment(code, text))) >= SENTENCE:
                        shortened = shortened.replace(source, '"…"', 1)
    return shortened.strip()


class ShortSolutions(SphinxTransform):
    """Shortens the code of each cell that is folded together with its output."""

    default_priority = 405

    def apply(self, **_: Any) -> None:
        for cell in list(self.document.findall(nodes.container)):
            if cell.get("hide_mode") == "all" and (source := cell.next_node(nodes.container)):
                block = source.next_node(nodes.literal_block)
                if source.get("nb_element") == "cell_code_source" and block is not None:
                    block.rawsource = without_prose(block.astext()) or "# No code is needed."
                    block[:] = [nodes.Text(block.rawsource)]
