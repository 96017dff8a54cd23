"""Where the cascade paper stands in the book."""

from cstr_book.papers.pages import Item, Pages

_SIGNALS = ("Reference", "Temperature", "Concentration", "Coolant flow")


def _runs(first: int, last: int, which: str) -> list[Item]:
    """Return figures that show the same runs, one signal each. They are the panels of ours."""
    name = f"cascade-fig{first}-{last}"
    return [
        Item("fig", first + i, f"{signal} {which}", "cascade", name, f"panel {i + 1}")
        for i, signal in enumerate(_SIGNALS[: last - first + 1])
    ]


PAGES = Pages(
    numbered=(
        Item("fig", 1, "The cascade", "cascade", "cascade-fig1-7"),
        Item("fig", 2, "Steady c_B against T_r", "cascade", "cascade-fig2-5", "panel 1"),
        Item("fig", 3, "Its inverse in area 1", "cascade", "cascade-fig3-4", "panel 1"),
        Item("fig", 4, "Its inverse in area 2", "cascade", "cascade-fig3-4", "panel 2"),
        Item("fig", 5, "Steady T_r against q_c", "cascade", "cascade-fig2-5", "panel 2"),
        Item("fig", 6, "Step responses", "cascade", "cascade-fig6"),
        Item("fig", 7, "The inner controller", "cascade", "cascade-fig1-7", "as one block"),
        *_runs(8, 10, "as K_w varies"),
        *_runs(11, 13, "as t_B varies"),
        *_runs(14, 16, "as α varies"),
        *_runs(17, 20, "in area 2"),
        *_runs(21, 23, "from C to the top"),
        *_runs(24, 27, "from D to the top"),
        Item("table", 1, "The reactor's values", "cascade", "cascade-table1"),
    ),
    sections={
        "cascade: The reactor": ["start-points", "maximum"],
        "cascade: The outer loop: how much warmer?": ["intervals", "fits", "derivatives"],
        "cascade: From the model to a controller": ["controller-equations"],
        "cascade: What the settings do": ["kw-faster", "tb-faster", "alpha-minor", "transitions"],
        "cascade: Where the loop breaks": ["kw-limit", "area2-sensitive"],
    },
    on_support="Take care with the realisation here. Each form starts from a zero state when it "
    "takes over from the P controller, and that gives most of them a bump. The bump depends on "
    r"$\alpha$, which is part of why $\alpha$ matters in those forms. A gentler hand-over might "
    "raise that claim's support.",
)
