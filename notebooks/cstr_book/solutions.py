"""Keep an exercise's answer folded when its cell is run by hand, which opens a hidden output."""

from IPython import get_ipython
from IPython.display import DisplayHandle

LABEL = "# Solution"  # a solution's first line, which is all that JupyterLab shows of hidden code


class Fold:
    """One output that gathers all that a cell says."""

    def __init__(self) -> None:
        self.handle, self.blocks = DisplayHandle(), list[str]()

    def add(self, markdown: str) -> None:
        """Append to what is folded."""
        send = self.handle.update if self.blocks else self.handle.display
        self.blocks.append(markdown)
        opening = '<details><summary style="cursor: pointer">Show the solution</summary>'
        send({"text/markdown": "\n\n".join([opening, *self.blocks, "</details>"])}, raw=True)


_folds: dict[str, Fold] = {}  # by the request to run a cell


def current_fold() -> Fold | None:
    """Return the fold of the running cell, if it is a solution and a reader has run it.

    A program that runs a notebook for its outputs offers the kernel no keyboard.
    """
    kernel = getattr(get_ipython(), "kernel", None)
    request = kernel.get_parent() if hasattr(kernel, "get_parent") and kernel else {}
    content = request.get("content", {})
    if content.get("allow_stdin") and content.get("code", "").startswith(LABEL):
        return _folds.setdefault(request["header"]["msg_id"], Fold())
    return None
