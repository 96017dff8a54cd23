"""Where the LQ paper stands in the book."""

from cstr_book.papers.pages import Item, Pages

PAGES = Pages(
    numbered=(
        Item("fig", 1, "The reactor", "reactor", "reactor-schematic"),
        Item("fig", 2, "The feedback loop", "lq", "lq-fig2"),
        Item("fig", 3, "Steady states", "reactor", "reactor-fig3"),
        Item("fig", 4, "Step responses", "reactor", "reactor-fig4", "panels 1 and 3"),
        Item("fig", 5, "Output and input for three weights", "lq", "lq-fig5"),
        Item("fig", 6, "The estimates", "lq", "lq-fig6"),
        Item("table", 1, "The reactor's values", "reactor", "reactor-table1", "as corrected"),
    ),
    sections={
        "reactor: The misprints in Table 1": ["table1"],
        "reactor: Steady states": ["optimum", "curved-temperature"],
        "reactor: Step responses": ["nonlinear"],
        "reactor: How simple a model will do?": ["elm-order"],
        "lq: The estimator": ["delta-limit", "delta-family"],
        "lq: The design": ["factorization", "real-pid", "awkward-plants"],
        "lq: What the weight does": ["faster"],
        "lq: What the estimator learns": ["startup"],
        "lq: One degree of freedom, or two": ["2dof"],
        "lq: Three kinds of forgetting": ["forgetting"],
        "lq: A load": ["load"],
        "lq: The missing overshoot": ["overshoot"],
    },
)
