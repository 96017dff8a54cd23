"""Where the semi-batch paper stands in the book."""

from cstr_book.papers.pages import Item, Pages

PAGES = Pages(
    numbered=(
        Item("fig", 1, "The reactor", "semibatch", "semibatch-schematic"),
        Item("fig", 2, "Temperature as α varies", "semibatch", "semibatch-fig2"),
        Item("fig", 3, "Temperature as the forgetting varies", "semibatch", "semibatch-fig3"),
        Item("fig", 4, "Feed as the forgetting varies", "semibatch", "semibatch-fig4"),
        Item(
            "table",
            1,
            "The reactor's symbols",
            "semibatch",
            "semibatch-table1",
            "its parameters, with assumed values",
        ),
    ),
    sections={
        "semibatch: 3. Tune the PID, and apply it": ["tustin"],
        "semibatch: The results": [
            "alpha-best",
            "alpha-overshoot",
            "alpha-range",
        ],
        "semibatch: Forgetting": [
            "no-overshoot",
            "feed-smooth",
            "forgetting-no-gain",
            "early-data",
        ],
        "semibatch: How fragile it is": ["identification"],
    },
    caveat="This paper gives no values for its reactor, and ours could not be checked against a "
    "source. So what follows is a finding about the method on our model, and not about the "
    "authors' reactor. [The chapter](semibatch.ipynb) also tries the method on a published "
    "reactor.",
)
