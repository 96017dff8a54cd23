"""Matplotlib's backend in the page: ``plt.show()`` sends the open figures as pictures."""

from matplotlib.backends.backend_agg import FigureCanvasAgg as FigureCanvas

from cstr_book.page.outputs import show_figures

__all__ = ["FigureCanvas", "show"]


def show(*, block: bool | None = None) -> None:
    """Show the open figures."""
    show_figures()
