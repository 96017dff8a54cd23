"""Where the GPC paper stands in the book."""

from cstr_book.papers.pages import Item, Pages

PAGES = Pages(
    numbered=(
        Item("fig", 1, "The feedback loop", "gpc", "gpc-fig1"),
        Item("fig", 2, "The reactor", "reactor", "reactor-schematic"),
        Item("fig", 3, "Output under adaptive control", "gpc", "gpc-fig3-4", "panel 1"),
        Item("fig", 4, "Input under adaptive control", "gpc", "gpc-fig3-4", "panel 2"),
        Item("fig", 5, "Output under GPC", "gpc", "gpc-fig5-6", "panel 1"),
        Item("fig", 6, "Input under GPC", "gpc", "gpc-fig5-6", "panel 2"),
        Item("fig", 7, "Output of the best run of each", "gpc", "gpc-fig7-8", "panel 1"),
        Item("fig", 8, "Input of the best run of each", "gpc", "gpc-fig7-8", "panel 2"),
        Item("table", 1, "The reactor's values", "reactor", "reactor-table1", "as corrected"),
        Item("table", 2, "The scores of six runs", "gpc", "gpc-table2"),
    ),
    sections={
        "gpc: The model": ["model"],
        "gpc: What the knobs do": [
            "alpha-faster",
            "alpha-overshoot",
            "alpha-effort",
            "lambda-slower",
        ],
        "gpc: At equal effort": ["comparison"],
        "gpc: Table 2": ["table2"],
        "gpc: What is still unexplained": ["reference"],
    },
    families={"table2": "The two controllers give the twelve scores of Table 2."},
)
